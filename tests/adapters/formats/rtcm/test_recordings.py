"""Real streams, against pyrtcm, RTKLIB's converter and known positions."""

import math
import subprocess
from functools import cache

import numpy as np
import pytest
from pyrtcm import RTCMReader, parse_msm

from rtaraim.gnss.navigation import Ephemeris, GlonassEphemeris
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.gnss.satellites import IDS
from rtaraim.gnss.signals import frequency_hz
from rtaraim.gnss.time import iso_utc, to_calendar
from rtaraim_adapters.formats.framing.framer import Framer
from rtaraim_adapters.inputs.recording.recording import open_recording
from tests.adapters.cli.in_process import records_of
from tests.adapters.formats.rtcm.encode import encode
from tests.adapters.formats.stream.frames import comparable, decode, feed, of_type
from tests.flights import monitor
from tests.support import program, shared

ROLLOVER = "data/streams/rtcm/week-rollover-STR24.rtcm3"
MSM7 = "data/streams/rtcm/20221213-010900.rtcm"
GPS_GLONASS = "data/streams/rtcm/GMSD7_20121014.rtcm3"
DRONE = "data/recordings/drone-2018/100_0004_PPKRAW.bin"


@cache
def decoded(name):
    return decode(shared(name).read_bytes())


def signals(epoch):
    return {
        (IDS[slot], f"{band}{chr(attribute)}"): (code_m, cycles, cn0)
        for code_m, cycles, cn0, slot, band, attribute, *_ in epoch.rows.tolist()
    }


def assert_same_epochs(found, expected):
    """To the three decimals of RINEX."""
    assert [each.gps_ns for each in found] == [each.gps_ns for each in expected]
    for pair in list(zip(found, expected, strict=True))[3::7]:
        ours, theirs = map(signals, pair)
        assert len(theirs) > 20 and theirs.keys() <= ours.keys()
        np.testing.assert_allclose([ours[key] for key in theirs], list(theirs.values()), rtol=0, atol=1e-3)


@pytest.mark.parametrize(
    ("name", "start", "count", "step_s"),
    [
        (ROLLOVER, "2018-07-14T23:49:51", 1134, 1),
        (MSM7, "2022-12-13T01:09:04", 60, 1),
        (GPS_GLONASS, "2012-10-13T23:59:28", 257, 1),
        (DRONE, "2018-10-24T04:27:49", 2342, 0.2),
    ],
)
def test_each_stream_dates_itself_and_has_no_gap(name, start, count, step_s):
    items, decoder = decoded(name)
    times_ns = [each.gps_ns for each in of_type(ObservationEpoch, items)]
    assert (iso_utc(times_ns[0])[:19], len(times_ns), decoder.lacks()) == (start, count, None)
    assert set(np.diff(times_ns)) == {step_s * 1e9}


def test_a_real_stream_in_small_chunks():
    assert comparable(decode(shared(MSM7).read_bytes(), [1, 7, 190])[0]) == comparable(decoded(MSM7)[0])


