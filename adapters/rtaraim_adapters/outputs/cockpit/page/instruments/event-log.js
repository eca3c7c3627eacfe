// The monitor's events and the display's own, newest first.

import { annunciation } from "../feed/states.js";
import { byId, html } from "./draw.js";

const HEADINGS = {
  clear: { title: "CLEAR", tone: "normal", meaning: "The alert has ended" },
  exclusion: { title: "EXCLUDED", tone: "advisory" },
  readmission: { title: "READMITTED", tone: "advisory" },
  advisory: { title: "ADVISORY", tone: "advisory" },
  ended: { title: "ENDED", tone: "advisory" },
  lost: { title: "NO DATA", tone: "warning" },
  resumed: { title: "RESUMED", tone: "advisory" },
};

let drawn = null;

export function drawEventLog(log) {
  if (log === drawn) return;
  drawn = log;
  byId("events").replaceChildren(...log.map(row));
}

function row(entry) {
  const { event, utc, satellites = [] } = entry;
  const { title, tone, meaning, reason } =
    event === "alert" ? annunciation(entry) : { ...HEADINGS[event], reason: entry.reason };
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
