"""A clean flight, as other writers would have written it, gives the same records."""

import datetime
import re

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from rtaraim_adapters.formats.rinex.writer import write_flight
from rtaraim_adapters.inputs.recording.recording import open_recording
from rtaraim_replay.simulation.flight import Flight
from tests.adapters.formats.rinex.rewrites import NAVIGATION, OBSERVATIONS, rewritten
from tests.flights import monitor


@pytest.fixture(scope="module")
def check(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rewritten")
    paths = write_flight(Flight(4, 1, "GE"), folder)[:2]
    texts, expected = [path.read_text() for path in paths], monitor(open_recording(*paths))
    assert expected.states == ["ok"] * 4

    def check(observations=(), navigation=()):
        paths[0].write_text(rewritten(texts[0], OBSERVATIONS, observations))
        paths[1].write_text(rewritten(texts[1], NAVIGATION, navigation))
        found = monitor(open_recording(*paths))
        if "NaN for a blank" in observations:  # which takes the signal strengths away
            for record, clean in zip(found.records, expected.records, strict=True):
                for satellite, same in zip(record.satellites, clean.satellites, strict=True):
                    satellite.cn0_dbhz = satellite.cn0_dbhz or same.cn0_dbhz
        assert found == expected

    return check


@pytest.mark.parametrize("way", OBSERVATIONS)
def test_observations_in_each_way(check, way):
    check(observations=[way])


@pytest.mark.parametrize("way", NAVIGATION)
def test_navigation_in_each_way(check, way):
    check(navigation=[way])


@settings(max_examples=30, phases=[Phase.generate])
@given(st.sets(st.sampled_from(list(OBSERVATIONS))), st.sets(st.sampled_from(list(NAVIGATION))))
def test_the_ways_combined(check, observations, navigation):
    if "satellites twice" in observations:  # with a wrong count too, it looks like two epochs run together
        observations.discard("one satellite too many announced")
    check(observations, navigation)


@pytest.mark.parametrize("offset_s", [0.25, -0.5, 18])
def test_a_receiver_clock_that_is_far_off(tmp_path, offset_s):
    """It is in each time tag and each code."""
    obs, nav, _ = write_flight(Flight(4, 1, "GE"), tmp_path)
    expected = monitor(open_recording(obs, nav))
    header, end, body = obs.read_text().partition("END OF HEADER")

    def late(line):
        if line.startswith(">"):
            moment = datetime.datetime.strptime(line[2:18], "%Y %m %d %H %M")
            moment += datetime.timedelta(seconds=float(line[18:29]) + offset_s)
            return f"> {moment:%Y %m %d %H %M}{moment.second + moment.microsecond / 1e6:11.7f}{line[29:]}"
        return re.sub(
            r"  [23]\d{7}\.\d{3}", lambda code: f"{float(code[0]) + 299_792_458 * offset_s:14.3f}", line
        )

    obs.write_text(header + end + "".join(map(late, body.splitlines(True))))
    found = monitor(open_recording(obs, nav))
    assert found.states == ["ok"] * 4
    for record, clean in zip(found.records, expected.records, strict=True):
        assert record.ecef_m == pytest.approx(clean.ecef_m, abs=0.01)
        assert record.gps_tow_s == pytest.approx(clean.gps_tow_s, abs=0.02)
