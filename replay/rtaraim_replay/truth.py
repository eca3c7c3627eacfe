"""Where the antenna really was: ECEF metres against GPS time."""

from abc import ABC, abstractmethod
from array import array
from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass

from rtaraim.gnss.frames import Vector
from rtaraim.gnss.time import SECOND_NS

MAX_GAP_NS = 3 * SECOND_NS  # a chord misses a turn of 1 m/s² by a T²/8 = 1.1 m
SAME_EPOCH_NS = 5_000_000  # a time tag carries the receiver's clock offset


class Truth(ABC):
    @abstractmethod
    def at(self, gps_ns: int) -> Vector | None:
        """The position at that time, or None where it is not known."""


@dataclass(frozen=True)
class FixedPoint(Truth):
    ecef_m: Vector

    def at(self, gps_ns: int) -> Vector:
        return self.ecef_m


class Trajectory(Truth):
    """Timed positions in any order, joined by straight lines where they are at most `MAX_GAP_NS` apart."""

    def __init__(self, points: Iterable[tuple[int, Vector]]) -> None:
        ordered = sorted(points)
        self._times_ns = array("q", [gps_ns for gps_ns, _ in ordered])
        self._xyz_m = array("d", [value for _, position in ordered for value in position])

    @classmethod
    def from_arrays(cls, times_ns: "array[int]", xyz_m: "array[float]") -> "Trajectory":
        """Takes over rising times, and three coordinates for each, without a copy."""
        trajectory = cls(())
        trajectory._times_ns, trajectory._xyz_m = times_ns, xyz_m
        return trajectory

    def at(self, gps_ns: int) -> Vector | None:
        times_ns = self._times_ns
        after = bisect_left(times_ns, gps_ns)
        if 0 < after < len(times_ns) and (gap_ns := times_ns[after] - times_ns[after - 1]) <= MAX_GAP_NS:
            back = (times_ns[after] - gps_ns) / gap_ns
            x0, y0, z0, x1, y1, z1 = self._xyz_m[3 * after - 3 : 3 * after + 3]
            return x1 + (x0 - x1) * back, y1 + (y0 - y1) * back, z1 + (z0 - z1) * back
        for index in (after, after - 1):
            if 0 <= index < len(times_ns) and abs(times_ns[index] - gps_ns) <= SAME_EPOCH_NS:
                x, y, z = self._xyz_m[3 * index : 3 * index + 3]
                return x, y, z
        return None
