"""The tables and figures of Milner 2020."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import ndtri

from rtaraim.config.load import load_config
from rtaraim.exposure import false_alerts, faults, persistence
from rtaraim.exposure.nes import ERROR_CORRELATION_S, effective_samples
from rtaraim.studies.effort import COARSE, Effort
from rtaraim.studies.findings import Curve, Figure, Finding, Panel, Result
from rtaraim.studies.nes import simulation
from rtaraim.studies.nes.coverage import table_vi

HOUR_S = 3600.0
# Preset, exposure and mean fault duration in times to alert, and the printed range of the NES.
OPERATIONS = {"RNP": ("rnp01", 360, 360, (2, 360)), "LPV": ("lpv200", 25, 600, (1, 25))}
TABLE_IV = {360: 250, 1800: 100, 9000: 75}  # tests in an hour: largest NES
P_MD = np.geomspace(1e-5, 0.1, 9)  # the paper's range ends at 1e-5


def run(
    effort: Effort = COARSE, paths: int = 2000, places: int = 48, step_s: float = 300
) -> Iterator[Result]:
    yield from bounds()
    yield from composite_faults()
    yield from continuity(paths)
    yield from integrity(paths)
    yield from settings()
    yield from table_vi(effort, places, step_s)


def bounds() -> Iterator[Result]:
    p_md = np.geomspace(1e-5, 1, 51)
    panels = []
    for name, (preset, periods, duration, printed) in OPERATIONS.items():
        bound = effective_samples(load_config(preset))[0]
        yield Finding(f"{name}: bound on the NES (eq. 9)", periods, bound)
        for kind, p, paper in (("unmonitored fault", 1.0, printed[0]), ("P_md 1e-5", 1e-5, printed[1])):
            closed, chain = faults.closed_form_nes, faults.markov_chain_nes
            yield Finding(f"{name}: NES, {kind}, closed form (eq. B.10)", paper, closed(p, periods, duration))
            yield Finding(f"{name}: NES, {kind}, Markov chain (eq. A.3)", paper, chain(p, periods, duration))
        few = p_md[::5]
        curves = [
            Curve("Bound (eq. 9)", [1e-5, 1], [bound, bound], "guide"),
            Curve("Closed form", p_md, [faults.closed_form_nes(p, periods, duration) for p in p_md]),
            Curve(
                "Markov chain", few, [faults.markov_chain_nes(p, periods, duration) for p in few], "points"
            ),
        ]
        panels.append(Panel(f"{name}, independent errors", "P_md", "NES for integrity", curves, "log_x"))
    yield Figure("bounds", panels)


def composite_faults() -> Iterator[Result]:
    pair = faults.composite([faults.Fault(1e-5, HOUR_S)] * 2)
    name = "Two satellite faults at once (1e-5, 1 h each)"
    yield Finding(f"{name}: mean duration, s (eq. C.4)", None, pair.duration_s)
    yield Finding(f"{name}: rate an hour (eq. C.5)", None, pair.rate_per_s * HOUR_S)
    yield Finding(f"{name}: probability in an hour (eq. C.6)", None, pair.probability_within(HOUR_S))


def continuity(paths: int) -> Iterator[Result]:
    user_m2 = false_alerts.user_covariance_m2(0)
    correlation = false_alerts.statistic_correlation(10)
    yield Finding("Table III: user variance, m²", 0.13, user_m2)
    yield Finding("Table III: total variance, m²", 0.43, false_alerts.range_covariance_m2(0))
    yield Finding(
        "Table III: user correlation at 10 s", 0.9724, false_alerts.user_covariance_m2(10) / user_m2
    )
    yield Finding("Table III: total correlation at 10 s", 0.9902, correlation)

    def hourly(k_fa: float) -> float:
        return false_alerts.false_alert_probability(k_fa, 360, correlation)

    drawn = simulation.Paths(paths, 360, -math.log(correlation), np.random.default_rng(22))

    def simulated(k_fa: float) -> float:
        return simulation.continuity_nes(drawn, k_fa) * false_alerts.one_test_probability(k_fa)

    for k_fa, paper in ((5.33, 1e-5), (6.15, 1e-7)):
        yield Finding(f"False alerts an hour at K = {k_fa} (eq. 22)", paper, hourly(k_fa))
        yield Finding(f"False alerts an hour at K = {k_fa}, simulated", None, simulated(k_fa))
    needed = false_alerts.threshold_for_budget(1e-7, 360, correlation)
    yield Finding("K for 1e-7 false alerts an hour", 6.15, needed)

    k = np.linspace(3, 7, 17)
    curves = [
        Curve("360 independent tests", k, [false_alerts.false_alert_probability(x, 360, 0) for x in k]),
        Curve("Correlated (eq. 22)", k, [hourly(x) for x in k]),
        Curve("Correlated, simulated", k, [simulated(x) for x in k], "points"),
        Curve("One test", k, [false_alerts.one_test_probability(x) for x in k]),
    ]
    budgets = np.geomspace(1e-10, 1e-2, 17)
    rates = []
    for step_s in (1, 2, 10):
        tests, close = round(HOUR_S / step_s), false_alerts.statistic_correlation(step_s)
        values = [false_alerts.nes_for_budget(budget, tests, close) for budget in budgets]
        rates.append(Curve(f"A test every {step_s} s", budgets, values))
    rates.append(Curve("Bound (eq. 10)", budgets[[0, -1]], [360, 360], "guide"))
    panels = [
        Panel("One test every 10 s", "Threshold K", "False alerts an hour", curves, "log_y"),
        Panel("Alerting at once (eq. 22)", "False alerts an hour", "NES for continuity", rates, "log_x"),
    ]
    yield Figure("continuity", panels)


def integrity(paths: int) -> Iterator[Result]:
    singles, duals = [], []
    for colour, (tests, paper) in enumerate(TABLE_IV.items()):
        run_length, step = tests // 360, HOUR_S / tests / ERROR_CORRELATION_S
        exact = [persistence.persistent_nes(-ndtri(p), tests, run_length, step) for p in P_MD]
        rng = np.random.default_rng(tests)
        batch = 100  # keeps the memory small
        estimates = []
        for _ in range(max(paths // batch, 1)):
            drawn = simulation.Paths(batch, tests, step, rng)
            kinds = (simulation.single_nes, simulation.dual_nes)
            estimates.append([[kind(drawn, p, run_length) for p in P_MD[::2]] for kind in kinds])
        single, dual = np.mean(estimates, axis=0)
        name = f"Table IV, {tests} tests an hour: largest NES"
        yield Finding(f"{name}, quadrature (eq. 25)", paper, max(exact))
        yield Finding(f"{name}, single process simulated", paper, single.max())
        yield Finding(f"{name}, dual process simulated (eq. 31)", None, dual.max())
        label = f"{tests} tests an hour"
        singles += [Curve(label, P_MD, exact, "line", colour), Curve("", P_MD[::2], single, "points", colour)]
        duals += [
            Curve(label, P_MD[::2], dual, "dashed", colour),
            Curve("", P_MD[::2], dual, "points", colour),
        ]
    axes = ("P_md", "NES for integrity")
    panels = [
        Panel("Single process: quadrature, and simulated points", *axes, singles, "log_x", (0, 280)),
        Panel("Dual process, simulated", *axes, duals, "log_x", (0, 280)),
    ]
    yield Figure("integrity", panels)


def settings() -> Iterator[Result]:
    correlated = ["operation.nes_integrity=correlated", "operation.nes_continuity=correlated"]
    for preset in ("rnp01", "lpv200"):
        values = effective_samples(load_config(preset, correlated), 1.0)
        for kind, value in zip(("integrity", "continuity"), values, strict=True):
            yield Finding(f'{preset} at 1 Hz: "correlated" NES for {kind}', None, value)
