"""How far a receiver has come since it was switched on, in words for its user."""

from collections.abc import Iterable

from rtaraim.gnss.items import Item
from rtaraim.gnss.navigation import Ephemeris
from rtaraim.gnss.observations import ObservationEpoch


class Progress:
    """For a receiver that sends the right messages. Which those are is for its decoder to say."""

    def __init__(self) -> None:
        self.timed = self._measured = self.has_ephemeris = False

    def hear_epoch(self, epoch: ObservationEpoch) -> None:
        self.timed = True
        self._measured = self._measured or len(epoch.rows) > 0

    def hear_navigation(self, items: Iterable[Item]) -> None:
        self.has_ephemeris = self.has_ephemeris or any(isinstance(item, Ephemeris) for item in items)

    def lacks(self, maker: str, measurements: str | None, navigation: str | None) -> str | None:
        """`measurements` and `navigation` are what the decoder misses of each, which comes first."""
        if not measurements and not self._measured:
            missing = "satellite" if self.timed else "GPS time"
            measurements = f"no {missing} yet: check the antenna and its view of the sky"
        if not navigation and not self.has_ephemeris:
            navigation = "no complete ephemeris yet: one takes 30 to 60 s of unbroken tracking"
        wants = "; and ".join(filter(None, (measurements, navigation)))
        return f"the {maker} receiver has given {wants}" if wants else None