@pytest.mark.parametrize(("name", "level"), [(ROLLOVER, 4), (DRONE, 5), (MSM7, 7)])
def test_codes_and_phases_agree_with_pyrtcm(name, level):
    code, phase = ("DF405", "DF406") if level > 5 else ("DF400", "DF401")
    epochs, expected, index = of_type(ObservationEpoch, decoded(name)[0]), {}, 0
    for frame in feed(Framer(), shared(name).read_bytes()[:30_000]):
        number = int.from_bytes(frame.data[3:5]) >> 4
        if number % 10 != level or not 1070 < number < 1140:
            continue
        system = {107: "G", 108: "R", 109: "E", 112: "C"}.get(number // 10)
        if system and index == 8:
            _, satellites, cells = parse_msm(RTCMReader.parse(frame.data))
            rough_ms = {each["PRN"]: each["DF397"] + each["DF398"] for each in satellites}
            for cell in cells:
                key = f"{system}{int(cell['CELLPRN']):02}", cell["CELLSIG"]
                expected[key] = [rough_ms[cell["CELLPRN"]] + cell[field] for field in (code, phase)]
        index += not frame.data[9] & 2
    found = {
        key: [code_m / 299_792.458, cycles * 1e3 / frequency_hz(key[0][0], int(key[1][0]), channel)]
        for (key, (code_m, cycles, _)), channel in zip(
            signals(epochs[8]).items(), epochs[8].rows["channel"].tolist(), strict=True
        )
    }
    assert len(found) > 40 and found.keys() == expected.keys()
    ours, theirs = np.array(list(found.values())), np.array([expected[key] for key in found])
    assert np.isnan(ours).mean() < 0.1
    assert np.nanmax(np.abs(ours - theirs)) < 1e-12


@pytest.mark.parametrize("name", [ROLLOVER, MSM7])
def test_observations_and_ephemerides_agree_with_convbin(name, tmp_path):
    data = shared(name).read_bytes()
    data = data[len(data) * 2 // 5 : len(data) * 3 // 5] if name == ROLLOVER else data  # the turn of the week
    (tmp_path / "in.rtcm3").write_bytes(data)
    channels = {}  # convbin reads a file twice, so it knows them from the start
    items, _ = [decode(data, glonass_channels=channels) for _ in range(2)][-1]
    epochs = of_type(ObservationEpoch, items)
    start = f"{to_calendar(epochs[0].gps_ns):%Y/%m/%d %H:%M:%S}".split()
    options = ["-v", "3.04", "-f", "5", "-os", "-tr", *start, "-o", "out.obs", "-n", "out.nav", "in.rtcm3"]
    subprocess.run([program("convbin"), *options], cwd=tmp_path, check=True, capture_output=True)
    converted = list(open_recording(tmp_path / "out.obs", tmp_path / "out.nav"))

    theirs = of_type(ObservationEpoch, converted)
    assert len(theirs) >= len(epochs) - 2  # it drops an epoch that the cut has left incomplete
    assert_same_epochs(
        [each for each in epochs if theirs[0].gps_ns <= each.gps_ns <= theirs[-1].gps_ns], theirs
    )

    def key(eph):
        return eph.sat, getattr(eph, "message", None), eph.toe_ns

    ours, compared = {key(eph): eph for eph in of_type(Ephemeris, items)}, set()
    for eph in of_type(Ephemeris, converted):
        # convbin writes neither F_T nor l_n of GLONASS, and this stream sets l_n for five satellites.
        unconverted = (
            {"sent_ns", "accuracy_m", "health"} if isinstance(eph, GlonassEphemeris) else {"sent_ns"}
        )
        assert ours[key(eph)].health >= eph.health
        for field in set(eph.__struct_fields__) - unconverted:
            value, expected = getattr(ours[key(eph)], field), getattr(eph, field)
            exact = not isinstance(expected, float | tuple)
            assert value == (expected if exact else pytest.approx(expected, rel=1e-10, abs=0)), (
                key(eph),
                field,
            )
        compared.add(eph.sat[0])
    assert compared == set("GERC")


def test_the_drones_observations_agree_with_its_rinex():
    folder = shared(DRONE).parent
    theirs = of_type(
        ObservationEpoch, open_recording(folder / "100_0004.crx.gz", folder / "fitted-not-broadcast.nav")
    )
    assert_same_epochs(of_type(ObservationEpoch, decoded(DRONE)[0])[: len(theirs)], theirs)


def test_real_items_survive_the_encoder():
    items = decoded(MSM7)[0]
    again, _ = decode(b"".join(map(encode, items)))
    assert of_type(Ephemeris, again) == of_type(Ephemeris, items)
    assert_same_epochs(of_type(ObservationEpoch, again), of_type(ObservationEpoch, items))


@pytest.mark.parametrize(
    ("name", "truth", "count", "least_ok"),
    [
        (ROLLOVER, "-4467074.358,2683011.904,-3667008.285", 1134, 1100),
        (MSM7, "-3551876.829,3887786.860,3586946.387", 60, 30),
    ],
)
def test_a_replay_finds_the_known_place(name, truth, count, least_ok):
    records = records_of(shared(name), f"--truth={truth}")
    assert len(records) == count
    assert not any(record["detected"] for record in records)
    states = [record["state"] for record in records]
    assert set(states[states.index("ok") :]) == {"ok"} and states.count("ok") >= least_ok
    for record in records:
        assert record["hpe_m"] is None or record["hpe_m"] < min(10, record["hpl_m"] or math.inf)
        assert record["vpl_m"] is None or abs(record["vpe_m"]) < record["vpl_m"]


def test_the_drones_replay_agrees_with_that_of_its_rinex(tmp_path):
    """On what both hold: the RINEX lacks the stream's first message, which smoothing remembers,
    and its GPS ephemerides, one of which states a worse accuracy than the fitted file does.
    """
    folder, frames = shared(DRONE).parent, feed(Framer(), shared(DRONE).read_bytes())[1:]
    (tmp_path / "msm.bin").write_bytes(
        b"".join(each.data for each in frames if int.from_bytes(each.data[3:5]) >> 4 != 1019)
    )

    def positions_m(path):
        records = monitor(open_recording(path, folder / "fitted-not-broadcast.nav", systems="GE")).records
        return {record.time: record.ecef_m for record in records if record.ecef_m}

    stream, rinex = positions_m(tmp_path / "msm.bin"), positions_m(folder / "100_0004.crx.gz")
    assert len(rinex) > 2300
    assert max(math.dist(stream[time], rinex[time]) for time in rinex) < 0.1
