"""What one satellite has said by a given time (docs/monitor.md, Ephemerides and health)."""

import math
from typing import NamedTuple

from rtaraim.gnss.navigation import Health, SignalDelays

HOUR_NS = 3600 * 10**9
VALID_H = {"E": (0.5, 4), "R": (0.5, 0.5), "C": (1, 2)}
BANDS = {"LNAV": (1, 2), "FDMA": (1, 2), "D1": (2, 6, 7), "D2": (2, 6, 7)}
BANDS |= {"INAV": (1, 7), "FNAV": (5,)}
GALILEO_BITS = {1: 0o007, 5: 0o070, 7: 0o700}


class Word(NamedTuple):
    sent_ns: int
    message: str
    healthy: dict  # by band
    accuracy_m: float | None
    eph: object


class Broadcast:
    def __init__(self, sat, ignore_health):
        self.sat, self.ignore_health = sat, ignore_health
        self.words, self.delays = [], []

    def add(self, item, now_ns):
        sent_ns, message = item.sent_ns or now_ns, getattr(item, "message", "FDMA")
        if isinstance(item, SignalDelays):
            self.delays.append((sent_ns, item.delays_s))
        elif isinstance(item, Health):
            self.words.append(Word(sent_ns, message, item.healthy, item.accuracy_m, None))
        else:
            # Only the bands that a message speaks for can be good, but any can be bad.
            bits = GALILEO_BITS if self.sat[0] == "E" else dict.fromkeys(BANDS[message], -1)
            healthy = dict.fromkeys(BANDS[message], True) if item.health is not None else {}
            healthy |= {band: False for band in bits if (item.health or 0) & bits[band]}
            accuracy_m = math.inf if item.accuracy_m is None and message != "FDMA" else item.accuracy_m
            self.words.append(Word(sent_ns, message, healthy, accuracy_m, item))
        self.words.sort(key=lambda word: word.sent_ns)

    def delays_s(self, now_ns):
        known = sorted((each for each in self.delays if each[0] <= now_ns), key=lambda each: each[0])
        return {name: delay_s for _, delays_s in known for name, delay_s in delays_s.items()}

    def look_up(self, pair, now_ns):
        """The ephemeris, its accuracy figure, and whether the pair's health is known. None if unusable."""
        said = [word for word in self.words if word.sent_ns <= now_ns]
        valid = [w for w in self.words if w.eph and w.message in pair.messages and _valid(w.eph, now_ns)]
        if sent := [word for word in valid if word.sent_ns <= now_ns]:
            used = max(sent, key=lambda w: (not w.eph.fallback, -pair.messages.index(w.message), w.sent_ns))
        elif valid:
            used = valid[0]
            said = [word for word in self.words if word.sent_ns <= used.sent_ns]
        else:
            return None
        newest = {word.message: word for word in said}.values()
        fresh = [word for word in newest if now_ns - word.sent_ns <= 4 * HOUR_NS]
        since = [word for word in said if word.sent_ns >= used.sent_ns]
        accuracy_m = max(word.accuracy_m or 0 for word in (*fresh, *since))
        bands = self._heeded(pair)
        warned = any(word.healthy.get(band) is False for band in bands for word in (*newest, *since))
        if warned or accuracy_m > (48 if self.sat[0] in "GC" else 1e9):
            return None
        known = all(any(band in word.healthy for word in fresh) for band in bands)
        return used.eph, accuracy_m, known

    def _heeded(self, pair):
        if self.sat in self.ignore_health:
            return ()
        return (1,) if pair.name == "L1/L5" and "L5" in self.ignore_health else pair.bands


def _valid(eph, now_ns):
    before_h, after_h = VALID_H.get(eph.sat[0]) or [(eph.fit_s or 14_400) / 7200] * 2
    return -before_h <= (now_ns - eph.toe_ns) / HOUR_NS <= after_h
