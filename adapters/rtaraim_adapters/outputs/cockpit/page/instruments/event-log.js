// The monitor's events and the display's own, newest first.

import { STATES } from "../feed/states.js";
import { byId, html } from "./draw.js";

const HEADINGS = {
  clear: { title: "CLEAR", tone: "normal", meaning: "The alert has ended" },
  exclusion: { title: "EXCLUDED", tone: "advisory" },
  readmission: { title: "READMITTED", tone: "advisory" },
  lost: { title: "NO DATA", tone: "warning" },
  resumed: { title: "RESUMED", tone: "advisory" },
};

let drawn = null;

export function drawEventLog(log) {
  if (log === drawn) return;
  drawn = log;
  byId("events").replaceChildren(...log.map(row));
}

function row({ event, state, utc, satellites = [], reason }) {
  const { title, tone, meaning } = event === "alert" ? STATES[state] : HEADINGS[event];
  const unnamed = satellites.filter((id) => !reason?.includes(id));
  return html(
    "li",
    { "data-event": event },
    html("time", {}, utc),
    html("b", { class: tone }, title),
    html(
      "span",
      {},
      unnamed.length > 0 && html("em", {}, `${unnamed.join(" ")}${reason ? ": " : ""}`),
      reason ?? meaning,
    ),
  );
}
