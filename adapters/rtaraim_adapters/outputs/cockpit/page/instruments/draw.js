// Small builders for SVG and HTML. Strings only ever become text nodes, never markup.

export const DASHES = "– – –";

export const byId = (id) => document.getElementById(id);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.flat(Infinity).filter(Boolean));
  return node;
}

export const html = (tag, attributes, ...children) =>
  filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const line = (kind, [x1, y1], [x2, y2]) => svg("line", { class: kind, x1, y1, x2, y2 });
export const circle = (kind, r, [cx, cy] = [0, 0]) => svg("circle", { class: kind, cx, cy, r });
export const label = (kind, [x, y], words) => svg("text", { class: kind, x, y }, words);
export const group = ([x, y], ...children) => svg("g", { transform: `translate(${x} ${y})` }, children);
export const point = ([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`;

export const box = (kind, [x, y], width, height, rx = 0) =>
  svg("rect", { class: kind, x, y, width: Math.max(width, 0), height: Math.max(height, 0), rx });

/** The point at a bearing, clockwise from straight up. */
export function polar(radius, bearing_deg) {
  const bearing_rad = (bearing_deg * Math.PI) / 180;
  return [radius * Math.sin(bearing_rad), -radius * Math.cos(bearing_rad)];
}

/** Leaves the node alone when nothing changes, so that a screen reader does not repeat it. */
export function setText(id, words) {
  if (byId(id).textContent !== words) byId(id).textContent = words;
}

/** Replace a canvas's picture by what `picture(width, height)` returns, in pixels about its centre. */
export function paint(id, picture) {
  const { clientWidth: width, clientHeight: height } = byId(id);
  const room = width > 60 && height > 60;
  byId(id).replaceChildren(group([width / 2, height / 2], room && picture(width, height)));
}

/** The red X of an invalid instrument. */
export function cross(half, words) {
  const width = 11 * (words?.length ?? 0) + 24;
  return svg(
    "g",
    { class: "cross" },
    line("", [-half, -half], [half, half]),
    line("", [-half, half], [half, -half]),
    words && [box("", [-width / 2, -15], width, 30, 4), label("middle", [0, 0], words)],
  );
}

/** A level or a ratio, rounded up: the figure shown is never better than the value. */
export function roundedUp(value, decimals) {
  if (value === null) return DASHES;
  if (value >= 1e5) return ">99999";
  const scale = 10 ** (value >= 100 ? 0 : decimals);
  return (Math.max(0, Math.ceil(value * scale - 1e-9)) / scale).toFixed(Math.log10(scale));
}

/** The smallest of 1, 2, 5, 10, 20 … that is at least `value`. */
export function roundStep(value) {
  const decade = 10 ** Math.floor(Math.log10(value));
  return decade * ([1, 2, 5].find((step) => step * decade >= value) ?? 10);
}

export const distance = (length_m) =>
  length_m >= 1000 ? `${+(length_m / 1000).toPrecision(3)} km` : `${+length_m.toPrecision(3)} m`;
