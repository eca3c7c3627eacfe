import asyncio
import contextlib
import datetime
import json
import typing

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pynmeagps import NMEAReader

from rtaraim.records import SatelliteRecord, State
from rtaraim_adapters.outputs.avionics.nmea import NmeaOutput, gbs, gfa, gga, rmc
from tests.adapters.links.support import listening
from tests.adapters.links.test_gpsd import accepted, gpsd
from tests.adapters.outputs.mqtt.support import record
from tests.support import free_port

PLACE = {"lat_deg": -33.9461, "lon_deg": 151.1772, "height_m": 412.34}


def test_pynmeagps_reads_the_position_and_levels_back():
    # One overhead and three on the horizon, 120° apart: east and north variances of 2/3 each.
    sky = [SatelliteRecord("G01", az, el, 0.0, "used") for az, el in ((0, 90), (0, 0), (120, 0), (240, 0))]
    levels = {"hpl_m": 12.341, "vpl_m": 20.0, "hal_m": 40.0, "sigma_acc_m": 1.5}
    report = record(0, time="2024-01-07T23:59:58.200Z", satellites=sky, used=["G01"] * 4, **levels, **PLACE)
    fix, integrity = NMEAReader.parse(gga(report)), NMEAReader.parse(gfa(report))
    assert fix.time == integrity.time == datetime.time(23, 59, 58, 200_000)
    assert (fix.lat, fix.lon, fix.alt + fix.sep) == pytest.approx(tuple(PLACE.values()), abs=1e-7)
    assert (fix.quality, fix.numSV, fix.HDOP) == (1, 4, 1.2)
    assert (integrity.hprotlvl, integrity.vprotlvl) == (12.35, 20.0)  # a level is never rounded down
    assert (integrity.altstddev, integrity.accuracy, integrity.integrity) == (1.5, 40.0, "SVV")


def test_minutes_never_round_to_sixty():
    assert b",4800.000000,N,00800.000000,W," in gga(record(0, lat_deg=48 - 1e-10, lon_deg=1e-10 - 8))


@pytest.mark.parametrize(
    ("state", "quality", "status", "hpl_m"),
    [
        ("ok", 1, "SVV", 12.5),
        ("pending", 1, "CVV", ""),
        ("unmonitored", 1, "CVV", ""),
        ("unavailable", 1, "UVV", 12.5),
        ("fault", 0, "UVV", ""),
        ("no_fix", 0, "UVV", ""),
        ("no_data", 0, "UVV", ""),
        (None, 0, "UVV", ""),
    ],
)
def test_what_each_state_claims(state, quality, status, hpl_m):
    report = state and record(0, state, velocity_enu_mps=(30, 40, 0), **PLACE)
    integrity = NMEAReader.parse(gfa(report))
    assert (NMEAReader.parse(gga(report)).quality, integrity.integrity, integrity.hprotlvl) == (
        quality,
        status,
        hpl_m,
    )
    assert NMEAReader.parse(gbs(report)).svid == ""
    minimum = NMEAReader.parse(rmc(report))
    assert (minimum.status, minimum.posMode, minimum.spd) == (("A", "A", 97.2) if quality else ("V", "N", ""))


@pytest.mark.parametrize(
    ("sat", "number", "system"), [("G05", 5, 1), ("R07", 71, 2), ("E11", 11, 3), ("C60", 60, 4)]
)
def test_gbs_names_the_worst_excluded_satellite_or_the_suspect(sat, number, system):
    sky = [SatelliteRecord("G01", 0, 9, 8.0, "excluded"), SatelliteRecord(sat, 0, 9, -51.25, "excluded")]
    sentence = NMEAReader.parse(gbs(record(0, excluded=["G01", sat], satellites=sky)))
    assert (sentence.svid, int(sentence.systemId), sentence.bias) == (number, system, -51.25)
    sentence = NMEAReader.parse(gbs(record(0, "fault"), [sat]))
    assert (sentence.svid, sentence.bias) == (number, "")


VALUE = st.none() | st.floats() | st.floats(-90, 90)


@given(st.sampled_from(typing.get_args(State)), VALUE, VALUE, VALUE, VALUE)
def test_any_record_gives_short_valid_sentences_that_are_safe_only_when_ok(state, lat, lon, height, level):
    report = record(0, state, lat_deg=lat, lon_deg=lon, height_m=height, hpl_m=level, vpl_m=level)
    report.velocity_enu_mps = level and (level, level, 0.0)
    for sentence in (gga(report), gfa(report), gbs(report), rmc(report)):
        assert NMEAReader.parse(sentence)
        assert len(sentence) <= 82
        assert b"nan" not in sentence
        assert b"inf" not in sentence
    assert b"SVV" not in gfa(report) or (state == "ok" and level > 0)


@pytest.mark.parametrize(
    ("velocity_mps", "speed_kt", "track_deg"),
    [((-0.001, 51.444, 3), 100, 0), ((-10, 0, 0), 19.4, 270), ((0.1, 0, 0), 0.2, ""), (None, "", "")],
)
def test_rmc(velocity_mps, speed_kt, track_deg):
    sentence = NMEAReader.parse(rmc(record(0, velocity_enu_mps=velocity_mps, **PLACE)))
    assert (sentence.spd, sentence.cog, sentence.date) == (speed_kt, track_deg, datetime.date(2024, 1, 7))


def test_the_longest_report_fits_its_sentences_and_4800_baud():
    place = {"lat_deg": 4.7, "lon_deg": 78.8, "height_m": 99_000.0}  # the geoid's lowest
    sky = [SatelliteRecord("G01", az, el, 0.0, "used") for az, el in ((0, 90), (0, 89), (120, 89), (240, 89))]
    report = record(0, satellites=sky, hpl_m=9e6, vpl_m=9e6, velocity_enu_mps=(-9e3, 0, 0), **place)
    sentences = NmeaOutput("127.0.0.1").frames(report, ())
    assert max(map(len, sentences)) == 82
    assert sum(map(len, sentences)) < 480


async def test_gpsd_reads_the_position_both_heights_and_the_velocity():
    """At Sydney, EGM96 is 22 m above the ellipsoid."""
    port, fix = free_port(), {}
    async with listening() as (receiver, connections), asyncio.timeout(60):
        with gpsd(port, receiver):
            device = await accepted(connections)
            reader, writer = await asyncio.open_connection("127.0.0.1", port)
            with contextlib.closing(writer):
                writer.write(b'?WATCH={"enable":true,"json":true}\n')
                while b'"WATCH"' not in await reader.readline():
                    pass
                for second in range(5):
                    time = f"2024-01-07T12:00:0{second}.000Z"
                    report = record(0, time=time, used=["G01"] * 9, velocity_enu_mps=(-30, 40, 0), **PLACE)
                    device.write(b"".join(NmeaOutput("127.0.0.1").frames(report, ())))
                while not {"altMSL", "speed", "time"} <= fix.keys():
                    fix = json.loads(await reader.readline())
    assert (fix["lat"], fix["lon"], fix["altHAE"]) == pytest.approx(tuple(PLACE.values()), abs=1e-6)
    assert fix["altHAE"] - fix["altMSL"] == pytest.approx(22, abs=1)
    assert (fix["speed"], fix["track"]) == pytest.approx((50, 323.13), abs=0.05)
    assert fix["time"].startswith("2024-01-07T12:00:0")
