// Decides which records are fresh, and when the last one has become too old to show.

const STALE_S = 3;
const DEFAULT_TTA_S = 6;
const RECORDS_TO_RESTART = 3;
const OLDEST = 0.8; // of the time to alert
const OLDEST_TO_RESUME = 0.6; // less, or a delay near the limit would sound the warning at every record

/** A reading of both clocks: the monotonic one stands still while some tablets sleep. */
export const moment = () => ({ steady_ms: performance.now(), wall_ms: Date.now() });

export const age_s = ({ steady_ms, wall_ms }) =>
  Math.max(performance.now() - steady_ms, Date.now() - wall_ms) / 1000;

export class Watchdog {
  #newest_s = -Infinity;
  #previous_s = Infinity;
  #advancing = 0;
  #fed = null;
  #gaps_s = [0, 0];
  #tta_s = DEFAULT_TTA_S;
  #link_s = 0;
  #late = false;

  /** Three seconds; longer for slow data, but always inside the time to alert. */
  get limit_s() {
    return Math.min(OLDEST * this.#tta_s, Math.max(STALE_S, 1.5 * Math.min(...this.#gaps_s)));
  }

  get expired() {
    return this.#fed === null || age_s(this.#fed) > this.limit_s;
  }

  /** The age of the newest record if that is too great, and else null. `told_s` is its age by the heartbeats. */
  lateness_s(told_s) {
    const total_s = Math.max(told_s, this.#link_s + age_s(this.#fed));
    this.#late = !(total_s <= (this.#late ? OLDEST_TO_RESUME : OLDEST) * this.#tta_s);
    return this.#late ? total_s : null;
  }

  get newest_s() {
    return this.#newest_s;
  }

  /** Whether the record is fresh. An earlier time is believed only after a stop, and once it keeps advancing. */
  accept({ gps_s, tta_s }, link_s) {
    this.#advancing = gps_s > this.#previous_s && this.expired ? this.#advancing + 1 : 1;
    this.#previous_s = gps_s;
    const restarted = this.#advancing >= RECORDS_TO_RESTART && gps_s < this.#newest_s;
    if (gps_s <= this.#newest_s && !restarted) return false;

    this.#gaps_s = [this.#gaps_s[1], this.#fed === null ? 0 : age_s(this.#fed)];
    this.#newest_s = gps_s;
    this.#fed = moment();
    this.#link_s = link_s;
    this.#tta_s = tta_s || DEFAULT_TTA_S;
    return true;
  }

  /** The monitor has started again, perhaps on a recording of an earlier time. */
  restart() {
    this.#newest_s = -Infinity;
  }
}
