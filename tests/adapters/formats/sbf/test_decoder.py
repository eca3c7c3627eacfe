import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtaraim.gnss.navigation import Health, SignalDelays
from rtaraim.gnss.time import from_week
from rtaraim_adapters.formats.context import StreamContext
from rtaraim_adapters.formats.sbf.decoder import SbfDecoder
from tests.adapters.formats.sbf import encode
from tests.adapters.formats.sbf.encode import block, decoded, meas_epoch, other, raw, satellite
from tests.adapters.formats.subframes import encode as pages
from tests.adapters.formats.subframes.encode import TOW_S, WEEK
from tests.adapters.formats.subframes.support import ephemerides, fed, health, of

SAMPLES = encode.samples()
DUAL = meas_epoch(satellite(other()))


def run(*blocks, context=None):
    decoder = SbfDecoder(context or StreamContext())
    return [item for data in blocks for item in decoder.decode(data)] + decoder.close(), decoder


def only(data):
    [item] = ephemerides(run(data)[0])
    return item


def test_every_block_reaches_its_decoder():
    items, decoder = run(*SAMPLES)
    assert [eph.sat for eph in ephemerides(items)] == [
        *("G05", "E05", "E05", "C25", "R05", "G06", "E06", "R06", "C26")
    ]
    assert [item.message for item in of(Health, items) if item.healthy] == [
        *("LNAV", "CNAV", "INAV", "FNAV", "D1", "CNV2", "FDMA", "CNAV", "CNV1", "CNV2")
    ]
    assert [item.sat for item in of(SignalDelays, items)] == ["G05", "C25", "G06", "C26", "C26"]
    assert (decoder.damaged, decoder.lacks()) == (0, None)


def test_raw_blocks_alone_date_themselves():
    [eph] = ephemerides(run(*SAMPLES[1:4])[0])
    assert eph.toe_ns == from_week(WEEK, TOW_S + 7200)


def test_a_page_that_failed_in_the_receiver_is_passed_over_and_the_others_are_checked_again():
    items, decoder = run(raw("GPSRawCA", 5, pages.lnav(1), passed=0))
    assert (health(items), decoder.damaged) == ([{}], 0)  # its URA counts, but it vouches for nothing
    assert run(raw("GPSRawCA", 5, [1] * 10), raw("GPSRawCA", 5, [1] * 9))[1].damaged == 2


