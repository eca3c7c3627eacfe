// What the heartbeats under one id tell: where the records come from, how old they are, and who sends them.

import { age_s, moment } from "./watchdog.js";

const HEARD_S = 3; // a run counts as present this long after its heartbeat
const DRIFT = 5e-4; // how much faster than the monitor's clock ours may run
const MAX_RUNS = 8;
const FIRST_HEARTBEAT_S = 1.5;
const GIVE_UP_S = 10;
const GIVE_UP_RECORDS = 50;

export class Runs {
  /** The newest heartbeat. Null for a monitor that sends none, or whose broker does not pass them. */
  heartbeat = null;

  #runs = new Map(); // least recently heard first
  #shared = null; // when a second monitor was last evident
  #contradicted = null; // when an alert last came out of order, against a record without one
  #measured = null; // a record's age at a moment; no later record is older
  #expecting = false;
  #unheard = null; // the records since the last heartbeat

  get shared() {
    return this.#shared !== null && age_s(this.#shared) <= HEARD_S;
  }

  /** How long ago the newest record was measured, at most. Zero without heartbeats. */
  get age_s() {
    return this.#measured === null ? 0 : this.#measured.age_s + age_s(this.#measured.at);
  }

  /** `link_s` is the round trip to the broker, and `held_s` the time of the record on show, or null. */
  take(heartbeat, link_s, held_s) {
    const { run, clock_s, record_age_s, round_trip_s, gps_s } = heartbeat;
    const now = moment();
    const before = this.#runs.get(run);
    this.#runs.delete(run);
    const other = [...this.#runs.values()].at(-1)?.heard ?? null;
    if (heartbeat.id_shared) this.#shared = now;
    else if (other !== null && age_s(other) < (this.#shared ? age_s(this.#shared) : Infinity))
      this.#shared = other;

    // The clocks differ by an unknown offset. The promptest heartbeat stands for no delay.
    const now_s = now.steady_ms / 1000;
    const drifted_s = before ? before.offset_s + DRIFT * (now_s - before.now_s) : Infinity;
    const offset_s = Math.min(now_s - clock_s, drifted_s);
    this.#runs.set(run, { heard: now, now_s, offset_s });
    if (this.#runs.size > MAX_RUNS) this.#runs.delete(this.#runs.keys().next().value);

    // A delay that was there from the start shows in the round trips alone.
    const transit_s = Math.max(now_s - clock_s - offset_s, round_trip_s + link_s);
    // The age of a record that was lost on the way says nothing good of the one that is held.
    const total_s = (record_age_s ?? 0) + transit_s;
    const lost = gps_s !== null && held_s !== null && gps_s > held_s;
    if (!lost || total_s > this.age_s) this.#measured = { at: now, age_s: total_s };
    this.heartbeat = heartbeat;
    this.#expecting = false;
    this.#unheard = null;
  }

  /** Count a record. False while it is too soon to say that no heartbeat comes with it. */
  admit() {
    this.#unheard ??= { since: moment(), records: 0 };
    this.#unheard.records += 1;
    const unheard_s = age_s(this.#unheard.since);
    if (unheard_s > FIRST_HEARTBEAT_S) this.#expecting = false;
    if (unheard_s > GIVE_UP_S && this.#unheard.records >= GIVE_UP_RECORDS) this.heartbeat = this.#measured = null;
    return !this.#expecting;
  }

  /** One monitor does that once at most. Twice is a second one, which may send no heartbeats. */
  noteContradiction() {
    if (this.#contradicted !== null && age_s(this.#contradicted) <= HEARD_S) this.#shared = moment();
    this.#contradicted = moment();
  }

  /** An alert has come while the id is shared. If that is the only evidence, it keeps the doubt alive. */
  noteAlert() {
    if (this.#contradicted !== null && age_s(this.#contradicted) <= HEARD_S) this.noteContradiction();
  }

  /** Whoever sends the next record is unknown until a heartbeat comes. */
  expect() {
    this.heartbeat = this.#measured = this.#unheard = null;
    this.#expecting = true;
  }

  /** A run begins. If it has heartbeats, one comes before its first record. */
  begin() {
    this.#expecting = false;
  }

  /** The status has gone offline. A run that is still there will be heard again. */
  end() {
    for (const run of this.#runs.values()) run.heard = null;
    if (this.heartbeat !== null) this.expect();
  }
}
