// The master light. It flashes and sounds for each new alert, until it is pressed or the alert ends.

import { STATES, annunciation, isAlert } from "../feed/states.js";
import { byId, setText } from "./draw.js";
import { sound } from "./sound.js";

let alert = null;
let title = null;
let source = null;
let acknowledged = false;

/** A display that still waits for its first record has lost nothing, and stays quiet. */
export function drawMasterCaution(view, receiver) {
  const { state } = view;
  const waiting = state === "no_data" && receiver.waiting;
  const current = isAlert(state) && !waiting ? state : null;
  const before = title;
  title = annunciation(view).title;
  // Interference is news even during a fault that has been acknowledged.
  const worse = title !== before && title === "INTERFERENCE";
  if (current === alert && receiver === source && !worse) return;
  [alert, source, acknowledged] = [current, receiver, false];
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
