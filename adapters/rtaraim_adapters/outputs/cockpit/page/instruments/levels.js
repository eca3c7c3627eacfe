// HPL and VPL as dials against their alert limits, and the figures behind them.

import { hasGuidance } from "../feed/states.js";
import {
  DASHES,
  cross,
  distance,
  group,
  label,
  line,
  paint,
  point,
  polar,
  roundedUp,
  setText,
  svg,
} from "./draw.js";

const START_DEG = -120;
const LIMIT_DEG = 80;
const END_DEG = 120;
const MONITORING = { raw: "from raw ranges", residuals: "from residuals", geometry: "from geometry alone" };

export function drawLevels({ state, record }) {
  const valid = hasGuidance(state) ? record : null;
  const predicted = valid?.state === "unmonitored";
  const dials = [
    ["hpl", "HAL", predicted ? valid.predicted_hpl_m : valid?.hpl_m, record?.hal_m],
    ["vpl", "VAL", predicted ? valid.predicted_vpl_m : valid?.vpl_m, record?.val_m],
  ];
  for (const [id, limitName, level_m = null, limit_m = null] of dials) {
    const noLimit = record === null ? `${limitName} ${DASHES}` : `No ${limitName}`;
    const withheld = id === "vpl" && valid?.oneFrequency;
    const reading = {
      name: id.toUpperCase(),
      level_m,
      limit_m: (!withheld && limit_m) || null,
      caption: withheld ? "No vertical" : limit_m ? `${limitName} ${distance(limit_m)}` : noLimit,
      predicted,
      withheld,
      normal: state === "ok",
      invalid: valid === null,
    };
    paint(id, (width, height) => dial(Math.min(width / 2 - 16, (height - 44) / 1.62), reading));
  }

  setText("ratio", roundedUp(record?.test_ratio ?? null, 2));
  setText("emt", metres(valid?.emt_m, 1));
  setText("accuracy", metres(valid?.sigma_acc_m, 2));
  setText("modes", record?.modes?.toLocaleString("en") ?? DASHES);
  setText("monitoring", Object.hasOwn(MONITORING, record?.monitoring) ? MONITORING[record.monitoring] : "");
}

const metres = (value_m = null, decimals) =>
  value_m === null ? DASHES : `${roundedUp(value_m, decimals)} m`;

function dial(radius, { name, level_m, limit_m, caption, predicted, withheld, normal, invalid }) {
  const over = level_m !== null && limit_m !== null && level_m > limit_m;
  const tone = over || predicted ? "caution" : normal && limit_m !== null ? "normal" : "advisory";
  const bearing_deg = (share) => Math.min(START_DEG + share * (LIMIT_DEG - START_DEG), END_DEG);
  const figure = label(`figure middle ${level_m === null ? "" : tone}`, [0, 0], roundedUp(level_m, 1));
  figure.setAttribute("font-size", radius * (level_m >= 1e4 ? 0.36 : 0.5));

  const scale = limit_m !== null && [
    arc("dial-beyond", radius, LIMIT_DEG, END_DEG),
    level_m !== null && arc(`dial-level ${tone}`, radius, START_DEG, bearing_deg(level_m / limit_m)),
    [0, 0.25, 0.5, 0.75]
      .map(bearing_deg)
      .map((at) => line("tick", polar(radius + 8, at), polar(radius + 13, at))),
    line("dial-limit", polar(radius - 10, LIMIT_DEG), polar(radius + 14, LIMIT_DEG)),
  ];
  return group(
    [0, 0.19 * radius - 4],
    arc("dial-track", radius, START_DEG, END_DEG),
    scale,
    label("dial-name middle", [0, -0.5 * radius], name),
    !invalid && figure,
    withheld
      ? label("middle advisory", [0, 0.42 * radius], "one frequency")
      : label(`middle ${over || predicted ? "caution" : ""}`, [0, 0.42 * radius], unit(predicted, over, invalid)),
    label("dial-caption middle", [0, 0.62 * radius + 14], caption),
    invalid && cross(0.3 * radius),
  );
}

function unit(predicted, over, invalid) {
  if (invalid) return "";
  return predicted ? "predicted" : over ? "over limit" : "metres";
}

function arc(kind, radius, from_deg, to_deg) {
  const long = to_deg - from_deg > 180 ? 1 : 0;
  const [from, to] = [from_deg, to_deg].map((bearing_deg) => point(polar(radius, bearing_deg)));
  return svg("path", { class: kind, d: `M${from}A${radius} ${radius} 0 ${long} 1 ${to}` });
}
