"""Satellite ids such as `G05`, and the slots 0 to 255 that stand for them in arrays."""

from typing import TYPE_CHECKING, Any, TypeVar

from rtaraim.compiled import subroutine

if TYPE_CHECKING:
    from numpy.typing import NDArray

SYSTEMS = "GERC"  # a system's index is its place here
GPS, GALILEO, GLONASS, BEIDOU = range(4)
SYSTEM_NAMES = {"G": "GPS", "E": "Galileo", "R": "GLONASS", "C": "BeiDou"}
SLOTS_PER_SYSTEM = 64  # the first of them is no satellite
SLOT_COUNT = len(SYSTEMS) * SLOTS_PER_SYSTEM

IDS = tuple(f"{system}{number:02}" for system in SYSTEMS for number in range(SLOTS_PER_SYSTEM))
SLOTS = {sat: slot for slot, sat in enumerate(IDS) if slot % SLOTS_PER_SYSTEM}

Slots = TypeVar("Slots", int, "NDArray[Any]")


@subroutine
def system_of(slot: Slots) -> Slots:
    """The index in `SYSTEMS`."""
    system: Slots = slot // SLOTS_PER_SYSTEM
    return system


def is_geostationary(sat: str) -> bool:
    """BeiDou's geostationary satellites, which have their own orbit equations and the D2 message."""
    return sat[0] == "C" and not 5 < int(sat[1:]) < 59
