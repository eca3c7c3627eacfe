// The master light. It flashes and sounds for each new alert, until it is pressed or the alert ends.

import { STATES, annunciation, isAlert } from "../feed/states.js";
import { byId, setText } from "./draw.js";
import { sound } from "./sound.js";

let alert = null;
let interfered = false; // at any time during this alert
let source = null;
let acknowledged = false;

/** A display that still waits for its first record has lost nothing, and stays quiet. */
export function drawMasterCaution(view, receiver) {
  const { state } = view;
  const waiting = state === "no_data" && receiver.waiting;
  const current = isAlert(state) && !waiting ? state : null;
  const { interference = false } = annunciation(view);
  // Interference is news, once, even during a fault that has been acknowledged.
  if (current === alert && receiver === source && (interfered || !interference)) return;
  [alert, source, acknowledged, interfered] = [current, receiver, false, interference];
  show();
}

function show() {
  const tone = alert === null ? "" : STATES[alert].tone;
  const active = alert !== null && !acknowledged;
  byId("master").className = tone;
  byId("master").dataset.master = active ? "active" : alert === null ? "off" : "acknowledged";
  setText("master-kind", tone === "warning" ? "WARNING" : "CAUTION");
  setText("master-hint", active ? "Press to acknowledge" : alert === null ? "" : "Acknowledged");
  sound(active ? tone : null);
}

function acknowledge() {
  acknowledged = true;
  show();
}

byId("master").addEventListener("click", acknowledge);
addEventListener("keydown", (event) => event.key === "Escape" && acknowledge());
