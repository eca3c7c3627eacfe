import pytest

from rtaraim.config.load import load_config
from rtaraim.monitor.fault_size import sized
from rtaraim.records import Event, SatelliteRecord
from rtaraim_adapters.inputs.recording.recording import open_recording
from rtaraim_adapters.run import Run
from tests.replay.report.support import record
from tests.support import shared


def test_the_real_fault_of_opec_has_its_known_size():
    """G27's range is about 273 m off at 01:57:00 GPS time."""
    folder = shared("data/recordings/opec-2022")
    recording = open_recording(*folder.glob("*_MO_*"), *folder.glob("*_GN.*"), systems="G")
    messages = Run(load_config(settings=["signals.systems=G"])).messages(recording)
    event = next(each for each in messages if isinstance(each, Event) and each.event == "exclusion")
    assert list(event.range_errors_m) == ["G27"]
    assert abs(event.range_errors_m["G27"]) == pytest.approx(273, abs=5)
    assert event.reason.endswith(f"range error: G27 {event.range_errors_m['G27']:+.1f} m")


def epoch(**residuals_m):
    excluded = [SatelliteRecord(sat, 0, 45, value, "excluded") for sat, value in residuals_m.items()]
    return record(0, used=["G01"], satellites=excluded)


def test_a_whole_constellation_says_that_its_common_error_is_not_seen():
    assert sized("why", ["E01", "E02", "G05"], epoch(E01=-4.0, E02=4.0, G05=50.0)) == (
        "why; range error, less what the constellation shares: E01 -4.0 m, E02 +4.0 m; "
        "range error: G05 +50.0 m",
        {"E01": -4, "E02": 4, "G05": 50},
    )


def test_an_error_that_cannot_be_seen_is_not_given_as_zero():
    assert sized("why", ["E01", "G05", "G06"], epoch(E01=0.0, G05=None)) == ("why", {})
