// The aircraft inside its protection circle and the alert limit, track up, with the whole path beside it.

import { STATES, hasGuidance } from "../feed/states.js";
import { DASHES, box, circle, cross, distance, group, label, line, paint, point, polar } from "./draw.js";
import { roundStep, setText, svg } from "./draw.js";

const METRES_PER_DEG = 111195; // on a sphere, which is enough for a picture
const KNOTS_PER_MPS = 3600 / 1852;
const METRES_PER_FOOT = 0.3048;
const MOVING_MPS = 1; // slower, a track is noise
const MOVING_BY_POSITIONS_MPS = 3;
const LONGEST_CARRIER_STEP_S = 2.1; // sparser epochs never have a velocity
const AIRCRAFT =
  "M0-11l1.8 3v5l9.2 5.5v2.3l-9.2-2.5v4.7l3 2.5v1.7l-4.8-1.2l-4.8 1.2v-1.7l3-2.5v-4.7l-9.2 2.5v-2.3l9.2-5.5v-5z";

export function drawTrack({ state, record }, history) {
  const fix = record?.located && hasGuidance(state) ? record : null;
  const trail = fix && trailAbout(fix, history);
  const motion = fix && (fix.velocity_enu_mps ? motionOf(...fix.velocity_enu_mps) : trailMotion(fix, trail, history));
  const moving = motion?.moving ? motion : null;
  const up_deg = moving?.track_deg ?? 0;

  paint("track", (width, height) => {
    const radius = Math.min(0.92 * width, height) / 2 - 12;
    const inset = cornerSquare(width / 2, height / 2, radius + 5);
    return [
      rose(radius, up_deg),
      fix === null ? cross(0.5 * radius, "NO GUIDANCE") : closeUp(radius - 34, fix, trail, moving),
      moving && overview([width / 2 - inset / 2, height / 2 - inset / 2], inset, trail),
      readout([-width / 2, 8 - height / 2], "start", "GS", motion && `${motion.speed_kt.toFixed(0)} kt`),
      readout([width / 2, 8 - height / 2], "end", "TRK", moving && `${bearing(up_deg)}°T`),
    ];
  });
  setText("latitude", fix ? angle(fix.lat_deg, "NS") : DASHES);
  setText("longitude", fix ? angle(wrapped(fix.lon_deg), "EW") : DASHES);
  setText("height", fix ? altitude(fix) : DASHES);
}

/** An older monitor's records have only the height above the ellipsoid. */
function altitude({ height_msl_m, height_m }) {
  if (height_msl_m !== null) return `${Math.round(height_msl_m / METRES_PER_FOOT)} ft MSL`;
  return height_m === null ? DASHES : `${height_m.toFixed(0)} m HAE`;
}

/** The side of the largest square in a corner of the canvas that stays outside the rose. */
function cornerSquare(x, y, radius) {
  const side = Math.abs(x - y) >= radius ? Infinity : (x + y - Math.sqrt(2 * radius ** 2 - (x - y) ** 2)) / 2;
  return Math.min(side, 0.6 * radius);
}

const wrapped = (lon_deg) => ((lon_deg + 540) % 360) - 180;
const angle = (value_deg, sides) => `${sides[value_deg < 0 ? 1 : 0]} ${Math.abs(value_deg).toFixed(5)}°`;
const bearing = (value_deg) => String(Math.round(value_deg + 360) % 360 || 360).padStart(3, "0");

const readout = ([x, y], side, name, value) => [
  label(side, [x, y], name),
  label(`value ${side}`, [x, y + 19], value ?? DASHES),
];

/** Earlier positions in metres east and north of this one. `joined` is false after a gap. */
function trailAbout(fix, { samples, gap_s }) {
  const east_m_per_deg = METRES_PER_DEG * Math.cos((fix.lat_deg * Math.PI) / 180);
  const points = samples.map((sample, index) => ({
    ...sample,
    east_m: wrapped(sample.lon_deg - fix.lon_deg) * east_m_per_deg,
    north_m: (sample.lat_deg - fix.lat_deg) * METRES_PER_DEG,
    joined: index > 0 && samples[index - 1].located && sample.gps_s - samples[index - 1].gps_s <= gap_s,
  }));
  return points.filter((sample) => sample.located);
}

