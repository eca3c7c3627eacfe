import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtaraim.gnss.navigation import Health, SignalDelays
from rtaraim_adapters.formats.context import StreamContext
from rtaraim_adapters.formats.ubx.decoder import UbxDecoder
from tests.adapters.formats.subframes import encode as pages
from tests.adapters.formats.subframes.support import ephemerides, fed, health, of
from tests.adapters.formats.ubx import encode
from tests.adapters.formats.ubx.encode import GPS, QZSS, RAWX, SFRBX, frame, measurement, rawx, sfrbx

SAMPLES = encode.samples()
DUAL = rawx(measurement(), measurement(signal=3))


def run(frames):
    decoder = UbxDecoder(StreamContext())
    return [item for data in frames for item in decoder.decode(data)] + decoder.close(), decoder


def test_every_message_reaches_its_decoder():
    items, decoder = run(SAMPLES)
    assert [eph.sat for eph in ephemerides(items)] == ["G05", "E05", "E05", "C25", "C01", "R05"]
    assert [item.message for item in of(Health, items)] == [
        *("LNAV", "CNAV", "INAV", "INAV", "FNAV", "D1", "D2", "CNV2", "FDMA")
    ]
    assert [item.sat for item in of(SignalDelays, items)] == ["G05", "C25"]
    assert (decoder.damaged, decoder.lacks()) == (0, None)


def test_cnav_without_a_signal_number():
    items, _ = run([sfrbx(GPS, 5, 0, pages.words_of(pages.cnav(10, health=1), 10))])
    assert health(items) == [{1: True, 2: True, 5: False}]


def test_glonass_strings_of_two_frames_are_not_joined():
    strings = [encode.glonass(pages.glonass(number), frame_number=number // 3) for number in range(1, 5)]
    assert not ephemerides(run([DUAL, *strings])[0])


def test_other_systems_are_no_damage_but_bad_words_are():
    assert run([sfrbx(QZSS, 1, 0, [0] * 10), sfrbx(encode.GALILEO, 5, 8, [0] * 16)])[1].damaged == 0
    assert run([sfrbx(GPS, 5, 0, [1] * 10), frame(SFRBX, b"\0\5\0\0\12")])[1].damaged == 2


@pytest.mark.parametrize(
    ("frames", "words"),
    [
        ([frame(b"\x01\x07", bytes(92))], ["enable UBX-RXM-RAWX", "enable UBX-RXM-SFRBX"]),
        ([frame(b"\x02\x10", bytes(8))], ["old UBX-RXM-RAW"]),
        ([rawx(measurement(), week=0)], ["no GPS time"]),
        ([rawx()], ["no satellite"]),
        ([rawx(measurement(), measurement(svid=6, signal=3))], ["given no navigation data"]),
        ([DUAL], ["given no navigation data: enable UBX-RXM-SFRBX"]),
        ([DUAL, SAMPLES[1]], ["given no complete ephemeris"]),
        (SAMPLES[1:4], ["enable UBX-RXM-RAWX", "--date"]),
    ],
)
def test_it_says_what_to_enable(frames, words):
    lack = run(frames)[1].lacks()
    assert all(word in lack for word in words), lack


@given(st.sampled_from([RAWX, SFRBX]), st.binary(max_size=120))
def test_no_payload_crashes_it(kind, payload):
    items, decoder = run([frame(kind, payload), *SAMPLES])
    assert len(ephemerides(items)) == 6
    assert decoder.damaged <= 1


@pytest.mark.filterwarnings("error")
@given(
    st.lists(st.tuples(st.lists(st.binary(min_size=24, max_size=24), max_size=4), st.booleans()), max_size=3)
)
def test_no_measurement_crashes_it(epochs):
    frames = [
        rawx(*(noise[:20] + bytes([noise[0] % 7, 5, 0]) + noise[15:] for noise in rows), reset=reset)
        for rows, reset in epochs
    ]
    items, _ = run(frames)
    assert len(items) == len(frames)
    assert not any((epoch.rows["code_m"] <= 0).any() for epoch in items)


@given(st.lists(st.integers(0, sum(map(len, SAMPLES))), max_size=30))
def test_chunking_changes_nothing(cuts):
    data, cuts = b"".join(SAMPLES), sorted(cuts)
    assert fed(data[start:end] for start, end in zip([0, *cuts], [*cuts, None], strict=True)) == fed([data])
