import math
import random
import struct
import subprocess
import sys

import pytest
from pyrtcm import RTCMReader

from rtaraim.gnss.frames import to_ecef
from rtaraim.gnss.items import NmeaEpoch, Notice
from rtaraim.gnss.observations import LOSS_OF_LOCK, ObservationEpoch
from rtaraim.gnss.satellites import IDS
from rtaraim.gnss.time import SECOND_NS, to_week
from rtaraim.limits import MAX_LINE_BYTES
from rtaraim_adapters.formats.context import StreamContext
from rtaraim_adapters.formats.framing.framer import is_stream
from rtaraim_adapters.formats.stream.decoder import StreamDecoder
from tests.adapters.formats.nmea.sentences import gga, log, rmc, sentence
from tests.adapters.formats.rtcm.encode import encode, frame
from tests.adapters.formats.rtcm.items import NOW_NS, epoch, kepler
from tests.adapters.formats.rtcm.test_msm import message
from tests.adapters.formats.stream.frames import comparable, decode, of_type, sbf, ubx
from tests.adapters.formats.ubx import encode as u_blox


def rawx(second):
    """G09 alone, with a tag that is 2 ms off the second."""
    week, tow_s = to_week(NOW_NS)
    head = struct.pack("<dHbBBB2x", tow_s + second + 0.002, week, 18, 1, 1, 1)
    return ubx(
        head + struct.pack("<ddfBBBBHBBBBBx", 2e7, 1e8, 0, 0, 9, 0, 0, 64500, 45, 1, 1, 1, 7), b"\x02\x15"
    )


def msm(second):
    return encode(epoch(NOW_NS + second * SECOND_NS, ["G05"]))


def outline(data):
    found = of_type(ObservationEpoch, decode(data, date_ns=NOW_NS)[0])
    return [
        (
            round((each.gps_ns - NOW_NS) / SECOND_NS),
            IDS[each.rows[0]["slot"]],
            each.rows[0]["flags"] & LOSS_OF_LOCK,
        )
        for each in found
    ]


def test_each_epoch_comes_once_and_the_receivers_own_protocol_wins():
    own = [(1, "G09", 1), (2, "G09", 0)]
    assert outline(b"".join(msm(second) + rawx(second) for second in range(3))) == [(0, "G05", 1), *own]
    assert outline(b"".join(rawx(second) + msm(second) for second in (1, 2))) == own


def test_the_other_protocol_takes_over_with_new_carriers():
    data = rawx(0) + b"".join(map(msm, range(4)))
    assert outline(data) == [(0, "G09", 1), (2, "G05", 1), (3, "G05", 0)]


def test_a_mixed_stream_gives_raw_and_nmea_epochs_however_it_is_cut():
    data = b"".join(rawx(second) + log([second]) + msm(second) + sbf(bytes(12)) for second in range(3))
    items, decoder = decode(data)
    assert len(of_type(ObservationEpoch, items)) == len(of_type(NmeaEpoch, items)) == 3
    assert (decoder.frames, decoder.damaged) == ({"UBX": 3, "NMEA": 30, "RTCM": 3, "SBF": 3}, 0)
    assert comparable(decode(data, [1, 5, 64])[0]) == comparable(items)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "baud rate"),
        (ubx(bytes(92)) + rmc(0) + gga(0), "enable UBX-RXM-RAWX"),
        (ubx(bytes(92)) + rmc(0) + gga(0), "GRS"),
        (sbf(bytes(40), 4109), "Meas3"),
        (rawx(0), "given no navigation data"),
        (msm(0) + log([0]), "no ephemerides"),
    ],
)
def test_what_is_lacking_is_named(data, words):
    assert words in decode(data, date_ns=NOW_NS)[1].lacks()


def test_nothing_is_lacking():
    for one_band in (rawx(0), encode(epoch(NOW_NS, bands=1))):
        assert decode(one_band + encode(kepler("G05")), date_ns=NOW_NS)[1].lacks() is None
    assert decode(msm(0) + encode(kepler("G05")) + ubx(b""), date_ns=NOW_NS)[1].lacks() is None
    assert decode(ubx(b"") + log([0]))[1].lacks() is None


def test_streams_are_told_from_other_files():
    noise = random.Random(2).randbytes(20_000)
    assert all(
        is_stream(data) for data in (noise + msm(0), rawx(0), gga(0), log([0]).decode().encode("utf-16"))
    )
    assert not any(
        is_stream(data) for data in (b"", noise, b"     3.04           OBSERVATION DATA\n", b"$GPGGA,1\n")
    )


