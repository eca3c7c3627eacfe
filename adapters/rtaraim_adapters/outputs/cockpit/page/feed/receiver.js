// What may be shown for one receiver. Only a fresh record can say "ok"; any message can raise an alert.

import { History } from "./history.js";
import { hasGuidance, isAlert } from "./states.js";
import { Watchdog, age_s, moment } from "./watchdog.js";

const LOG_ENTRIES = 200;

export class Receiver {
  history = new History();
  log = []; // newest first
  operation = null;
  online = null; // by its status; null until one has come
  heard = false; // whether it has sent a fresh record or said that it is online

  #watchdog = new Watchdog();
  #logged = new Set(); // the events of this run, as QoS 1 may deliver one twice
  #record = null;
  #alert = null; // an alert that no fresh record has confirmed or ended yet
  #silence = "Waiting for the first record";

  constructor(id) {
    this.id = id;
  }

  /** The state to annunciate, and the record whose values may be drawn, if there is one. */
  view() {
    this.#expire();
    if (this.#alert !== null) return { ...this.#alert, record: null };
    if (this.#record === null) return { state: "no_data", reason: this.#silence, excluded: [], record: null };
    const { state, reason, excluded } = this.#record;
    return { state, reason, excluded, record: this.#record };
  }

  take(channel, message, retained) {
    this.#expire();
    if (channel === "status") this.#takeStatus(message, retained);
    else if (retained)
      return; // of unknown age
    else if (channel === "integrity") this.#takeRecord(message);
    else this.#takeEvent(message);
  }

  /** Drop every value at once, and say why. */
  lose(reason) {
    if (this.#record !== null) this.#note({ event: "lost", utc: this.#record.utc, reason });
    this.#record = this.#alert = null;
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
  }

  #takeRecord(record) {
    if (!this.#watchdog.accept(record)) {
      if (this.#record !== null) this.#raise(record);
      return;
    }
    if (this.#record === null && this.history.samples.length > 0) {
      this.#note({ event: "resumed", utc: record.utc, reason: "Fresh records again" });
    }
    if (record.gps_s <= this.history.samples.at(-1)?.gps_s) this.#logged.clear();
    this.#record = record;
    this.#alert = null;
    this.heard = true;
    this.operation = record.operation;
    this.history.add(record);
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
    if (!status.online) return this.lose("The monitor is offline");
    this.heard = true;
    this.#silence = "Waiting for a fresh record";
    if (wasOffline) {
      this.#watchdog.restart();
      this.#logged.clear();
    }
    if (status.state !== null) this.#raise(status);
  }

  /** Show an alert that came without a fresh record. A caution never replaces a warning that way. */
  #raise({ state, reason = null, excluded = this.#record?.excluded ?? [] }) {
    const shown = (this.#alert ?? this.#record)?.state ?? "ok";
    if (!isAlert(state) || state === shown || (hasGuidance(state) && !hasGuidance(shown))) return;
    this.#alert = { state, reason, excluded, since: moment() };
    if (state === "no_data" && reason !== null) this.#silence = reason;
  }

  #note(entry) {
    this.log = [entry, ...this.log.slice(0, LOG_ENTRIES - 1)];
  }
}
