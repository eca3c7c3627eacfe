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

FAULTS = (
    Fault(sat="G07", ramp_mps=0.5, start_s=52, duration_s=48),
    Fault(sat="G", shift_enu_m=(80, 0, 20), start_s=156, duration_s=36),
    Fault(sat="E", outage=True, start_s=232, duration_s=56),
    Fault(sat="G", outage=True, start_s=260, duration_s=28),
)


class Chapter(NamedTuple):
    start_s: float
    words: str


CHAPTERS = (
    Chapter(0, "a clean approach, on GPS and Galileo"),
    Chapter(FAULTS[0].start_s, "the clock of G07 starts to drift, by 0.5 m a second"),
    Chapter(FAULTS[0].start_s + FAULTS[0].duration_s, "G07 is right again"),
    Chapter(FAULTS[1].start_s, "all of GPS places the aircraft 80 m east and 20 m high"),
    Chapter(FAULTS[1].start_s + FAULTS[1].duration_s, "GPS is right again"),
    Chapter(FAULTS[2].start_s, "the Galileo signals are lost"),
    Chapter(FAULTS[3].start_s, "the GPS signals are lost too"),
    Chapter(FAULTS[3].start_s + FAULTS[3].duration_s, "all signals return"),
)


def story_config() -> Config:
    return load_config(PRESET, [f"alerting.recovery_s={RECOVERY_S}"])


def notice(speed: float) -> str:
    """What a viewer must know, for the page and the terminal alike."""
    usual_s = load_config(PRESET).alerting.recovery_s
    return (
        f"SIMULATED flight and faults, {speed:g}× speed. Readmission after {RECOVERY_S} s, not {usual_s:g} s."
    )
