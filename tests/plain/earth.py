"""WGS 84, and the troposphere of DO-229 (A.4.2.4)."""

import numpy as np

C_MPS = 299_792_458.0
SPIN_RADPS = 7.2921151467e-5
A_M, E2 = 6_378_137.0, 6.69437999014e-3

# At 15°, 30°, ... 75°: pressure, temperature, vapour pressure, and the lapse rates of those two.
MEAN = (
    (1013.25, 299.65, 26.31, 6.30e-3, 2.77),
    (1017.25, 294.15, 21.79, 6.05e-3, 3.15),
    (1015.75, 283.15, 11.66, 5.58e-3, 2.57),
    (1011.75, 272.15, 6.78, 5.39e-3, 1.81),
    (1013.00, 263.65, 4.11, 4.53e-3, 1.55),
)
SEASONAL = (
    (0.0, 0.0, 0.0, 0.0, 0.0),
    (-3.75, 7.0, 8.85, 0.25e-3, 0.33),
    (-2.25, 11.0, 7.24, 0.32e-3, 0.46),
    (-1.75, 15.0, 5.36, 0.81e-3, 0.74),
    (-0.50, 14.5, 3.39, 0.62e-3, 0.30),
)


def geodetic(ecef_m):
    """Latitude and longitude in radians, and the height."""
    x, y, z = ecef_m
    lat, p = 0.0, np.hypot(x, y)
    for _ in range(8):
        n = A_M / np.sqrt(1 - E2 * np.sin(lat) ** 2)
        lat = np.arctan2(z + E2 * n * np.sin(lat), p)
    return lat, np.arctan2(y, x), p / np.cos(lat) - n


def enu_axes(lat, lon):
    east = np.array([-np.sin(lon), np.cos(lon), 0])
    up = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    return np.array([east, np.cross(up, east), up])


def turned(xyz, angle):
    """The same point in axes that have turned about z."""
    (x, y, z), cos, sin = xyz, np.cos(angle), np.sin(angle)
    return np.array([cos * x + sin * y, cos * y - sin * x, z])


def obliquity(el_deg):
    return 1.001 / np.sqrt(0.002001 + np.sin(np.radians(el_deg)) ** 2)


def troposphere_m(lat, height_m, gps_ns, el_deg):
    day = np.datetime64("1980-01-06") + np.timedelta64(gps_ns // (86_400 * 10**9), "D")
    day_of_year = (day - day.astype("datetime64[Y]")).astype(int) + 1
    season = np.cos(2 * np.pi * (day_of_year - (28 if lat >= 0 else 211)) / 365.25)
    table = np.array(MEAN) - season * np.array(SEASONAL)
    p, t, e, beta, lam = (np.interp(abs(np.degrees(lat)), (15, 30, 45, 60, 75), each) for each in table.T)
    k1, k2, rd, gm, g = 77.604, 382_000.0, 287.054, 9.784, 9.80665
    thinning = 1 - beta * height_m / t
    dry = 1e-6 * k1 * rd * p / gm * thinning ** (g / (rd * beta))
    wet = 1e-6 * k2 * rd / (gm * (lam + 1) - beta * rd) * e / t
    wet *= thinning ** ((lam + 1) * g / (rd * beta) - 1)
    return (dry + wet) * obliquity(el_deg)  # what this lacks below 4° is in the variance (docs/araim.md)
