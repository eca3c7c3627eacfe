"""Made-up satellites around a known place, with ranges that have no error but those asked for."""

import numpy as np

from rtaraim.gnss.frames import to_ecef
from rtaraim.gnss.satellites import SLOTS
from rtaraim.gnss.signals import RANGES
from rtaraim.gnss.time import calendar_ns
from rtaraim.ranging.chain import MeasurementChain
from rtaraim.ranging.position import CENTRE, Locator
from tests.plain.earth import C_MPS, SPIN_RADPS, enu_axes, troposphere_m
from tests.simulated_clock import configured

LAT_DEG, LON_DEG, HEIGHT_M, CLOCK_M = -37.0, 175.0, 420.0, 12_345.0
LAT, LON = np.radians([LAT_DEG, LON_DEG])
PLACE_M, AXES = to_ecef(LAT, LON, HEIGHT_M), enu_axes(LAT, LON)
NOW_NS = calendar_ns(2024, 5, 1) + 60 * 10**9  # noon there, in the autumn
SIGNAL = {pair.system + pair.name: index for index, pair in enumerate(RANGES)}
# Azimuth and elevation.
GPS = {"G01": (10, 80), "G02": (70, 25), "G03": (150, 40), "G04": (220, 12), "G05": (300, 35)}
GPS |= {"G06": (30, 15), "G07": (190, 60), "G08": (110, 9), "G09": (265, 55), "G10": (335, 20)}
GALILEO = {"E01": (120, 65), "E02": (260, 20), "E03": (340, 50), "E04": (45, 45), "E05": (175, 18)}


def unit_vectors(directions):
    az, el = np.radians(list(directions.values())).T
    return np.column_stack((np.sin(az) * np.cos(el), np.cos(az) * np.cos(el), np.sin(el)))


class Sky:
    def __init__(self, directions=GPS | GALILEO, *settings, signal="GL1/L5", **errors_m):
        self.sats, self.slots = list(directions), [SLOTS[sat] for sat in directions]
        self.los, self.el_deg = unit_vectors(directions), np.array([el for _, el in directions.values()])
        self.config = configured("rnp01", settings)
        self.ranges = MeasurementChain(self.config, print)
        self.ranges.set_slots(self.slots)
        self.ranges.gps_ns = NOW_NS
        x_m, y_m, z_m = (PLACE_M + 2.2e7 * self.los @ AXES).T
        clocks_m = 1000.0 * np.arange(len(directions))
        ranges_m = 2.2e7 + (x_m * PLACE_M[1] - y_m * PLACE_M[0]) * SPIN_RADPS / C_MPS + CLOCK_M - clocks_m
        ranges_m += troposphere_m(LAT, HEIGHT_M, NOW_NS, self.el_deg)
        ranges_m += [errors_m.get(sat, 0) for sat in directions]
        self.select(pair=SIGNAL[signal], var_int_m2=9, var_acc_m2=4)
        self.track(x_m=x_m, y_m=y_m, z_m=z_m, clock_m=clocks_m, range_m=ranges_m, variance_factor=3)
        self.locator = Locator(self.ranges, self.config.signals)

    def select(self, **fields):
        for name, values in fields.items():
            self.ranges.selections[name][self.slots] = values

    def track(self, **fields):
        for name, values in fields.items():
            self.ranges.tracks[name][self.slots] = values

    def locate(self, *option, start_m=CENTRE):
        return self.locator.locate(frozenset(option), start_m)
