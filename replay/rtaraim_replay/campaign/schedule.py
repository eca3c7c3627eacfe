"""When the faults of a campaign begin, how long they last, and which items they can affect."""

from collections.abc import Sequence

import numpy as np

from rtaraim.config.schema import Config
from rtaraim.errors import InputError
from rtaraim.gnss.items import Item
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.gnss.time import JITTER_S, SECOND_NS
from rtaraim_replay.campaign.sweep import Sweep

_USUAL_DURATION_S = 180.0
_FEWEST_EPOCHS, _MOST_EPOCHS = 20, 600  # of one fault, by default
_AFTERMATH_S, _FEWEST_AFTERMATH_EPOCHS = 120.0, 4  # in which an alert has to clear
_MOST_STARTS = 4
_EPOCHS_PER_TARGET = 600  # over all default starts, with two systems: about a minute of work


class Schedule:
    """Indices are those of `items`, and times count from the first raw epoch."""

    def __init__(self, items: Sequence[Item], config: Config, sweep: Sweep) -> None:
        tags_ns = {
            index: item.gps_ns for index, item in enumerate(items) if isinstance(item, ObservationEpoch)
        }
        if len(tags_ns) < 2:
            raise InputError(
                "a campaign needs two or more epochs of raw measurements to add faults to; "
                "give RINEX, UBX, RTCM 3 or SBF (NMEA carries none)"
            )
        self._indices = np.array(list(tags_ns))
        self.first_index = int(self._indices[0])
        self._first_ns = tags_ns[self.first_index]
        self._times_s = np.array([self.time_s(gps_ns) for gps_ns in tags_ns.values()])
        interval_s = max(round(float(np.median(np.diff(self._times_s))), 3), 1e-3)
        usual = min(max(round(_USUAL_DURATION_S / interval_s), _FEWEST_EPOCHS), _MOST_EPOCHS)
        self.duration_s = sweep.duration_s or round(min(usual, len(tags_ns) // 2) * interval_s, 3)
        self._watch_s = self.duration_s + config.operation.tta_s + interval_s
        aftermath = min(max(round(_AFTERMATH_S / interval_s), _FEWEST_AFTERMATH_EPOCHS), _MOST_EPOCHS)
        longer_hold_s = max((config.alerting.clear_s or 0.0) - config.operation.tta_s, 0.0)
        self._follow_s = self._watch_s + aftermath * interval_s + longer_hold_s
        self._interval_s = interval_s
        self._epochs = min(max(round(self.duration_s / interval_s), 1), len(tags_ns))
        self._cost = (max(len(config.signals.systems), 2) / 2) ** 3

    def time_s(self, gps_ns: int) -> float:
        return (gps_ns - self._first_ns) / SECOND_NS

    def spread(self) -> list[int]:
        """The default starts: evenly spaced among the epochs that leave room for a whole fault."""
        count = min(max(round(_EPOCHS_PER_TARGET / self._epochs / self._cost), 1), _MOST_STARTS)
        room = len(self._indices) - self._epochs
        return [int(self._indices[int(room * (number + 0.5) / count)]) for number in range(count)]

    def watched(self, start_s: float) -> range:
        """From the first epoch that a fault hits, until a time to alert and an epoch after its end."""
        elapsed_s = self._times_s - start_s + JITTER_S
        hit = self._indices[(elapsed_s >= 0) & (elapsed_s < self.duration_s)]
        if not len(hit):
            raise InputError(
                f"no epoch lies in the {self.duration_s:g} s from a start at {start_s:g} s; "
                f"the recording runs from 0 to {self._times_s[-1]:g} s"
            )
        return range(hit[0], self._indices[(elapsed_s >= 0) & (elapsed_s < self._watch_s)][-1] + 1)

    def aftermath(self, start_s: float) -> range:
        """What follows `watched`."""
        elapsed_s = self._times_s - start_s + JITTER_S
        last = self._indices[(elapsed_s >= 0) & (elapsed_s < self._follow_s)][-1]
        return range(self.watched(start_s).stop, last + 1)

    def holds_aftermath(self, start_s: float) -> bool:
        """Whether the recording has an epoch near its end."""
        short_s = start_s + self._follow_s - self._times_s
        return bool(((short_s > JITTER_S) & (short_s <= 2 * self._interval_s)).any())
