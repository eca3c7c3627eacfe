// The recent past of one receiver, for the track and the strip chart.

import { hasGuidance } from "./states.js";

const CAPACITY = 1200;
const SPACING_S = 0.45; // faster data is thinned, except where the state changes

export class History {
  samples = [];

  add(record) {
    if (record.gps_s <= this.samples.at(-1)?.gps_s) this.samples = [];
    const { gps_s, state, hpl_m, vpl_m, hal_m, val_m, test_ratio, lat_deg, lon_deg } = record;
    const located = record.located && hasGuidance(state);
    const advised = record.excluded.length > 0 || record.advisories.length > 0;
    const sample = {
      gps_s,
      state,
      hpl_m,
      vpl_m,
      hal_m,
      val_m,
      test_ratio,
      lat_deg,
      lon_deg,
      located,
      advised,
      excluded: record.excluded.join(),
    };

    const [before, last] = [this.samples.at(-2), this.samples.at(-1)];
    if (before && last.gps_s - before.gps_s < SPACING_S && before.state === last.state) this.samples.pop();
    this.samples.push(sample);
    if (this.samples.length > CAPACITY) this.samples.shift();
  }

  /** The usual time between samples. */
  get interval_s() {
    const recent = this.samples.slice(-10);
    const steps_s = recent.slice(1).map((sample, index) => sample.gps_s - recent[index].gps_s);
    return steps_s.sort((a, b) => a - b)[steps_s.length >> 1] ?? 1;
  }

  /** A step longer than this is a gap in the data. */
  get gap_s() {
    return Math.max(3, 2.5 * this.interval_s);
  }
}
