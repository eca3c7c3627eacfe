// The state in one word, why, and a lamp for each kind of annunciation.

import { STATES } from "../feed/states.js";
import { byId, setText } from "./draw.js";

export function drawAnnunciator({ state, reason, excluded }, operation) {
  const { title, tone, guidance, meaning } = STATES[state];
  byId("annunciator").className = tone;
  setText("operation", operation ?? "– – –");
  setText("state", title);
  setText("guidance", guidance);
  setText("reason", reason || meaning);
  byId("reason").title = reason ?? "";
  setText("advisory", excluded.length === 0 ? "" : `${listed(excluded)} excluded`);
  document.title = `${title} · rtaraim`;

  const lit = [state, excluded.length > 0 && "advisory"];
  for (const lamp of byId("lamps").children) {
    lamp.classList.toggle(
      "lit",
      lamp.dataset.for.split(" ").some((name) => lit.includes(name)),
    );
  }
}

const listed = (ids) => (ids.length > 3 ? `${ids.length} satellites` : ids.join(" "));