def test_glonass_strings_of_two_frames_are_not_joined():
    strings = [encode.glonass(number, TOW_S + 18 + 30 * (number // 3)) for number in range(1, 5)]
    assert not ephemerides(run(DUAL, *strings)[0])


def test_a_decoded_block_keeps_its_age_and_does_not_set_the_time():
    context = StreamContext()
    data = decoded("GPSNav", 1000, PRN=6, WNt_oe=WEEK % 1024, t_oe=7200, M_0=-0.5)
    [eph] = ephemerides(run(data, context=context)[0])
    assert (eph.sent_ns, eph.toe_ns, context.now_ns) == (from_week(WEEK, 1000), from_week(WEEK, 7200), None)
    assert eph.m0 == pytest.approx(-math.pi / 2)


@pytest.mark.parametrize("field", ["IODC", "IODE2", "IODE3"])
def test_issue_numbers_must_agree(field):
    assert not ephemerides(run(decoded("GPSNav", PRN=6, **{field: 1}))[0])


def test_do_not_use_values():
    eph = only(decoded("GPSNav", PRN=6, URA=15, T_gd=-2e10))
    assert (eph.accuracy_m, eph.delay1_s) == (None, None)
    assert only(decoded("GLONav", SVID=43, F_T=65_535)).accuracy_m == math.inf
    items, decoder = run(decoded("GPSNav", PRN=6, a_f0=-2e10), decoded("GLONav", SVID=43, X=math.nan))
    assert (ephemerides(items), decoder.damaged) == ([], 2)


@pytest.mark.parametrize(
    ("source", "bits", "expected"),
    [
        (2, 0x011, ("INAV", 0, 3.12, 2**-30)),
        (2, 0x053, ("INAV", 0b010_000_001, 3.12, 2**-30)),
        (2, 0x110, ("INAV", None, 3.12, 2**-30)),
        (16, 0xD00, ("FNAV", 0b000_110_000, None, None)),
        (16, 0x011, ("FNAV", None, None, None)),
    ],
)
def test_galileo_health_accuracy_and_delay_are_of_the_message_itself(source, bits, expected):
    fields = {"Health_OSSOL_bit": bits, "SISA_L1E5a": 255, "SISA_L1E5b": 107, "BGD_L1E5b": 2**-30}
    eph = only(decoded("GALNav", SVID=76, Source=source, **fields))
    assert (eph.message, eph.health, eph.accuracy_m, eph.delay2_s) == expected


def test_beidou_time_and_geostationary_satellites():
    eph = only(decoded("BDSNav", PRN=241, WNt_oe=WEEK - 1356, t_oe=TOW_S, SatH1=1))
    assert (eph.sat, eph.message, eph.toe_ns, eph.health) == ("C59", "D2", from_week(WEEK, TOW_S + 14), 1)


@pytest.mark.parametrize(("fields", "expected"), [({"B": 3}, 0), ({"B": 4}, 1), ({"l": 1}, 1)])
def test_glonass_health(fields, expected):
    assert only(decoded("GLONav", SVID=43, **fields)).health == expected


def test_gps_cnav_block():
    delays = {"T_gd": 2**-30, "ISC_L1CA": 2**-31, "ISC_L2C": -2e10, "ISC_L5I5": 2**-32, "ISC_L5Q5": 2**-33}
    (report, item), _ = run(decoded("GPSCNav", PRN=6, Health=1, **delays))
    assert report.healthy == {1: True, 2: True, 5: False}
    assert item.delays_s == {"tgd": 2**-30, "isc_l1ca": 2**-31, "isc_l5i": 2**-32, "isc_l5q": 2**-33}
    assert health(run(decoded("GPSCNav", PRN=6, Flags_bit=1))[0]) == [{1: False, 2: False, 5: False}]


def test_beidou_cnav_blocks():
    delays = {"T_GDB1Cp": 2**-30, "T_GDB2ap": 2**-31}
    items, _ = run(
        decoded("BDSCNav1", PRNidx=26, HealthIF_bit=0x40, ISC_B1Cd=2**-32, **delays),
        decoded("BDSCNav2", PRNidx=26, HealthIF_bit=0x10, ISC_B2ad=2**-33, **delays),
    )
    assert health(items) == [dict.fromkeys((1, 2, 5, 6, 7), False), {1: True, 5: False}]
    both = {"tgd_b1cp": 2**-30, "tgd_b2ap": 2**-31}
    assert [item.delays_s for item in of(SignalDelays, items)] == [
        both | {"isc_b1cd": 2**-32},
        both | {"isc_b2ad": 2**-33},
    ]


@pytest.mark.parametrize(
    ("blocks", "words"),
    [
        ([block("PVTGeodetic", bytes(80))], ["enable MeasEpoch", "enable RawNavBits"]),
        ([block("Meas3Ranges", bytes(40))], ["Meas3", "enable MeasEpoch"]),
        ([meas_epoch(satellite(other()), flags=0x80)], ["scrambled"]),
        ([meas_epoch(satellite(other()), week=65_535)], ["no GPS time"]),
        ([meas_epoch(satellite(other()), tow_s=4_294_967.295)], ["no GPS time"]),
        ([meas_epoch()], ["no satellite"]),
        ([meas_epoch(satellite(other(1)))], ["given no navigation data"]),
        ([DUAL, SAMPLES[1]], ["given no complete ephemeris"]),
    ],
)
def test_it_says_what_to_enable(blocks, words):
    lack = run(*blocks)[1].lacks()
    assert all(word in lack for word in words), lack


@pytest.mark.filterwarnings("error")
@given(st.data())
def test_no_content_crashes_it(data):
    blocks = []
    for sample in SAMPLES[0], *SAMPLES[-8:], data.draw(st.sampled_from(SAMPLES)):
        at = data.draw(st.integers(8, len(sample)))
        noise = data.draw(st.binary(max_size=16))
        blocks += sample[:at] + noise + sample[at + len(noise) :], sample[:at]
    items, decoder = run(*blocks)
    assert decoder.damaged <= len(blocks)
    assert all(math.isfinite(getattr(eph, "af0", 0)) for eph in ephemerides(items))


@given(st.lists(st.integers(0, sum(map(len, SAMPLES))), max_size=30))
def test_chunking_changes_nothing(cuts):
    data, cuts = b"".join(SAMPLES), sorted(cuts)
    assert fed(data[start:end] for start, end in zip([0, *cuts], [*cuts, None], strict=True)) == fed([data])
