// The strength of each satellite's signal, as bars on a fixed scale: jamming lowers them all.

import { box, cross, label, line, paint, setText, svg } from "./draw.js";
import { kindOf } from "./sky.js";

const [LOW_DBHZ, HIGH_DBHZ] = [10, 55];
const GRADUATIONS_DBHZ = [20, 30, 40, 50];
const WIDEST_PX = 26;
const NAMED_PX = 9; // a narrower bar has no room for its name

export function drawSignals({ state, record }) {
  const satellites = state === "no_data" ? null : (record?.satellites ?? null);
  const heard = (satellites ?? []).filter(({ cn0_dbhz }) => cn0_dbhz !== null);
  setText("strength", heard.length === 0 ? "" : `median ${Math.round(median(heard))} dB-Hz`);
  paint("signals", (width, height) => {
    if (satellites === null) return cross(0.3 * Math.min(width, height), "NO DATA");
    if (satellites.length === 0) return label("middle", [0, 0], "No signals");
    if (heard.length === 0) return label("middle", [0, 0], "Strength not reported");
    return bars(heard, 22 - width / 2, width / 2, 4 - height / 2, height / 2 - 27);
  });
}

function median(satellites) {
  const sorted = satellites.map(({ cn0_dbhz }) => cn0_dbhz).sort((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

function bars(satellites, left, right, top, bottom) {
  const y = (cn0_dbhz) =>
    bottom - Math.min(Math.max((cn0_dbhz - LOW_DBHZ) / (HIGH_DBHZ - LOW_DBHZ), 0.02), 1) * (bottom - top);
  const step = Math.min((right - left) / satellites.length, WIDEST_PX);
  return [
    GRADUATIONS_DBHZ.map((at) => [
      line("rule", [left, y(at)], [right, y(at)]),
      label("small end", [left - 5, y(at)], String(at)),
    ]),
    satellites.map((satellite, index) => {
      const { id, cn0_dbhz } = satellite;
      const [x, kind] = [left + (index + 0.5) * step, kindOf(satellite)];
      const named = step >= NAMED_PX;
      const startsSystem = id[0] !== satellites[index - 1]?.id[0];
      return svg(
        "g",
        { class: `signal ${kind}`, "data-signal": id },
        svg("title", {}, `${id}: ${Math.round(cn0_dbhz)} dB-Hz`),
        box("", [x - 0.33 * step, y(cn0_dbhz)], 0.66 * step, bottom - y(cn0_dbhz)),
        kind === "excluded" && label("middle", [x, y(cn0_dbhz) - 7], "×"),
        named
          ? svg("text", { class: "end", transform: `translate(${x} ${bottom + 4}) rotate(-90)` }, id.slice(0, 3))
          : startsSystem && label("middle", [x, bottom + 10], id[0]),
      );
    }),
  ];
}
