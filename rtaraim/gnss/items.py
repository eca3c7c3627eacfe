"""What decoders hand to the monitor."""

from typing import Protocol

from msgspec import Struct

from rtaraim.gnss.navigation import Klobuchar, Navigation
from rtaraim.gnss.observations import ObservationEpoch


class NmeaSatellite(Struct, frozen=True):
    id: str  # RINEX id; systems that the monitor does not know keep their letter (S, J, I)
    az_deg: float | None
    el_deg: float | None
    used: bool  # listed in GSA
    residual_m: float | None = None
    saturated: bool = False  # the residual is at the end of the field's range
    residual_step_m: float = 0.0  # one unit of the residual's last digit
    cn0_dbhz: float | None = None


class LeftOut(Struct, frozen=True):
    """A fix that gave no epoch, as its time tag did not fit."""

    earlier_ns: int  # than the tag of the epoch that tells of it
    lat_deg: float | None
    lon_deg: float | None


class NmeaEpoch(Struct, frozen=True, kw_only=True):
    """A receiver's own fix, with what it says of its satellites."""

    gps_ns: int
    quality: int  # of GGA: 0 is no fix
    lat_deg: float | None
    lon_deg: float | None
    height_m: float | None  # ellipsoidal
    satellites: tuple[NmeaSatellite, ...]
    residual_problem: str | None  # why the residuals cannot be monitored; None if they can
    position_problem: str | None = None  # why the position may not be the one that they belong to
    spread_m: float = 0.0  # horizontally, to another position that the receiver gives for the same fix
    # One unit of the last digit: of latitude and longitude together, of the height, and of the directions.
    horizontal_step_m: float = 0.0
    vertical_step_m: float = 0.0
    direction_step_deg: float = 0.0
    left_out: tuple[LeftOut, ...] = ()  # since the epoch before: time may have passed that no tag shows


class ReceiverReport(Struct, frozen=True, kw_only=True):
    """A receiver's own word on interference. It holds until the same source says otherwise."""

    source: str  # the message, such as "UBX SEC-SIG"
    spoofing: bool | None = None  # or failed authentication; None where the message does not say
    jamming: bool | None = None


class Notice(Struct, frozen=True):
    """A warning for the user. The same text is shown once."""

    text: str


Epoch = ObservationEpoch | NmeaEpoch
Item = Epoch | Navigation | Klobuchar | ReceiverReport | Notice


class Decoder(Protocol):
    """Turns bytes into items, however the bytes were cut. It does no I/O and reads no clock."""

    def feed(self, chunk: bytes) -> list[Item]:
        """The items that this chunk completes."""

    def close(self) -> list[Item]:
        """The items that the end of the input completes."""
