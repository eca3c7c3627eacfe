// The last minutes: the levels against their limits, the test ratio against its threshold, and the state.

import { STATES } from "../feed/states.js";
import { box, byId, label, line, paint, point, roundStep, svg } from "./draw.js";

const SPANS_S = [180, 600, 1800, 3600, 4 * 3600, 24 * 3600];
const MIN_SAMPLES_ACROSS = 100;
const MAX_RATIO = 2;

export function drawStripChart({ record }, { samples, interval_s, gap_s }) {
  const span_s = SPANS_S.find((span) => span >= MIN_SAMPLES_ACROSS * interval_s) ?? SPANS_S.at(-1);
  const end_s = samples.at(-1)?.gps_s ?? 0;
  const shown = samples.filter((sample) => end_s - sample.gps_s <= span_s);
  byId("chart-panel").classList.toggle("stale", record === null);

  paint("chart", (width, height) => {
    const [left, right, top, bottom] = [34 - width / 2, width / 2 - 42, 8 - height / 2, height / 2 - 34];
    const split = top + 0.62 * (bottom - top);
    const x = (gps_s) => right - ((end_s - gps_s) / span_s) * (right - left);
    const frame = { left, right, x, shown, gap_s };
    return [
      levelsLane(lane(frame, top, split - 8, ceiling_m(shown)), shown.at(-1)),
      ratioLane(lane(frame, split + 8, bottom, MAX_RATIO)),
      ribbon(frame, bottom + 7),
      [0, 1, 2].map((third) =>
        label("small middle", [x(end_s - span_s * (1 - third / 3)), bottom + 26], ago(span_s, third)),
      ),
      label("small middle", [right, bottom + 26], record === null ? "last record" : "now"),
    ];
  });
}

function ago(span_s, third) {
  const minutes = (span_s * (1 - third / 3)) / 60;
  return minutes > 90 ? `−${+(minutes / 60).toFixed(1)} h` : `−${+minutes.toFixed(1)} min`;
}

/** Room for the levels, and for the limits too unless they would flatten the traces. */
function ceiling_m(shown) {
  const level_m = Math.max(1, ...shown.map((sample) => Math.max(sample.hpl_m, sample.vpl_m)));
  const limit_m = Math.max(shown.at(-1)?.hal_m ?? 0, shown.at(-1)?.val_m ?? 0);
  const wanted_m =
    limit_m === 0 || limit_m > 5 * level_m ? level_m : Math.max(limit_m, Math.min(level_m, 2 * limit_m));
  const step_m = roundStep(Math.min(wanted_m, 1e7) / 10);
  return shown.length === 0 ? 50 : 2 * step_m * Math.ceil((1.1 * Math.min(wanted_m, 1e7)) / (2 * step_m));
}

const graduation = (value) => (value >= 1000 ? `${value / 1000}k` : String(+value.toPrecision(3)));

/** The pens of one lane. A value above the ceiling runs along it. */
function lane({ left, right, x, shown, gap_s }, top, bottom, ceiling) {
  const y = (value) => bottom - Math.min(value / ceiling, 1) * (bottom - top);
  return {
    y,
    ceiling,
    axis: [0, ceiling / 2, ceiling].map((value) => [
      line("rule", [left, y(value)], [right, y(value)]),
      label("small end", [left - 7, y(value)], graduation(value) + (value === ceiling ? "+" : "")),
    ]),
    limit: (kind, value, name, nudge = 0) => [
      line(`limit ${kind}`, [left, y(value)], [right, y(value)]),
      label(`small ${kind}`, [right + 7, y(value) + nudge], name),
    ],
    trace(kind, key) {
      const steps = shown.map((sample, index) => {
        if (sample[key] === null) return "";
        const before = shown[index - 1];
        const joined = before && before[key] !== null && sample.gps_s - before.gps_s <= gap_s;
        return `${joined ? "L" : "M"}${point([x(sample.gps_s), y(sample[key])])}h0`;
      });
      return svg("path", { class: `trace ${kind}`, d: steps.join("") });
    },
  };
}

function levelsLane({ y, ceiling, axis, limit, trace }, newest) {
  const [hal_m, val_m] = [newest?.hal_m, newest?.val_m].map((limit_m) => limit_m <= ceiling && limit_m);
  const overlap = hal_m && val_m ? Math.max(0, 13 - Math.abs(y(hal_m) - y(val_m))) : 0;
  const nudge = (hal_m >= val_m ? overlap : -overlap) / 2;
  return [
    axis,
    hal_m && limit("horizontal", hal_m, "HAL", -nudge),
    val_m && limit("vertical", val_m, "VAL", nudge),
    trace("vertical", "vpl_m"),
    trace("horizontal", "hpl_m"),
  ];
}

const ratioLane = ({ axis, limit, trace }) => [axis, limit("ratio", 1, "Trip"), trace("ratio", "test_ratio")];

/** One bar for each spell of a state. A gap in the data stays empty. */
function ribbon({ left, right, x, shown, gap_s }, y) {
  const spells = [];
  shown.forEach((sample, index) => {
    const tone = sample.state === "ok" && sample.advised ? "advisory" : STATES[sample.state].tone;
    const joined = index > 0 && sample.gps_s - shown[index - 1].gps_s <= gap_s;
    if (joined) spells.at(-1).to_s = sample.gps_s;
    if (!joined || spells.at(-1).tone !== tone)
      spells.push({ tone, from_s: sample.gps_s, to_s: sample.gps_s });
  });
  return [
    box("ribbon", [left, y], right - left, 6),
    spells.map(({ tone, from_s, to_s }) =>
      box(`spell ${tone}`, [x(from_s), y], Math.max(x(to_s) - x(from_s), 2), 6),
    ),
    label("small", [right + 7, y + 3], "State"),
  ];
}
