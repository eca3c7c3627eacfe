// What may be shown for one receiver. Only a fresh record can say "ok"; any message can raise an alert.

import { Episodes } from "./advisories.js";
import { History } from "./history.js";
import { Runs } from "./runs.js";
import { hasGuidance, isAlert } from "./states.js";
import { Watchdog, age_s, moment } from "./watchdog.js";

export const LOG_ENTRIES = 200;
const SHARED = "Two monitors publish under this id; give each its own";

const noData = (reason) => ({ state: "no_data", reason, excluded: [], record: null });
const late = (age_s) => `Records come ${Math.ceil(age_s)} s late`;

export class Receiver {
  history = new History();
  runs = new Runs();
  log = []; // newest first
  operation = null;
  date = null; // of the newest record
  online = null; // by its status; null until one has come
  heard = false; // whether it has sent a fresh record or said that it is online

  #watchdog = new Watchdog();
  #episodes = new Episodes();
  #logged = new Set(); // the events of this run, as QoS 1 may deliver one twice
  #run = null;
  #record = null;
  #late_s = null; // the age of that record, while it is too old to show
  #interrupted = false; // whether the log's last word on the data is that they are lost
  #alert = null; // an alert that no fresh record has confirmed or ended yet
  #silence = "Waiting for the first record";

  constructor(id) {
    this.id = id;
  }

  /** Whether nothing has been lost yet, because nothing has come. */
  get waiting() {
    return this.history.samples.length === 0 && !this.runs.shared;
  }

  /** The state to annunciate, and the record whose values may be drawn, if there is one. */
  view() {
    this.#expire();
    if (this.runs.shared) return noData(SHARED);
    if (this.#late_s !== null) return noData(late(this.#late_s));
    if (this.#alert !== null) return { ...this.#alert, record: null };
    if (this.#record === null) return noData(this.#silence);
    const { state, reason, excluded } = this.#record;
    return { state, reason, excluded, record: this.#record };
  }

  take(channel, message, retained, link_s) {
    this.#expire();
    if (channel === "status") this.#takeStatus(message, retained);
    else if (retained)
      return; // of unknown age
    else if (channel === "integrity") this.#takeRecord(message, link_s);
    else if (channel === "heartbeat") this.#takeHeartbeat(message, link_s);
    else this.#takeEvent(message);
  }

  /** Drop every value at once, and say why. */
  lose(reason) {
    if (this.#record !== null) this.#noteLoss(reason);
    this.#record = this.#alert = this.#late_s = null;
    this.#silence = reason;
  }

  /** What to say while there is nothing to show. */
  explainSilence(reason) {
    this.#silence = reason;
  }

  #expire() {
    if (this.#record !== null && this.#watchdog.expired) {
      const alert = this.#alert;
      this.lose("Fresh records have stopped");
      this.#alert = alert;
    }
    if (this.#alert !== null && age_s(this.#alert.since) > this.#watchdog.limit_s) this.#alert = null;
    if (this.#record === null) return;
    this.#late_s = this.#watchdog.lateness_s(this.runs.age_s);
    if (this.#late_s !== null) this.#noteLoss(late(this.#late_s));
    else if (this.#interrupted) {
      this.#interrupted = false;
      this.#note({ event: "resumed", utc: this.#record.utc, reason: "Fresh records again" });
    }
  }

  #takeHeartbeat(heartbeat, link_s) {
    this.runs.take(heartbeat, link_s, this.#record?.gps_s ?? null);
    this.heard = true;
    const changed = this.#run !== null && this.#run !== heartbeat.run;
    this.#run = heartbeat.run;
    if (this.runs.shared) this.#noteLoss(SHARED);
    else if (changed) this.#logged.clear();
    else return;
    // One run's heartbeat must not vouch for another's record.
    this.lose("Waiting for a fresh record");
    this.#watchdog.restart();
    this.date = null;
  }

  #takeRecord(record, link_s) {
    if (this.runs.shared) {
      if (isAlert(record.state)) this.runs.noteAlert();
      return;
    }
    if (!this.runs.admit()) return this.#raise(record);
    if (!this.#watchdog.accept(record, link_s)) {
      if (this.#record === null) return;
      const hidden = isAlert(record.state) && !isAlert(this.#record.state) && this.#alert === null;
      if (hidden) this.runs.noteContradiction();
      if (this.runs.shared) this.lose(SHARED);
      else this.#raise(record);
      return;
    }
    if (record.gps_s <= this.history.samples.at(-1)?.gps_s) this.#logged.clear();
    this.#record = record;
    this.#alert = null;
    this.heard = true;
    this.operation = record.operation;
    this.date = record.date;
    this.history.add(record);
    this.#expire();
    for (const entry of this.#episodes.changes(record)) this.#note(entry);
  }

  #takeEvent(event) {
    const key = `${event.seq} ${event.gps_s}`;
    if (this.#logged.has(key)) return;
    this.#logged.add(key);
    if (this.#logged.size > LOG_ENTRIES) this.#logged.delete(this.#logged.values().next().value);
    this.#note(event);
    // An event that waited out a broker outage is history, once a later record is here.
    if (event.event === "alert" && event.gps_s >= this.#watchdog.newest_s) this.#raise(event);
  }

  #takeStatus(status, retained) {
    const wasOffline = this.online === false;
    this.online = status.online;
    if (retained && this.#record !== null) return;
    if (!status.online) {
      if (!retained) this.runs.end();
      return this.lose("The monitor is offline");
    }
    this.heard = true;
    this.#silence = "Waiting for a fresh record";
    if (!retained && status.state === "no_data") this.runs.begin();
    if (wasOffline) {
      this.#watchdog.restart();
      this.#logged.clear();
    }
    if (status.state !== null) this.#raise(status);
  }

  /** Show an alert that came without a fresh record. A caution never replaces a warning that way. */
  #raise({ state, reason = null, excluded = this.#record?.excluded ?? [] }) {
    const shown = (this.#alert ?? this.#record)?.state ?? "ok";
    // A status has no reason. If it came before its event, the event still says what the alert is.
    if (state === this.#alert?.state) this.#alert.reason ??= reason;
    if (!isAlert(state) || state === shown || (hasGuidance(state) && !hasGuidance(shown))) return;
    this.#alert = { state, reason, excluded, since: moment() };
    if (state === "no_data" && reason !== null) this.#silence = reason;
  }

  #noteLoss(reason) {
    if (!this.#interrupted) this.#note({ event: "lost", utc: this.#record?.utc ?? null, reason });
    this.#interrupted = true;
  }

  #note(entry) {
    this.log = [entry, ...this.log.slice(0, LOG_ENTRIES - 1)];
  }
}
