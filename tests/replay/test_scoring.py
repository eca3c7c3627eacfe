import numpy as np
import pytest

from rtaraim.records import Record
from rtaraim_replay.scoring import Scorer, is_misleading
from rtaraim_replay.summary import Distribution
from rtaraim_replay.truth import FixedPoint


@pytest.mark.parametrize(
    ("state", "hpl_m", "vpl_m", "misleading"),
    [
        ("ok", 5.1, 12.1, False),
        ("ok", 4.9, 12.1, True),
        ("ok", 5.1, 11.9, True),
        ("unavailable", 1, 1, False),
    ],
)
def test_errors_on_the_equator(state, hpl_m, vpl_m, misleading):
    fields = {"time": "", "gps_week": 2000, "gps_tow_s": 0, "operation": "", "monitoring": "raw"}
    record = Record(**fields, state=state, ecef_m=(6378137 - 12, 3, 4), hpl_m=hpl_m, vpl_m=vpl_m)
    Scorer(FixedPoint((6378137.0, 0.0, 0.0)))([record])
    assert (record.hpe_m, record.vpe_m, is_misleading(record)) == (5, 12, misleading)


@pytest.mark.parametrize("percent", [50, 95, 100])
def test_percentiles_are_within_a_thousandth_and_never_low(percent):
    lengths_m, distribution = np.random.default_rng(1).lognormal(size=5000), Distribution()
    for length_m in lengths_m:
        distribution.add(length_m)
    exact_m = np.percentile(lengths_m, percent, method="inverted_cdf")
    assert exact_m <= distribution.percentile_m(percent) <= exact_m * 1.00101


@pytest.mark.parametrize(("lon_deg", "hpe_m"), [(0.0001, 11.132), (0.001, 111.319), (180, 2 * 6378137)])
def test_without_a_height_the_error_is_horizontal(lon_deg, hpe_m):
    """A14."""
    fields = {"time": "", "gps_week": 2000, "gps_tow_s": 0, "operation": "", "monitoring": "residuals"}
    record = Record(**fields, state="ok", lat_deg=0.0, lon_deg=lon_deg, hpl_m=20)
    Scorer(FixedPoint((6378137.0, 0.0, 0.0)))([record])
    assert (record.hpe_m, record.vpe_m, is_misleading(record)) == (hpe_m, None, hpe_m > 20)
