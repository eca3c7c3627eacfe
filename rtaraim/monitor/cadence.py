"""The usual interval of epochs, and the time limits that follow from it."""

from collections import deque

from rtaraim.config.schema import Config
from rtaraim.gnss.time import SECOND_NS

MARGIN_S = 1.0  # of the time to alert, kept for computing and delivering the alert


class Cadence:
    def __init__(self, config: Config) -> None:
        self.last_ns: int | None = None
        self.steps = 0
        self._config = config
        self._recent_ns: deque[int] = deque(maxlen=5)
        self._set_interval(1.0)  # until a second epoch tells

    def note_step(self, step_ns: int) -> None:
        self.steps += 1
        self._recent_ns.append(step_ns)
        median_s = sorted(self._recent_ns)[(len(self._recent_ns) - 1) // 2] / SECOND_NS
        if abs(median_s - self.interval_s) > 0.02 * self.interval_s:
            self._set_interval(max(round(median_s, 3), 1e-3))

    def confirm_s(self, unseen_s: float) -> float:
        """The wait for a fault that may have begun `unseen_s` before it was detected."""
        spare_s = self._config.operation.tta_s - unseen_s - MARGIN_S
        return max(min(self._config.alerting.confirm_s, spare_s), 0.0)

    def _set_interval(self, interval_s: float) -> None:
        tta_s = self._config.operation.tta_s
        self.interval_s, self.interval_ns = interval_s, round(interval_s * SECOND_NS)
        self.gap_s = max(1.5 * interval_s, 1.001)  # a longer step restarts the smoothing
        self.stale_s = max(self._config.alerting.stale_s, 1.5 * interval_s)
        # The greatest age of a live run's state. It gives up margin for a next epoch that can come in time.
        self.oldest_s = max(tta_s - MARGIN_S, tta_s / 2)
        if interval_s < tta_s:
            self.oldest_s = max(self.oldest_s, (interval_s + tta_s) / 2)
            self.stale_s = min(self.stale_s, self.oldest_s)
        self.stale_ns = round(self.stale_s * SECOND_NS)
