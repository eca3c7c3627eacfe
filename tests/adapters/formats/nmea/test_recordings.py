"""Real logs of several makers."""

import math

import pytest

from rtaraim.gnss.items import NmeaEpoch
from tests.adapters.cli.in_process import records_of
from tests.adapters.formats.nmea.sentences import sentence
from tests.adapters.formats.stream.frames import decode, of_type
from tests.support import json_lines, shared

ROSR = "ROSR01TUW_R_20250010000_15M_05S_AA.nmea"


def log(name):
    return shared(f"data/streams/nmea/{name}")


@pytest.mark.parametrize(
    ("name", "usable", "lacks"),
    [
        (ROSR, 180, None),
        ("ubx_20080526.ubx", 242, None),
        ("quectel-L70.log", 14, None),  # GSV starts with the third fix
        ("pygpsdata-nmea4.log", 1, None),
        ("polarx2.log", 0, "three-dimensional"),
        ("ublox-neo-m9n-nmea.log", 0, "no GRS"),
        ("ublox-zed-f9r.log", 0, "no GRS"),
        ("unicore_nmea.log", 0, "no GGA"),  # samples of a second antenna's sentences
    ],
)
def test_every_log_gives_an_epoch_for_each_fix(name, usable, lacks):
    data = log(name).read_bytes()
    items, decoder = decode(data, [4096])
    epochs = of_type(NmeaEpoch, items)
    assert len(epochs) == len({part[:9] for part in data.split(b"GGA,")[1:] if part[:1].isdigit()})
    assert sum(epoch.residual_problem is None for epoch in epochs) == usable
    assert decoder.damaged == (name == "ubx_20080526.ubx")  # it is cut in mid-frame
    assert lacks in decoder.lacks() if lacks else decoder.lacks() is None


def test_residuals_of_four_systems_are_monitored_across_the_new_year():
    records = records_of(log(ROSR), "--systems", "GERC")
    assert len(records) == 180
    assert (records[0]["time"][:4], records[-1]["time"][:4]) == ("2024", "2025")
    for record in records:
        assert (record["monitoring"], record["state"], record["detected"]) == ("residuals", "ok", False)
        assert {sat[0] for sat in record["used"]} == set("GERC")
        assert math.dist(record["ecef_m"], (4127831.949, 1207193.366, 4695247.200)) < 5


@pytest.mark.parametrize(("place", "system"), [(0, "G"), (2, "E")])
def test_a_residual_of_200_m_alerts_and_names_its_satellite(place, system, tmp_path):
    """The fifth field of one GRS. The receiver sends GPS, GLONASS, Galileo and BeiDou in this order."""
    lines = log(ROSR).read_bytes().splitlines(keepends=True)[:1500]
    first = next(at for at, line in enumerate(lines) if line.startswith(b"$GPGRS,000042"))
    gsa = [line for line in lines[first - 10 : first] if line.startswith(b"$GPGSA")][place]
    fields = lines[first + place].decode()[1:].partition("*")[0].split(",")
    lines[first + place] = sentence(*fields[:7], 200, *fields[8:])
    (tmp_path / "fault.nmea").write_bytes(b"".join(lines))

    records = records_of(tmp_path / "fault.nmea", "--events", tmp_path / "events.jsonl")
    (detection,) = [record for record in records if record["detected"]]
    assert (detection["time"][11:19], detection["state"], detection["hpl_m"]) == ("00:00:42", "fault", None)
    (alert,) = [
        event for event in json_lines((tmp_path / "events.jsonl").read_text()) if event["state"] == "fault"
    ]
    assert (alert["event"], alert["satellites"]) == ("alert", [system + gsa.decode().split(",")[7]])
