// Joins the subscription to the instruments.

import { Fleet } from "./feed/fleet.js";
import { subscribe } from "./feed/link.js";
import { drawAnnunciator } from "./instruments/annunciator.js";
import { drawEventLog } from "./instruments/event-log.js";
import { drawHeader, onReceiverPicked } from "./instruments/header.js";
import { drawLevels } from "./instruments/levels.js";
import { drawMasterCaution } from "./instruments/master-caution.js";
import { drawSignals } from "./instruments/signals.js";
import { drawSky } from "./instruments/sky.js";
import { drawStripChart } from "./instruments/strip-chart.js";
import { drawTrack } from "./instruments/track.js";
import settings from "./settings.js";

const TICK_MS = 100;

const fleet = new Fleet(settings.prefix);
let recalled = null;
let drawn = { signature: null, record: null };

/** A change of state is drawn at once. New values wait for the next tick, however fast they come. */
function refresh({ values }) {
  const receiver = fleet.shown;
  const view = receiver.view();
  if (values) {
    drawHeader(fleet, view, settings.notice);
    drawEventLog(receiver.log, fleet.earlier);
  }
  const signature = JSON.stringify([receiver.id, view.state, view.record === null]);
  const changed = view.record !== drawn.record || view.reason !== drawn.reason;
  if (signature === drawn.signature && !(values && changed)) return;
  drawn = { signature, record: view.record, reason: view.reason };

  document.body.dataset.state = view.state;
  drawAnnunciator(view, receiver.operation);
  drawMasterCaution(view, receiver);
  drawHeader(fleet, view, settings.notice);
  drawLevels(view);
  drawTrack(view, receiver.history);
  drawSky(view);
  drawSignals(view);
  drawStripChart(view, receiver.history);
}

function redraw() {
  drawn.signature = null;
  refresh({ values: true });
}

function chooseFromAddress() {
  const id = new URLSearchParams(location.hash.slice(1)).get("receiver") ?? settings.receiver_id;
  if (id !== null) fleet.choose(id);
  redraw();
}

onReceiverPicked((id) => {
  history.replaceState(null, "", `#${new URLSearchParams({ receiver: id })}`);
  chooseFromAddress();
});
addEventListener("hashchange", chooseFromAddress);
document.addEventListener("visibilitychange", redraw);
const resized = new ResizeObserver(redraw);
for (const canvas of document.querySelectorAll("svg.canvas")) resized.observe(canvas);
setInterval(() => refresh({ values: true }), TICK_MS);
chooseFromAddress();

subscribe(settings.url, settings.prefix, {
  onMessage(topic, payload, retained, link_s) {
    fleet.take(topic, payload, retained, link_s);
    refresh({ values: false });
  },
  onLink(up, reason) {
    fleet.link(up, reason);
    // Only once subscribed, so that no event falls between the two.
    if (up) recalled ??= import("./recent.js").then((recent) => fleet.recall(recent.default), console.warn);
    refresh({ values: true });
  },
});
