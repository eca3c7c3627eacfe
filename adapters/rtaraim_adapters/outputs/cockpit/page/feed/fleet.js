// All receivers on the broker, and the one that is shown.

import { readPayload, readTopic } from "./messages.js";
import { Receiver } from "./receiver.js";

const MAX_RECEIVERS = 200;
const NONE = [];

export class Fleet {
  receivers = new Map();
  malformed = 0;
  linked = false;

  #prefix;
  #earlier = new Map(); // by id
  #chosen = null;
  #nobody = new Receiver(null);

  constructor(prefix) {
    this.#prefix = prefix;
    this.#nobody.lose("Connecting to the broker");
  }

  /** Once a receiver is chosen, by the user or by being heard first, only the user changes it. */
  get shown() {
    return this.#chosen ?? this.receivers.values().next().value ?? this.#nobody;
  }

  choose(id) {
    this.#chosen = this.#receiver(id);
  }

  /** `link_s` is the round trip to the broker when the message came. */
  take(topic, payload, retained, link_s = 0) {
    const address = readTopic(this.#prefix, topic);
    if (address === null || payload.length === 0) return; // an empty payload only clears a retained one
    const message = readPayload(address.channel, payload);
    if (message === null) {
      this.malformed += 1;
      return;
    }
    const receiver = this.#receiver(address.id);
    receiver.take(address.channel, message, retained, link_s);
    if (receiver.heard) this.#chosen ??= receiver;
  }

  /** Events from before the page opened, oldest first. They reach the log alone, never a state or a sound. */
  recall(events) {
    for (const [topic, payload] of events) {
      const address = readTopic(this.#prefix, topic);
      const event = address && readPayload(address.channel, new TextEncoder().encode(payload));
      if (event) this.#earlier.set(address.id, [event, ...(this.#earlier.get(address.id) ?? [])]);
    }
  }

  /** Those of the receiver that is shown, newest first. */
  get earlier() {
    return this.#earlier.get(this.shown.id) ?? NONE;
  }

  link(up, reason) {
    this.linked = up;
    for (const receiver of [this.#nobody, ...this.receivers.values()]) {
      if (up) receiver.explainSilence(reason);
      else receiver.lose(reason);
      if (up) receiver.runs.expect();
    }
  }

  #receiver(id) {
    if (!this.receivers.has(id)) {
      if (this.receivers.size >= MAX_RECEIVERS) this.#forgetOne();
      this.receivers.set(id, new Receiver(id));
      if (this.linked) this.receivers.get(id).runs.expect();
    }
    return this.receivers.get(id);
  }

  #forgetOne() {
    const others = [...this.receivers.values()].filter((receiver) => receiver !== this.#chosen);
    this.receivers.delete((others.find((receiver) => receiver.view().record === null) ?? others[0]).id);
  }
}