def test_telling_a_stream_from_other_files_loads_no_decoder():
    script = """
import sys
import rtaraim_adapters.inputs.recording.recording
from rtaraim_adapters.formats.framing.framer import is_stream
protocols = "ubx", "sbf", "rtcm", "nmea"
names = ["pynmeagps", *(f"rtaraim_adapters.formats.{name}.decoder" for name in protocols)]
assert not is_stream(b"text") and not any(name in sys.modules for name in names)
import rtaraim_adapters.formats.stream.decoder
assert all(name in sys.modules for name in names)
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


@pytest.mark.parametrize(
    ("above_m", "climb_mps", "foreign"), [(300, 0, True), (10, 0, False), (-150, 100, False)]
)
def test_a_base_stations_observations_are_not_taken_for_the_receivers(above_m, climb_mps, foreign):
    def second_of(second):
        altitude_m = 500 + climb_mps * second
        station_m = to_ecef(math.radians(47.5), math.radians(-8.25), altitude_m + 48 + above_m)
        station = frame((12, 1005, 0), (8, 0), (40, *(round(each * 1e4) % 2**38 for each in station_m)))
        assert pytest.approx(station_m[1], abs=1e-3) == RTCMReader.parse(station).DF026
        return station + msm(second) + log([second], altitude=altitude_m)

    items, _ = decode(b"".join(map(second_of, range(6))), date_ns=NOW_NS)
    assert len(of_type(ObservationEpoch, items)) == (2 if foreign else 6)
    assert ["base station 300 m" in notice.text for notice in of_type(Notice, items)] == [True] * foreign


@pytest.mark.parametrize(("north_deg", "foreign"), [(0, False), (0.0027, True)])
def test_a_fix_without_a_height_is_compared_horizontally(north_deg, foreign):
    """A separation of 0 leaves the height unknown. 0.0027° of latitude are 300 m."""
    station_m = to_ecef(math.radians(47.5 + north_deg), math.radians(-8.25), 900)
    station = frame((12, 1005, 0), (8, 0), (40, *(round(each * 1e4) % 2**38 for each in station_m)))
    items, _ = decode(b"".join(station + msm(n) + log([n], geoid=0.0) for n in range(6)), date_ns=NOW_NS)
    assert len(of_type(ObservationEpoch, items)) == (2 if foreign else 6)
    assert ["base station 300 m" in notice.text for notice in of_type(Notice, items)] == [True] * foreign


@pytest.mark.parametrize(
    ("station", "base", "foreign"), [(41, "0041", True), (7, "0041", False), (0, "0", False)]
)
def test_gga_may_name_the_station_as_its_base(station, base, foreign):
    fix = sentence("GNGGA", "115942", "4730.0,N,00815.0,W", 5, 12, 0.9, "500,M,48,M", 1.0, base)
    first, second = (message(second=second, station=station) for second in range(2))
    items, _ = decode(first + fix + second, date_ns=NOW_NS)
    assert (len(of_type(ObservationEpoch, items)), len(of_type(Notice, items))) == (2 - foreign, foreign)


def test_a_frame_past_the_limit_is_refused_by_name():
    assert decode(ubx(bytes(MAX_LINE_BYTES - 8)))[0] == []
    [notice], decoder = decode(ubx(bytes(MAX_LINE_BYTES - 7)))
    assert "limit of 64 KiB" in notice.text
    assert (decoder.damaged, decoder.frames) == (1, {})


def own_and_rtcm(second, apart_m):
    """One epoch in UBX and in RTCM. The ranges differ by a clock, and by -1 to 1 times `apart_m`."""
    theirs, (week, tow_s) = (
        epoch(NOW_NS + second * SECOND_NS, [f"G0{n}" for n in range(1, 6)], 1),
        to_week(NOW_NS),
    )
    rows = [
        u_blox.measurement(svid=index + 1, code_m=code_m + 3e5 + apart_m * (index - 2) / 2)
        for index, code_m in enumerate(theirs.rows["code_m"])
    ]
    return u_blox.rawx(*rows, week=week, tow_s=tow_s + second), encode(theirs)


STATION = frame((12, 1005, 0), (8, 0), (40, 1, 2, 3))


@pytest.mark.parametrize(("apart_m", "foreign"), [(15, False), (25, True), (4000, True)])
@pytest.mark.parametrize("lag", [0, 2])
def test_rtcm_from_another_antenna_never_takes_over(apart_m, foreign, lag):
    """C4, inside one stream: the receiver's own protocol falls silent after four epochs."""
    own, rtcm = zip(*(own_and_rtcm(second, apart_m * (second > 0)) for second in range(9)), strict=True)
    pairs = zip([*own[:4], *[b""] * 9], [b""] * lag + list(rtcm), strict=False)
    items, _ = decode(STATION + b"".join(map(b"".join, pairs)), date_ns=NOW_NS)
    assert len(of_type(ObservationEpoch, items)) == (4 if foreign else 8)
    assert ["another antenna" in each.text for each in of_type(Notice, items)] == [True] * foreign


def test_a_stations_rtcm_takes_over_only_if_it_was_seen_to_be_the_receivers():
    assert outline(rawx(0) + STATION + b"".join(map(msm, range(4)))) == [(0, "G09", 1)]


def test_rtcm_that_is_ahead_neither_takes_over_nor_sets_the_time():
    context = StreamContext()
    items = StreamDecoder(context).feed(b"".join(rawx(second) + msm(second + 14) for second in range(4)))
    assert [IDS[each.rows[0]["slot"]] for each in items] == ["G09"] * 4
    assert context.now_ns == items[-1].gps_ns


def test_a_live_stream_never_changes_its_station():
    data = message(second=0, station=1) + b"".join(message(second=n, station=2) for n in range(1, 99))
    items, _ = decode(data, wall_ns=NOW_NS)
    assert len(of_type(ObservationEpoch, items)) == 1
    assert "follows only 1" in items[-1].text
