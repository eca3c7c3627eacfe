import asyncio
import math

from pynmeagps import NMEAReader

from tests.adapters.links.streams import rtcm_epochs
from tests.adapters.outputs.avionics.test_display import categories, udp_display
from tests.adapters.outputs.mqtt.support import until
from tests.support import json_lines, rtaraim


async def test_a_replay_reaches_both_displays(tmp_path):
    (path := tmp_path / "flight.rtcm3").write_bytes(b"".join(rtcm_epochs(12)))
    fault = "--set", "fde.exclusion=off", "--inject", "sat=E,shift_enu_m=500/0/0,start_s=8"
    async with udp_display() as (gdl90, datagrams), udp_display() as (nmea, lines):
        options = "--gdl90", gdl90, "--nmea-out", f"udp://{nmea}", "--out", "-"
        records = json_lines((await asyncio.to_thread(rtaraim, "replay", path, *fault, *options)).stdout)
        await until(lambda: len(lines) >= 52 and len(datagrams) >= 47)
    assert [record["state"] for record in records] == ["ok"] * 8 + ["fault"] * 4
    sentences = [NMEAReader.parse(line) for line in lines]
    timed = [each for each in sentences if each.time]  # the clock may add reports before the first record
    for record in records:
        gga, gfa, _, rmc = [each for each in timed if each.time.isoformat()[:8] == record["time"][11:19]][:4]
        assert gfa.integrity == ("SVV" if record["state"] == "ok" else "UVV")
        if record["state"] == "ok":
            assert math.dist((gga.lat, gga.lon), (record["lat_deg"], record["lon_deg"])) < 1e-7
            assert 0 <= gfa.hprotlvl - record["hpl_m"] <= 0.0101
            assert abs(gga.alt - record["height_msl_m"]) < 0.06
            assert (rmc.spd == "") == (record["velocity_enu_mps"] is None)
            assert 0.4 < gga.HDOP < 2
    assert sum(datagram[1] == 11 for datagram in datagrams) >= 8
    assert sum(category >= 8 for category in categories(datagrams)) >= 8
    assert categories(datagrams)[-5:] == [0] * 5
