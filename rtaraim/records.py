"""What the monitor publishes: a record for each epoch, and events. The same in files and on MQTT."""

from typing import Literal

from msgspec import Struct

State = Literal["ok", "pending", "fault", "unavailable", "unmonitored", "no_fix", "no_data"]
Monitoring = Literal["raw", "residuals", "geometry"]
SatelliteStatus = Literal[
    "used", "excluded", "below_mask", "unhealthy", "no_ephemeris", "single_frequency", "unused"
]


def is_alert(state: State) -> bool:
    return state != "ok" and state != "pending"


class SatelliteRecord(Struct, gc=False):
    """One tracked satellite."""

    id: str
    az_deg: float | None
    el_deg: float | None
    residual_m: float | None
    status: SatelliteStatus
    cn0_dbhz: float | None = None


class Record(Struct, kw_only=True, gc=False):
    """What the monitor says of one epoch. A missing or infinite value is null."""

    schema: Literal[1] = 1
    time: str
    gps_week: int
    gps_tow_s: float
    operation: str
    state: State
    reason: str | None = None
    monitoring: Monitoring
    lat_deg: float | None = None
    lon_deg: float | None = None
    height_m: float | None = None
    ecef_m: tuple[float, float, float] | None = None
    hpl_m: float | None = None
    vpl_m: float | None = None
    hal_m: float | None = None
    val_m: float | None = None
    emt_m: float | None = None
    sigma_acc_m: float | None = None
    predicted_hpl_m: float | None = None
    predicted_vpl_m: float | None = None
    hpl_after_exclusion_m: float | None = None
    detected: bool = False
    test_ratio: float | None = None
    used: list[str] = []
    excluded: list[str] = []
    satellites: list[SatelliteRecord] = []
    modes: int | None = None
    p_unmonitored: float | None = None
    hpe_m: float | None = None
    vpe_m: float | None = None
    tta_s: float | None = None
    frequencies: Literal[1, 2] | None = None
    advisories: list[str] = []
    velocity_enu_mps: tuple[float, float, float] | None = None
    height_msl_m: float | None = None


class Event(Struct, kw_only=True, frozen=True, gc=False):
    """A change that must not be missed. `seq` counts the events of a run from 1."""

    schema: Literal[1] = 1
    seq: int
    time: str
    gps_week: int
    gps_tow_s: float
    event: Literal["alert", "clear", "exclusion", "readmission"]
    state: State
    satellites: list[str] = []
    reason: str | None = None
    delay_s: float | None = None
    range_errors_m: dict[str, float] = {}


Message = Record | Event
