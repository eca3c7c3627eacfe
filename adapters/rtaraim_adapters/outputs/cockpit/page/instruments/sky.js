// The sky plot, north up. Shape tells the satellites' status as well as colour does.

import { DASHES, circle, cross, label, line, paint, polar, setText, svg } from "./draw.js";

const KINDS = ["unusable", "used", "excluded"]; // the last is drawn on top
const AROUND = [
  [0, 1],
  [0, -1],
  [1, 0],
  [-1, 0],
  [0.7, 0.85],
  [-0.7, 0.85],
  [0.7, -0.85],
  [-0.7, -0.85],
];
const NAME_HALF_PX = 13;

export const kindOf = ({ status }) => (KINDS.includes(status) ? status : "unusable");

const strength = (cn0_dbhz) => (cn0_dbhz === null ? "" : `, ${Math.round(cn0_dbhz)} dB-Hz`);

export function drawSky({ state, record }) {
  const satellites = state === "no_data" ? null : (record?.satellites ?? null);
  paint("sky", (width, height) => {
    const radius = Math.min(width, height) / 2 - 20;
    return [grid(radius), satellites === null ? cross(0.5 * radius, "NO DATA") : markers(radius, satellites)];
  });
  for (const kind of KINDS) {
    const count = satellites?.filter((satellite) => kindOf(satellite) === kind).length;
    setText(`count-${kind}`, String(count ?? DASHES[0]));
  }
}

function grid(radius) {
  return [
    circle("face", radius),
    [30, 60].map((el_deg) => circle("rule", radius * (1 - el_deg / 90))),
    [0, 90].map((az_deg) => line("rule", polar(radius, az_deg), polar(radius, az_deg + 180))),
    [..."NESW"].map((name, index) => label("middle bright", polar(radius + 12, 90 * index), name)),
  ];
}

function markers(radius, satellites) {
  const placed = satellites
    .filter(({ az_deg, el_deg }) => az_deg !== null && el_deg !== null)
    .map((satellite) => ({
      ...satellite,
      kind: kindOf(satellite),
      at: polar(radius * (1 - Math.max(satellite.el_deg, 0) / 90), satellite.az_deg),
    }))
    .sort((a, b) => KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind));
  const cardinals = [0, 90, 180, 270].map((az_deg) => polar(radius + 12, az_deg));
  const taken = [...placed.map(({ at }) => at), ...cardinals].map((at) => ({ at, half: 6 }));
  for (const satellite of [...placed].reverse()) satellite.nameAt = placeName(satellite, taken);
  return placed.map(({ id, status, cn0_dbhz, kind, at, nameAt }) =>
    svg(
      "g",
      { class: `satellite ${kind}`, "data-id": id },
      svg("title", {}, `${id}: ${status?.replaceAll("_", " ") ?? "unknown"}${strength(cn0_dbhz)}`),
      svg("use", { href: `#mark-${kind}`, x: at[0], y: at[1] }),
      nameAt && label("middle haloed", nameAt, id.slice(0, 4)),
    ),
  );
}

/** A free place for a name, which joins `taken`. In a crowd, only an excluded satellite keeps its name. */
function placeName({ at, kind }, taken) {
  const [dx, dy] = kind === "excluded" ? [26, 18] : [21, 14];
  const places = AROUND.map(([x, y]) => [at[0] + x * dx, at[1] + y * dy]);
  const isFree = ([x, y]) =>
    taken.every(
      (other) => Math.abs(other.at[0] - x) >= NAME_HALF_PX + other.half || Math.abs(other.at[1] - y) >= 11,
    );
  const place = places.find(isFree) ?? (kind === "excluded" ? places[0] : null);
  if (place) taken.push({ at: place, half: NAME_HALF_PX });
  return place;
}
