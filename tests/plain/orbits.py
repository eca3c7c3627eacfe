"""A satellite's position and clock, as the four interface specifications give them."""

import numpy as np

from tests.plain.earth import C_MPS, SPIN_RADPS, turned


def position_and_clock(eph, gps_ns, before_s):
    """ECEF metres and seconds, `before_s` ahead of `gps_ns`. The clock includes relativity."""
    t = (gps_ns - eph.toe_ns) / 1e9 - before_s
    if eph.sat[0] == "R":
        return _integrated(eph, t), eph.clock_bias_s + eph.clock_rate * t
    mu = 3.986005e14 if eph.sat[0] == "G" else 3.986004418e14
    spin, behind_s = (7.292115e-5, 14) if eph.sat[0] == "C" else (SPIN_RADPS, 0)
    anomaly = mean = eph.m0 + (np.sqrt(mu) / eph.sqrt_a**3 + eph.delta_n) * t
    for _ in range(15):
        anomaly = mean + eph.e * np.sin(anomaly)
    u = np.arctan2(np.sqrt(1 - eph.e**2) * np.sin(anomaly), np.cos(anomaly) - eph.e) + eph.omega
    cos, sin = np.cos(2 * u), np.sin(2 * u)
    r = eph.sqrt_a**2 * (1 - eph.e * np.cos(anomaly)) + eph.crc * cos + eph.crs * sin
    i = eph.i0 + eph.i_dot * t + eph.cic * cos + eph.cis * sin
    u += eph.cuc * cos + eph.cus * sin
    node = eph.omega0 + eph.omega_dot * t - spin * ((eph.toe_ns / 1e9 - behind_s) % 604_800)
    xyz = turned(r * np.array([np.cos(u), np.sin(u) * np.cos(i), np.sin(u) * np.sin(i)]), -node)
    if eph.sat[0] == "C" and not 5 < int(eph.sat[1:]) < 59:  # geostationary: its axes are tilted about x
        xyz = np.roll(turned(np.roll(xyz, -1), np.radians(-5)), 1)
    since_s = (gps_ns - eph.toc_ns) / 1e9 - before_s
    relativity_s = -2 * np.sqrt(mu) / C_MPS**2 * eph.e * eph.sqrt_a * np.sin(anomaly)
    return turned(xyz, spin * t), eph.af0 + eph.af1 * since_s + eph.af2 * since_s**2 + relativity_s


def _integrated(eph, t):
    mu, a_m, j2, spin = 3.986004418e14, 6_378_136.0, 1.08262575e-3, 7.292115e-5

    def rate(state):
        (x, y, z, vx, vy, _), r = state, np.linalg.norm(state[:3])
        oblate = 1.5 * j2 * (a_m / r) ** 2 * (np.array([1, 1, 3]) - 5 * (z / r) ** 2)
        turning = np.array([spin**2 * x + 2 * spin * vy, spin**2 * y - 2 * spin * vx, 0])
        pull = -mu / r**3 * (1 + oblate) * state[:3] + turning + eph.acceleration_mps2
        return np.concatenate((state[3:], pull))

    state, steps = np.array(eph.position_m + eph.velocity_mps), int(abs(t) // 90) + 1
    h = t / steps
    for _ in range(steps):
        k1 = rate(state)
        k2 = rate(state + h / 2 * k1)
        k3 = rate(state + h / 2 * k2)
        state = state + h / 6 * (k1 + 2 * k2 + 2 * k3 + rate(state + h * k3))
    return state[:3]
