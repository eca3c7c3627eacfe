"""From the sentences of a flight north to the states, as a stream and as a file. Only the tags are wrong."""

import pytest

from rtaraim_adapters.inputs.recording.recording import open_recording
from tests.adapters.formats.nmea.sentences import clock, cycle, sentence
from tests.adapters.formats.stream.frames import decode
from tests.flights import monitor

METRES_PER_MINUTE = 1852.9


def flown(speed_mps, ahead_s, span_s, jump_m=0):
    """The tags are ahead from second 20, and the position jumps there."""
    sentences = []
    for second in range(60):
        tag_s = 36_000 + second + ahead_s * (20 <= second < 20 + span_s)
        north_m = speed_mps * second + jump_m * (second >= 20)
        place = f"47{10 + north_m / METRES_PER_MINUTE:08.5f},N,00815.00000,W"
        sentences += [sentence("GNRMC", clock(tag_s), "A", place, 140.0, 0.0, "150324", None, None, "A")]
        sentences += cycle(tag_s, place=place)[1:]
    return b"".join(sentences)


@pytest.fixture(params=["stream", "file"])
def last_record(request, tmp_path):
    def of(data):
        (path := tmp_path / "flight.nmea").write_bytes(data)
        items = decode(data)[0] if request.param == "stream" else open_recording(path)
        return monitor(items, "nmea.dual_frequency=true").records[-1]

    return of


@pytest.mark.parametrize("speed_mps", [72, 250])
@pytest.mark.parametrize(
    ("ahead_s", "span_s"), [(1, 1), (2, 1), (1, 5), (2, 5), (-1, 5), (-2, 5), (-1, 60), (-2, 60), (-18, 60)]
)
def test_no_latch_is_left(last_record, speed_mps, ahead_s, span_s):
    assert last_record(flown(speed_mps, ahead_s, span_s)).state == "ok"


@pytest.mark.parametrize("ahead_s", [0, -1, -2])
def test_a_jump_beside_them_latches(last_record, ahead_s):
    assert "has jumped" in last_record(flown(72, ahead_s, 60, 500)).reason
