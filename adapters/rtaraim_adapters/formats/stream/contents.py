"""What kinds of message a stream has held, whether or not they could be dated and used."""

from dataclasses import dataclass

_OBSERVATIONS = {*range(1001, 1005), *range(1009, 1013), *range(1071, 1140)}
_EPHEMERIDES = {1019, 1020, 1041, 1042, 1044, 1045, 1046}
_POSITIONS = {1005, 1006}


@dataclass(slots=True)
class Contents:
    observations: bool = False  # raw, or NMEA fixes
    ephemerides: bool = False
    station_position: bool = False
    native: bool = False  # UBX, SBF or NMEA, which a receiver writes about itself

    @property
    def is_station(self) -> bool:
        """Beside a receiver's own protocol, a station's position may be part of the corrections it logs."""
        return self.station_position and not self.native

    def hear_rtcm(self, number: int) -> None:
        self.observations |= number in _OBSERVATIONS
        self.ephemerides |= number in _EPHEMERIDES
        self.station_position |= number in _POSITIONS
