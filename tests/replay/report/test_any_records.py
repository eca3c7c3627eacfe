from typing import get_args

from hypothesis import given, settings
from hypothesis import strategies as st

from rtaraim.errors import InputError
from rtaraim.records import SatelliteRecord, SatelliteStatus, State
from rtaraim_replay.report.flight import FlightReport
from rtaraim_replay.report.retrospect import look_back
from tests.replay.report.support import html_of, record

LENGTHS = st.none() | st.sampled_from([0.0, 1e-300, 1e30]) | st.floats(0, 500)
ANGLES = st.none() | st.floats(-400, 400)
SATELLITES = st.builds(
    SatelliteRecord,
    st.text(max_size=3),
    ANGLES,
    ANGLES,
    ANGLES,
    st.sampled_from(get_args(SatelliteStatus)),
    ANGLES,
)
RECORDS = st.builds(
    record,
    st.integers(0, 9) | st.floats(-1e9, 4e9),
    st.sampled_from(get_args(State)),
    **dict.fromkeys(("hpl_m", "vpl_m", "hal_m", "hpe_m", "vpe_m", "test_ratio", "tta_s"), LENGTHS),
    advisories=st.lists(st.sampled_from(["jamming", "interference_alert", ""]), max_size=2),
    reason=st.sampled_from([None, "interference: "]),
    lat_deg=ANGLES,
    lon_deg=ANGLES,
    height_m=LENGTHS,
    satellites=st.lists(SATELLITES, max_size=3),
)


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(records=st.lists(RECORDS, min_size=1, max_size=9))
def test_any_records_give_a_report_or_a_refusal(tmp_path_factory, records):
    report = FlightReport(None, [], {})
    try:
        look_back(report, "records", records, None, None)
    except InputError:
        return
    html, verdict = html_of(report, tmp_path_factory.getbasetemp()), report.verdict()
    assert len(html) < 100_000
    assert 0 <= verdict.availability_percent <= 100
    states = [each.state for each in records]
    judged = states[states.index("ok") :] if verdict.first_fix_s else states
    if {"pending", "fault"} & set(states) or set(judged) != {"ok"}:
        assert verdict.tone != "good"
        assert verdict.availability_percent < 100
