// The top line: where the records come from, the notice, the choice of receiver, the link and the time.

import { annunciation } from "../feed/states.js";
import { byId, html, setText } from "./draw.js";

export function onReceiverPicked(pick) {
  byId("receiver").addEventListener("change", (event) => pick(event.target.value));
}

export function drawHeader(fleet, { record }, notice) {
  setText("notice", notice ?? "");
  setText("origin", origin(fleet.shown, record, notice));
  setText("utc", record?.utc ?? "––:––:––");
  setText("link", fleet.linked ? "Broker" : "No broker");
  byId("link").className = fleet.linked ? "normal" : "warning";
  setText("malformed", fleet.malformed === 0 ? "" : `${fleet.malformed} malformed ignored`);
  drawPicker(fleet);
}

/** Empty only for a live receiver, or where there is nothing to mistake for one. */
function origin({ runs: { heartbeat, shared }, date }, record, notice) {
  if (heartbeat === null) return record === null ? "" : "NO HEARTBEAT: may be late, or a replay";
  const { source, speed, injected } = heartbeat;
  if (shared || (source === "simulated" && notice)) return ""; // the demo's notice says it
  const pace = speed === null ? "full speed" : `${+speed.toPrecision(4)}×`;
  const played = `${source.toUpperCase()}${source === "replay" && date ? ` of ${date}` : ""} at ${pace}`;
  return [source !== "live" && played, injected && "FAULTS INJECTED"].filter(Boolean).join(" · ");
}

/** Options are kept and edited in place: replacing them would close the list under the user's finger. */
function drawPicker({ receivers, shown }) {
  const picker = byId("receiver");
  const ids = [...receivers.keys()].sort();
  if (ids.length !== picker.length || ids.some((id, index) => id !== picker[index].value)) {
    picker.replaceChildren(...ids.map((id) => html("option", { value: id })));
  }
  for (const option of picker) {
    const receiver = receivers.get(option.value);
    const words =
      receiver === shown ? receiver.id : `${receiver.id} · ${annunciation(receiver.view()).title}`;
    if (option.textContent !== words) option.textContent = words;
  }
  if (picker.value !== (shown.id ?? "")) picker.value = shown.id;
  picker.disabled = ids.length < 2;
}
