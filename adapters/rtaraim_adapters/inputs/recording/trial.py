"""Some epochs of a file through the monitor's own chain, so that `inspect` says what a replay finds."""

from collections.abc import Iterable

from msgspec.structs import replace

from rtaraim.araim.engine import Araim
from rtaraim.config.load import overlay
from rtaraim.config.schema import Config
from rtaraim.exposure.nes import effective_samples
from rtaraim.gnss.items import Epoch, Item, Notice, ReceiverReport
from rtaraim.gnss.navigation import Ephemeris
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.gnss.satellites import SYSTEMS
from rtaraim.monitor.cadence import Cadence
from rtaraim.monitor.raw import RawMonitoring
from rtaraim_adapters.inputs.recording.timeline import NavigationTimeline
from rtaraim_replay.account import Account
from rtaraim_replay.diagnosis import warnings_of, why_unusable
from rtaraim_replay.summary import Summary

ONE_FREQUENCY = "on one frequency: horizontal guidance only, which does not serve lpv200"
_FIRST_EPOCHS = 1000  # are all tried
_STRIDE, _STRIDE_WHILE_IN_DOUBT = 50, 10


class _Attempt:
    def __init__(self, config: Config) -> None:
        self.config, self.summary = config, Summary(Account(config))
        self.warnings: dict[str, None] = {}
        self._raw = RawMonitoring(config, self.warnings.setdefault)
        self._cadence = Cadence(config)
        self._araim = Araim(config, *effective_samples(config, 1.0))

    @property
    def monitors(self) -> bool:
        return bool(self.summary.hpl.count or self.summary.states["fault"])

    def feed(self, item: Item) -> None:
        self.summary.account.hear(item)
        if isinstance(item, ObservationEpoch):
            cadence = self._cadence
            if cadence.last_ns is not None:
                cadence.note_step(item.gps_ns - cadence.last_ns)
            cadence.last_ns = item.gps_ns
            self.summary([self._raw.process(item, self._araim, cadence.gap_s).record])
        elif not isinstance(item, Epoch | Notice | ReceiverReport):
            self._raw.chain.add(item)


class Trial:
    """Under `config`; and with all systems for as long as that gives no protection level."""

    def __init__(
        self, config: Config, files: NavigationTimeline, satellites: Iterable[str], *, is_stream: bool
    ) -> None:
        """`files` is the navigation data beside the file, and `satellites` are known to be in it."""
        self.config = config
        self.has_navigation = False
        self._usual = _Attempt(config)
        self._wide = _Attempt(overlay(config, {"signals": {"systems": SYSTEMS}}))
        self._files, self._given_ns, self._epochs = files, -1, 0
        self._has_files = bool(files.systems)
        self._may_navigate = self._has_files or is_stream
        self.summary = self._usual.summary
        self.summary.account.see(satellites)

    def feed(self, item: Item) -> None:
        if isinstance(item, ObservationEpoch):
            self._epoch(item)
        elif isinstance(item, Ephemeris):
            self.has_navigation = True
            self._pass_on(replace(item, fallback=True) if self._has_files else item)
        elif not isinstance(item, Epoch):
            self._pass_on(item)

    def verdict(self, lacks: str | None) -> tuple[bool, str | None, list[str]]:
        """Whether it can be monitored, why not or how, and the warnings. It must have had navigation data."""
        usual, wide = self._usual, self._wide
        warnings = [*usual.warnings, *warnings_of(usual.summary, self.config)]
        if best := next((each for each in (usual, wide) if each.monitors), None):
            notes = [] if best is usual else [f"with --systems {_used_by(wide)}"]
            notes += [ONE_FREQUENCY] * (best.summary.one_frequency >= best.summary.positioned)
            return True, "; ".join(filter(None, [*notes, lacks])) or None, warnings
        nearest = wide if wide.summary.positioned > usual.summary.positioned else usual
        cause = why_unusable(nearest.summary, self.config.signals.systems, lacks)
        causes = warnings_of(nearest.summary, nearest.config)
        if not (cause or causes) and nearest.summary.last:
            cause = nearest.summary.last.reason
        return False, cause or "; ".join(causes), [each for each in warnings if each not in causes]

    def _epoch(self, epoch: ObservationEpoch) -> None:
        self._epochs += 1
        stride = _STRIDE if self._usual.monitors else _STRIDE_WHILE_IN_DOUBT
        if not self._may_navigate or (self._epochs > _FIRST_EPOCHS and self._epochs % stride):
            return
        if self._has_files:
            self.has_navigation = self.has_navigation or self._files.covers(epoch.gps_ns)
            for item in self._files.due(self._given_ns, epoch.gps_ns):
                self._pass_on(item)
            self._given_ns = epoch.gps_ns
        self._pass_on(epoch)

    def _pass_on(self, item: Item) -> None:
        self._usual.feed(item)
        if not self._usual.monitors and (self.has_navigation or not isinstance(item, Epoch)):
            self._wide.feed(item)


def _used_by(attempt: _Attempt) -> str:
    return "".join(system for system in SYSTEMS if system in attempt.summary.account.used())
