// The monitor's events and the display's own, newest first.

import { LOG_ENTRIES } from "../feed/receiver.js";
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

let drawn = {};

/** `earlier` may repeat itself and the log, as the server and the page listen side by side. */
export function drawEventLog(log, earlier) {
  if (log === drawn.log && earlier === drawn.earlier) return;
  drawn = { log, earlier };
  const key = ({ seq, gps_s }) => `${seq} ${gps_s}`;
  const seen = new Set(log.map(key));
  const old = earlier.filter((event) => !seen.has(key(event)) && seen.add(key(event)));
  const oldRows = old.slice(0, LOG_ENTRIES - log.length).map(row);
  for (const each of oldRows) each.classList.add("earlier");
  const divider = oldRows.length > 0 ? [html("li", { class: "divider" }, "Before this display opened")] : [];
  byId("events").replaceChildren(...log.map(row), ...divider, ...oldRows);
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
