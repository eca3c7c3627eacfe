// The state in one word, why, and a lamp for each kind of annunciation.

import { describe, ranked } from "../feed/advisories.js";
import { annunciation } from "../feed/states.js";
import { byId, html, setText } from "./draw.js";

let drawn = null;

export function drawAnnunciator(view, operation) {
  const { state, excluded, record } = view;
  const { title, tone, guidance, meaning, reason } = annunciation(view);
  const advisories = ranked(record?.advisories ?? []);
  byId("annunciator").className = tone;
  setText("operation", operation ?? "– – –");
  setText("state", title);
  byId("state").classList.toggle("long", title.length > 11);
  setText("guidance", state === "ok" && record.oneFrequency ? "Horizontal guidance only" : guidance);
  setText("reason", reason || meaning);
  byId("reason").title = reason ?? "";
  setText("advisory", excluded.length === 0 ? "" : `${listed(excluded)} excluded`);
  drawAdvisories(advisories);
  document.title = `${title} · rtaraim`;

  const lit = [state, excluded.length + advisories.length > 0 && "advisory"];
  for (const lamp of byId("lamps").children) {
    lamp.classList.toggle(
      "lit",
      lamp.dataset.for.split(" ").some((name) => lit.includes(name)),
    );
  }
}

/** As many as fit on one line, and a count of the rest, which the event log names. */
function drawAdvisories(codes) {
  const line = byId("advisories");
  const signature = JSON.stringify([codes, innerWidth, innerHeight]);
  if (signature === drawn) return;
  drawn = signature;
  const all = codes.map(describe);
  for (let count = all.length; count >= 0; count--) {
    const rest = all.slice(count).map(({ name }) => name);
    const more = rest.length === 0 ? [] : [{ name: `+${rest.length} more`, meaning: rest.join(", ") }];
    const shown = [...all.slice(0, count), ...more];
    line.replaceChildren(...shown.map(({ name, meaning }) => html("li", { title: meaning }, name)));
    if (line.scrollWidth <= line.clientWidth) return;
  }
}

const listed = (ids) => (ids.length > 3 ? `${ids.length} satellites` : ids.join(" "));
