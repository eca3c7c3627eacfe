// Advisories: their words, and when each begins and ends. The words are those of rtaraim_replay/signs.py.

export const ONE_FREQUENCY = "single_frequency";

const QUIET_S = 10; // an advisory that is back sooner has not ended
const MAX_OPEN = 64;
const WORDS = new Map([
  [ONE_FREQUENCY, ["One frequency", "horizontal guidance only, and the bands are not compared"]],
  ["jamming", ["Jamming", "the receiver reports it"]],
  ...["L1", "L2", "L5", "E5b", "E6"].map((band) => [
    `weak_${band}`,
    [`Weak ${band}`, "most signals of the band have faded or are lost"],
  ]),
  ["flat_signals", ["Flat signals", "all are about equally strong, as from one transmitter"]],
  ["clock_jump", ["Clock jump", "the receiver's clock has left its course"]],
  ["continuity_unchecked", ["Continuity unchecked", "an outage or a fault could have hidden a position jump"]],
]);

/** A code from a later release is its own name. */
export function describe(code) {
  const [name, meaning] = WORDS.get(code) ?? [code, ""];
  return { name, meaning };
}

export const ranked = (codes) => [
  ...[...WORDS.keys()].filter((code) => codes.includes(code)),
  ...codes.filter((code) => !WORDS.has(code)),
];

/** An advisory that flutters makes two entries of the log, so it cannot push the alerts out. */
export class Episodes {
  #open = new Map(); // by code: when it was last seen, and the first time without it

  /** The log's entries for this record, the oldest first. */
  changes({ advisories, gps_s, utc }) {
    const entries = [];
    for (const [code, episode] of this.#open) {
      if (advisories.includes(code)) continue;
      episode.end ??= utc;
      if (Math.abs(gps_s - episode.last_s) < QUIET_S) continue;
      this.#open.delete(code);
      const since = episode.end ? `, gone since ${episode.end}` : "";
      entries.push({ event: "ended", utc, reason: describe(code).name + since });
    }
    for (const code of advisories) {
      if (!this.#open.has(code)) {
        if (this.#open.size >= MAX_OPEN) continue;
        const { name, meaning } = describe(code);
        entries.push({ event: "advisory", utc, reason: meaning ? `${name}: ${meaning}` : name });
      }
      this.#open.set(code, { last_s: gps_s, end: null });
    }
    return entries;
  }
}
