"""Each sign of bad health or accuracy in the ephemeris messages, by itself; and codes that come smoothed."""

import pytest
from pyrtcm import RTCMReader

from rtaraim.gnss.items import Notice
from rtaraim.gnss.navigation import Health
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.gnss.time import SECOND_NS, WEEK_NS
from rtaraim_adapters.formats.context import StreamContext
from rtaraim_adapters.formats.stream.decoder import StreamDecoder
from tests.adapters.formats.rtcm.encode import encode, ephemeris_frame, glonass_fields, kepler_fields
from tests.adapters.formats.rtcm.items import NOW_NS, epoch, glonass, kepler
from tests.adapters.formats.stream.frames import decode, of_type, rtcm
from tests.support import shared

SOUND = {
    **dict(map(kepler_fields, (kepler("G05"), kepler("C20"), kepler("E05"), kepler("E05", message="FNAV")))),
    1020: glonass_fields(glonass("R03")),
}
WARNINGS = [
    *((1019, {"health": 1 << bit}, {1, 2}) for bit in range(6)),
    *((1019, {"accuracy": index}, {1, 2}) for index in (8, 15)),
    *((1020, {name: 1}, {1, 2}) for name in ("bn", "ln3", "ln5", "has_almanac")),
    (1020, {"accuracy": 15}, {1, 2}),
    *((1042, fields, {1, 2, 5, 6, 7}) for fields in ({"health": 1}, {"accuracy": 8})),
    *((1045, {"e5a_status": bit}, {5}) for bit in (1, 2, 4)),
    *(
        (1046, {name: bit}, {band})
        for name, band in (("e1_status", 1), ("e5b_status", 7))
        for bit in (1, 2, 4)
    ),
    (1045, {"accuracy": 255}, {5}),
    (1046, {"accuracy": 255}, {1, 7}),
]


def message(number, **changes):
    return ephemeris_frame(number, SOUND[number] | changes)


def damages(number):
    """An impossible orbit, an impossible time, a stale one, and unequal issues."""
    if number == 1020:
        return [{"x": 0, "y": 0}, {"toe": 100 * 900}, {"day": SOUND[1020]["day"] - 2}]
    issues = [{"clock_issue": 22}] if number == 1019 else []
    return [{"sqrt_a": 0}, {"toe": 700_800}, {"week": SOUND[number]["week"] - 1}, *issues]


def reports(*messages):
    return of_type(Health, decode(encode(epoch(NOW_NS)) + b"".join(messages), date_ns=NOW_NS)[0])


def warned(*messages):
    """By the newest report."""
    return {band for each in reports(*messages)[-1:] for band, sound in each.healthy.items() if not sound}


@pytest.mark.parametrize(("number", "fields", "bands"), WARNINGS)
def test_a_warning_counts_whatever_the_rest_is_and_only_a_sound_message_ends_it(number, fields, bands):
    """A5."""
    for damage in {}, *damages(number):
        messages = [message(number), message(number, **fields, **damage)]
        assert warned(*messages) == bands
        assert reports(*messages)[-1].sent_ns is None  # it counts from its arrival
        assert warned(*messages, message(number)) == set()
        assert not damage or warned(*messages, message(number, **damage)) == bands


@pytest.mark.parametrize("number", SOUND)
def test_healthy_ephemerides_and_one_damaged_one_need_no_report(number):
    for damage in damages(number):
        assert reports(message(number), message(number, **damage), message(number)) == []


@pytest.mark.parametrize(
    ("healthy", "given", "bands"), [(0, 0, set()), (1, 0, set()), (1, 1, set()), (0, 1, {1, 2})]
)
def test_the_glonass_almanac_health_counts_where_it_is_given(healthy, given, bands):
    data = message(1020, almanac_healthy=healthy, has_almanac=given)
    parsed = RTCMReader.parse(data)
    assert (parsed.DF104, parsed.DF105, warned(data)) == (healthy, given, bands)


def test_the_accuracy_of_a_damaged_message_counts_until_the_next_sound_one():
    """A6."""
    given = reports(message(1019), message(1019, accuracy=7, sqrt_a=0), message(1019), message(1019))
    assert [report.accuracy_m for report in given] == [32, 2]


@pytest.mark.parametrize("damage", [{"clock_issue": 22}, {"sqrt_a": 0}])
@pytest.mark.parametrize(("seconds", "bands"), [(29, set()), (30, {1, 2})])
def test_unequal_issues_and_zeros_are_an_alarm_once_they_outlast_a_frame(damage, seconds, bands):
    """A4."""
    later = encode(epoch(NOW_NS + seconds * SECOND_NS))
    assert warned(message(1019, **damage), later, message(1019, **damage)) == bands


def test_a_source_of_ephemerides_warns_without_waiting_for_the_date():
    [report] = StreamDecoder(StreamContext()).feed(message(1019, health=1))
    assert report.healthy == {1: False, 2: False}


def test_a_warning_keeps_its_place_among_epochs_that_wait_for_the_date():
    epochs = [encode(epoch(NOW_NS + second * SECOND_NS)) for second in range(3)]
    data = epochs[0] + message(1019, health=1, sqrt_a=0) + epochs[1] + message(1019) + epochs[2]
    items, _ = decode(data + message(1046) + message(1042))
    kept = [item for item in items if isinstance(item, ObservationEpoch | Health)]
    assert [item.healthy[1] if isinstance(item, Health) else item.gps_ns // WEEK_NS for item in kept] == [
        *(NOW_NS // WEEK_NS, False, NOW_NS // WEEK_NS, True, NOW_NS // WEEK_NS)
    ]


def smoothing_notices(data):
    return [each for each in of_type(Notice, decode(data, date_ns=NOW_NS)[0]) if "smooths" in each.text]


@pytest.mark.parametrize(("kind", "interval"), [(0, 0), (1, 0), (0, 1), (0, 2), (0, 4), (1, 7)])
def test_codes_that_come_smoothed_get_one_warning(kind, interval):
    """A13."""
    payload = encode(epoch(NOW_NS, ["G05"]))[3:-3]
    header = int.from_bytes(payload[:10]) | (kind << 3 | interval) << 7
    data = rtcm(header.to_bytes(10) + payload[10:])
    parsed = RTCMReader.parse(data)
    assert (kind, interval) == (parsed.DF417, parsed.DF418)
    assert len(smoothing_notices(data + data)) == (interval > 0)


def test_the_drones_codes_come_smoothed():
    """A13."""
    [path] = shared("data/recordings/drone-2018").glob("*.bin")
    assert len(smoothing_notices(path.read_bytes()[:50_000])) == 1
