"""What happens to the simulated flight. It holds only causes: every state is the monitor's own."""

from typing import NamedTuple

from rtaraim.config.load import load_config
from rtaraim.config.schema import Config
from rtaraim.gnss.time import calendar_ns
from rtaraim_replay.injection.fault import Fault
from rtaraim_replay.simulation.flight import Flight

PRESET = "lpv200"
RECOVERY_S = 20  # the one setting changed: the preset's wait is longer than the flight

# At this hour the sky meets LPV-200 from the first epoch, before smoothing has settled.
FLIGHT = Flight(duration_s=350, start_ns=calendar_ns(2024, 3, 12, 14, 50))

_DRIFT = Fault(sat="G07", ramp_mps=0.5, start_s=32, duration_s=40)
_GPS_SHIFT = Fault(sat="G", shift_enu_m=(80, 0, 20), start_s=112, duration_s=24)
_JAMMER = Fault(sat="all", band=("L2", "L5", "E5b"), outage=True, start_s=164, duration_s=32)
_SPOOFER = Fault(sat="all", shift_enu_m=(0, 500, 0), start_s=236, duration_s=28)
_NO_GALILEO = Fault(sat="E", outage=True, start_s=288, duration_s=36)
_NO_GPS = Fault(sat="G", outage=True, start_s=306, duration_s=18)
FAULTS = (_DRIFT, _GPS_SHIFT, _JAMMER, _SPOOFER, _NO_GALILEO, _NO_GPS)


class Chapter(NamedTuple):
    start_s: float
    words: str


def _during(fault: Fault, beginning: str, end: str) -> tuple[Chapter, Chapter]:
    return Chapter(fault.start_s, beginning), Chapter(fault.start_s + fault.duration_s, end)


CHAPTERS = (
    Chapter(0, "a clean approach, on GPS and Galileo"),
    *_during(_DRIFT, "the clock of G07 starts to drift, by 0.5 m a second", "G07 is right again"),
    *_during(_GPS_SHIFT, "all of GPS places the aircraft 80 m east and 20 m high", "GPS is right again"),
    *_during(_JAMMER, "a jammer takes the lower bands away, and leaves L1", "the jammer stops"),
    *_during(_SPOOFER, "a spoofer places the aircraft 500 m north, on every signal", "the spoofer stops"),
    Chapter(_NO_GALILEO.start_s, "the Galileo signals are lost"),
    *_during(_NO_GPS, "the GPS signals are lost too", "all signals return"),
)


def story_config() -> Config:
    return load_config(PRESET, [f"alerting.recovery_s={RECOVERY_S}"])


def notice(speed: float) -> str:
    """What a viewer must know, for the page and the terminal alike."""
    usual_s = load_config(PRESET).alerting.recovery_s
    return (
        f"SIMULATED flight and faults, {speed:g}× speed. Readmission after {RECOVERY_S} s, not {usual_s:g} s."
    )
