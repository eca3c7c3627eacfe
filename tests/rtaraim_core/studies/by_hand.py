"""The papers' level equations in plain NumPy. Of the monitor they take only its list of modes."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri


class Layer(NamedTuple):
    """Row 0 is fault-free; the columns are east, north and up."""

    prior: np.ndarray
    sigma: np.ndarray
    offset: np.ndarray


def gains(view, removed):
    systems = np.array([sat[0] for sat in view.sats])
    design = np.column_stack((view.los_enu, systems[:, None] == np.unique(systems)))
    weighted = design.T * (~removed / view.var_int_m2)[:, None]
    return np.linalg.inv(weighted @ design + 1e-12 * np.eye(design.shape[1]))[:, :3] @ weighted


def layer(view, hypotheses, excluded, pfa_hor, pfa_vert):
    """`excluded` holds satellite ids and system letters. The budgets are those of one epoch."""
    out = np.array([sat in excluded or sat[0] in excluded for sat in view.sats])
    removed = np.vstack((out, hypotheses.flags(hypotheses.modes.removed) | out))
    _, first, group = np.unique(removed @ (1 << np.arange(len(out))), return_index=True, return_inverse=True)
    prior, _, tests = (np.bincount(group[1:], column) for column in hypotheses.modes.weights.T)
    prior[0], tests = 1, np.maximum(tests, 1)
    gain = gains(view, removed[first])
    k = -ndtri(np.outer(tests / tests[1:].sum(), [pfa_hor / 4, pfa_hor / 4, pfa_vert / 2]) + 1e-300)
    threshold = k * np.sqrt((gain - gain[0]) ** 2 @ view.var_acc_m2)
    return Layer(prior, np.sqrt(gain**2 @ view.var_int_m2), threshold + 0.75 * np.abs(gain).sum(axis=2))


def q(u):
    return np.where(u > 0, ndtr(-u), 1)


def root(risk, budget):
    return brentq(lambda level: math.log(risk(level) / budget + 1e-300), 0, 5000, xtol=1e-5)


def axis_risk(layers, axis, level):
    tails = [(each.prior, q((level - each.offset[:, axis]) / each.sigma[:, axis])) for each in layers]
    return sum(prior @ tail + tail[0] for prior, tail in tails)


def axis_level(layers, axis, budget):
    return root(lambda level: axis_risk(layers, axis, level), budget)


def hpl(layers, budget, method="baseline"):
    if method == "baseline":
        return math.hypot(*(axis_level(layers, axis, budget / 2) for axis in (0, 1)))
    return root(lambda level: sum(_radial_risk(each, level, method) for each in layers), budget)


def _radial_risk(layer, level, method):
    """Racelis, eq. 5, 7, 49 and 52."""
    s, d = layer.sigma[:, :2].T, layer.offset[:, :2].T
    s_h, d_h = np.hypot(*s), np.hypot(*d)
    kappa = (level - d_h) / s_h
    if method == "compact":
        return 4 * layer.prior @ q(kappa)
    if method == "compact_tight":
        far = (level - np.hypot(*(d_h - (d - d[:, :1]) * s_h / s))) / np.hypot(*(s[:, :1] * s_h / s))
        return 2 * layer.prior @ (q(kappa) + q(far))
    if method != "tight":
        across = ((d[0] * s[1] - d[1] * s[0]) / s_h) ** 2 * (1 if method.endswith("printed") else -1)
        kappa = (np.sqrt(np.maximum(level**2 + across, 0)) - (d * s).sum(axis=0) / s_h) / s_h
    return layer.prior @ (2 * q(kappa) + q((d + kappa * s - d[:, :1]) / s[:, :1]).sum(axis=0))