function motionOf(east_mps, north_mps) {
  const speed_mps = Math.hypot(east_mps, north_mps);
  const track_deg = (Math.atan2(east_mps, north_mps) * 180) / Math.PI;
  return { speed_kt: speed_mps * KNOTS_PER_MPS, track_deg, moving: speed_mps >= MOVING_MPS };
}

/** For a record without a velocity, as of NMEA: the mean of the last two seconds, or null at rest. */
function trailMotion({ gps_s, excluded, velocityWithheld }, trail, { samples, gap_s, interval_s }) {
  // What puts the carriers in doubt moves the positions too, before it is detected.
  if (velocityWithheld && interval_s <= LONGEST_CARRIER_STEP_S) return null;
  const before = trail.findLast((sample) => gps_s - sample.gps_s >= 2);
  if (before === undefined || gps_s - before.gps_s > 2 + gap_s) return null;
  // A fault moves the position, and so does its exclusion. Neither is flight.
  const disturbed = (sample) => ["pending", "fault"].includes(sample.state) || sample.excluded !== excluded.join();
  if (samples.some((sample) => sample.gps_s >= before.gps_s && disturbed(sample))) return null;
  const mean_mps = [before.east_m, before.north_m].map((way_m) => -way_m / (gps_s - before.gps_s));
  return Math.hypot(...mean_mps) < MOVING_BY_POSITIONS_MPS ? null : motionOf(...mean_mps);
}

function rose(radius, up_deg) {
  const marks = Array.from({ length: 72 }, (_, index) => {
    const at_deg = 5 * index - up_deg;
    const name = index % 18 === 0 ? "NESW"[index / 18] : String(index / 2);
    return [
      line("tick", polar(radius, at_deg), polar(radius - (index % 2 ? 4 : 8), at_deg)),
      index % 6 === 0 && label(index % 18 ? "middle" : "middle bright", polar(radius - 19, at_deg), name),
    ];
  });
  return [circle("face", radius), marks, svg("path", { class: "pointer", d: `M0 ${-radius}l6 -10h-12z` })];
}

function closeUp(radius, fix, trail, motion) {
  const range_m = Math.max(1.12 * (fix.hal_m ?? 0), 1.05 * (fix.hpl_m ?? 0), fix.hal_m ? 1 : 50);
  const scale = radius / range_m;
  const { tone } = STATES[fix.state];
  const turned = svg("g", { transform: `rotate(${-(motion?.track_deg ?? 0)})` }, paths(trail, scale, [0, 0]));
  return [
    svg("clipPath", { id: "track-clip" }, circle("", radius + 4)),
    svg("g", { "clip-path": "url(#track-clip)" }, turned),
    fix.hpl_m !== null && circle(`protection ${tone}`, fix.hpl_m * scale),
    fix.hal_m && [
      circle("limit", fix.hal_m * scale),
      label("middle haloed", [0, 14 - Math.max(fix.hal_m * scale, 40)], `HAL ${distance(fix.hal_m)}`),
    ],
    motion ? svg("path", { class: "ownship", d: AIRCRAFT }) : circle("ownship", 3.5),
  ];
}

/** The whole path, north up. */
function overview(centre, size, trail) {
  const [east, north] = ["east_m", "north_m"].map((axis) => {
    const values_m = trail.map((sample) => sample[axis]);
    const [low_m, high_m] = [Math.min(...values_m), Math.max(...values_m)];
    return { middle_m: (low_m + high_m) / 2, span_m: high_m - low_m };
  });
  const side_m = roundStep(1.2 * Math.max(east.span_m, north.span_m, 50));
  const scale = size / side_m;
  const origin = [-east.middle_m * scale, north.middle_m * scale];
  return group(
    centre,
    box("face", [1 - size / 2, 1 - size / 2], size - 2, size - 2, 6),
    paths(trail, scale, origin),
    circle("ownship", 3, origin),
    label("small end haloed", [size / 2 - 2, -size / 2 - 8], distance(side_m)),
  );
}

function paths(trail, scale, [x, y]) {
  const at = (sample) => point([x + sample.east_m * scale, y - sample.north_m * scale]);
  const strokes = { normal: "", caution: "" };
  trail.forEach((sample, index) => {
    if (sample.joined) strokes[STATES[sample.state].tone] += `M${at(trail[index - 1])}L${at(sample)}`;
  });
  return Object.entries(strokes).map(([tone, d]) => svg("path", { class: `trail ${tone}`, d }));
}
