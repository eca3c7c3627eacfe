"""Every figure of the presets on which a level or an alert rests, as its source gives it."""

import pytest
from msgspec.structs import asdict, astuple

from rtaraim import load_config

# URA, URE, nominal bias, P_sat, P_const, the two mean fault durations, and the nominal accuracy.
ICAO_2024 = {
    "G": (2.4, 2.4, 0.75, 1e-5, 1e-8, 3600, 3600, 0),
    "E": (6, 4, 0.75, 3e-5, 2e-4, 5400, 7200, 0),
    "R": (9, 8, 0.75, 1.02e-4, 1e-4, 10800, 36000, 0),
    "C": (7, 4, 0.75, 1e-5, 6e-5, 3600, 3600, 0),
}
WANG_2023 = {
    system: (1, 0.6667, 0.75, 1e-5, 1e-4, 3600, 3600, nominal_m)
    for system, nominal_m in {"G": 2.9, "E": 3.2, "R": 0, "C": 2.9}.items()
}
PRESETS = "rnp01", "rnp03", "lpv200"


@pytest.mark.parametrize("preset", PRESETS)
def test_the_support_data(preset):
    isd = load_config(preset).isd
    assert {each: astuple(isd.of(each)) for each in "GERC"} == (
        WANG_2023 if preset == "lpv200" else ICAO_2024
    )
    assert not isd.satellites


@pytest.mark.parametrize(
    ("preset", "limits", "budgets", "search"),
    [
        ("rnp01", (185, None, None, None, 10, 3600), (1e-9, 9.9e-8, 1e-9, 5e-7), ("multiple", 9e-8, 0.05)),
        ("rnp03", (556, None, None, None, 10, 3600), (1e-9, 9.9e-8, 1e-9, 5e-7), ("multiple", 9e-8, 0.05)),
        ("lpv200", (40, 35, 15, 1.87, 6, 150), (9.8e-8, 2e-9, 3.9e-6, 9e-8), ("satellite", 8e-8, 0.01)),
    ],
)
def test_the_limits_and_budgets(preset, limits, budgets, search):
    config = load_config(preset)
    assert astuple(config.operation)[1:] == (*limits, *budgets, 1e-5, "bound", "bound", None, 0, False)
    fde = config.fde
    assert (fde.exclusion, fde.p_thres, fde.consolidation, fde.p_exclusion) == (*search, 9e-7)
    assert (fde.modes, fde.hpl, fde.detector) == ("reference", "baseline", "separation")
    assert (fde.estimator, fde.ambiguous) == ("least_squares", "alert")


@pytest.mark.parametrize("preset", PRESETS)
def test_the_masks_the_waits_and_the_tests_that_are_on(preset):
    config = load_config(preset)
    signals, alerting = config.signals, config.alerting
    assert (signals.mask_deg, signals.mask_dbhz, signals.smoothing_s) == (5, 25, 100)
    assert (signals.error_model, signals.ignore_health, config.nmea.dual_frequency) == ("dfmc", (), False)
    assert {signals.gps_pair, signals.galileo_pair, signals.glonass_pair, signals.beidou_pair} == {"auto"}
    assert (alerting.confirm_s, alerting.clear_s, alerting.stale_s, alerting.recovery_s) == (0, None, 3, 600)
    switches = asdict(config.interference)
    assert (switches.pop("max_speed_mps"), switches.pop("max_acceleration_mps2")) == (400, 39.2)
    assert all(switches.values())


@pytest.mark.parametrize("limit", ["val_m", "emt_limit_m", "sigma_acc_limit_m"])
def test_any_vertical_limit_makes_an_operation_vertical(limit):
    assert load_config("rnp01", [f"operation.{limit}=50"]).operation.is_vertical
    assert not load_config("rnp01").operation.is_vertical
