import subprocess
import sys

import pytest

from rtaraim.config.load import load_config
from rtaraim.exposure.nes import effective_samples

CORRELATED = ["operation.nes_integrity=correlated", "operation.nes_continuity=correlated"]


@pytest.mark.parametrize(("preset", "bound"), [("rnp01", 360), ("rnp03", 360), ("lpv200", 25)])
def test_the_presets_use_milners_bound_for_one_geometry_and_for_slow_data(preset, bound):
    assert (
        effective_samples(load_config(preset))
        == effective_samples(load_config(preset), 30.0)
        == (bound, bound)
    )


@pytest.mark.parametrize(
    ("interval_s", "smoothing_s", "continuity"),
    [(1, 100, 449), (0.2, 100, 1020), (0.1, 100, 1451), (1, 0, 3323)],
)
def test_alerting_at_once_takes_the_continuity_of_eq_22(interval_s, smoothing_s, continuity):
    config = load_config("rnp01", [f"signals.smoothing_s={smoothing_s}"])
    assert effective_samples(config, interval_s) == (360, pytest.approx(continuity, abs=1))


def test_numbers_are_taken_as_they_are():
    config = load_config("rnp01", ["operation.nes_integrity=7", "operation.nes_continuity=450"])
    assert effective_samples(config) == (7, 450)


def test_immediate_alerts_at_1_hz_give_a_continuity_nes_of_about_450():
    assert effective_samples(load_config("rnp01", CORRELATED), 1.0)[1] == pytest.approx(450, rel=0.02)


@pytest.mark.parametrize(("interval_s", "table_iv"), [(2.0, 100), (0.4, 75)])
def test_the_correlated_integrity_nes_is_near_table_iv(interval_s, table_iv):
    integrity, _ = effective_samples(load_config("rnp01", CORRELATED), interval_s)
    assert 0.95 * table_iv < integrity < 1.15 * table_iv


def test_one_test_in_each_time_to_alert_earns_little():
    # Table IV's 250 stops at a tail of about 1e-6; the fault-free term lies far beyond.
    assert 250 < effective_samples(load_config("rnp01", CORRELATED), 10.0)[0] < 360


@pytest.mark.parametrize("setting", ["1", "bound", "correlated"])
@pytest.mark.parametrize(("interval_s", "tests"), [(1.0, 3600), (0.2, 18000)])
def test_a_confirmation_wait_makes_every_test_count(setting, interval_s, tests):
    config = load_config("rnp01", [f"operation.nes_integrity={setting}", "alerting.confirm_s=3"])
    assert effective_samples(config, interval_s) == (tests, 360)


def test_a_confirmation_wait_never_lowers_the_nes():
    assert effective_samples(load_config("rnp01", ["alerting.confirm_s=3"]), 30.0)[0] == 360


def test_short_faults_get_no_credit_for_slow_errors():
    config = load_config("rnp01", [*CORRELATED, "isd.gps.mfd_sat_s=20"])
    assert effective_samples(config)[0] == 1 + 3600 / 20


def test_less_smoothing_means_more_effective_samples():
    smoothed = effective_samples(load_config("rnp01", CORRELATED), 10.0)
    raw = effective_samples(load_config("rnp01", [*CORRELATED, "signals.smoothing_s=0"]), 10.0)
    assert raw[0] > smoothed[0] and raw[1] > smoothed[1]


@pytest.mark.parametrize(
    "changes",
    [
        [],
        ["operation.exposure_s=0"],
        ["operation.exposure_s=1e9"],
        ["operation.tta_s=0.01"],
        ["operation.tta_s=1e6"],
        ["operation.pfa_hor=0.5"],
        ["signals.smoothing_s=14"],
    ],
)
@pytest.mark.parametrize("interval_s", [1e-3, 7.0, 1e6])
def test_extreme_settings_stay_between_one_and_the_number_of_tests(changes, interval_s):
    config = load_config("lpv200", [*CORRELATED, *changes])
    integrity, continuity = effective_samples(config, interval_s)
    assert 1 <= integrity <= max(config.operation.exposure_s / config.operation.tta_s, 1)
    assert 1 <= continuity <= config.operation.exposure_s / interval_s + 1.001


@pytest.mark.parametrize("interval_s", [0.0, -1.0, float("nan"), float("inf")])
def test_an_impossible_interval_is_refused(interval_s):
    with pytest.raises(ValueError, match="interval"):
        effective_samples(load_config(), interval_s)


def test_no_setting_loads_scipy():
    code = (
        "import sys; from rtaraim.config.load import load_config; from rtaraim.exposure import nes;"
        f"nes.effective_samples(load_config('lpv200', {CORRELATED}), 5.0); assert 'scipy' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
