"""A clean flight, as other writers would have written it, gives the same records."""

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
        assert monitor(open_recording(*paths)) == expected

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
