"""Real Septentrio logs, against other decoders and through the monitor."""

import numpy as np
import pytest
from pysbf2 import SBFReader

from rtaraim.gnss.observations import ObservationEpoch
from rtaraim_adapters.formats.context import StreamContext
from rtaraim_adapters.formats.sbf.decoder import SbfDecoder
from tests.adapters.formats.sbf.encode import NUMBERS
from tests.adapters.formats.subframes import support
from tests.adapters.formats.subframes.support import decoded, ephemerides, matching, of

OPEN_SKY, OBSTRUCTED = "sbf/log_0000.sbf", "sbf/005.tcp.sbf"


def blocks(name, block):
    frames = support.frames(name, b"$@")
    return [frame for frame in frames if int.from_bytes(frame[4:6], "little") % 8192 == NUMBERS[block]]


def items_of(frames):
    decoder = SbfDecoder(StreamContext())
    return [item for frame in frames for item in decoder.decode(frame)]


@pytest.mark.parametrize(("name", "count"), [(OPEN_SKY, 28), (OBSTRUCTED, 3)])
def test_agreement_with_convbin(name, count, tmp_path):
    items, decoder = decoded(name)
    epochs, records = support.convbin(name, tmp_path)
    ours = of(ObservationEpoch, items)
    assert (decoder.damaged, decoder.lacks()) == (0, None)
    assert [epoch.gps_ns for epoch in ours] == [epoch.gps_ns for epoch in epochs]
    own, other = support.paired_rows(ours, epochs)
    support.assert_same_measurements(own, other)
    assert not (own["flags"] != other["flags"])[~np.isnan(own["phase_cycles"])].any()
    # RTKLIB 2.4.3 misreads Galileo's raw pages and mislabels its decoded blocks; other tests cover those.
    pairs = matching(ephemerides(items), [eph for eph in records if eph.sat[0] != "E"])
    assert len(pairs) == count
    for own, other in pairs:
        but = ["accuracy_m"] * (own.sat[0] == "R")  # not in RINEX 3.04
        support.assert_same(own, other, but, rel=1e-7 if but else 1e-10)  # it scales speeds as float32


@pytest.mark.parametrize("name", [OPEN_SKY, OBSTRUCTED])
def test_agreement_with_pysbf2_on_strength_and_missing_carriers(name):
    frame = blocks(name, "MeasEpoch")[-1]
    fields, expected = vars(SBFReader.parse(frame)), []
    for key in (key.removeprefix("CN0") for key in fields if key.startswith("CN0_")):
        svid = fields["SVID" + key[:3]]
        if svid != 62 and (svid <= 106 or 141 <= svid <= 180 or svid >= 223):  # 62 is any GLONASS satellite
            cn0 = fields["CN0" + key] + (0 if fields["SigIdxLo" + key] in (1, 2) else 10)
            expected.append((cn0, fields["LockTime" + key] == (65_535 if len(key) == 3 else 255)))
    [epoch] = items_of([frame])
    assert len(expected) > 40
    assert list(zip(epoch.rows["cn0_dbhz"], np.isnan(epoch.rows["phase_cycles"]), strict=True)) == expected


def test_raw_pages_give_what_the_receiver_decoded_from_them():
    pairs = matching(*(ephemerides(items_of(blocks(OPEN_SKY, block))) for block in ("GALRawINAV", "GALNav")))
    assert len(pairs) >= 4
    for own, other in pairs:
        support.assert_same(own, other, rel=1e-7)  # float32


def test_agreement_with_pysbf2_on_beidou():
    frames = blocks(OPEN_SKY, "BDSNav")
    assert len(frames) == 20
    for frame, eph in zip(frames, ephemerides(items_of(frames)), strict=True):
        other = SBFReader.parse(frame)
        assert (eph.sqrt_a, eph.af0, eph.crc, eph.issue) == (other.SQRT_A, other.a_f0, other.C_rc, other.IODE)
        assert (eph.delay1_s, eph.delay2_s, eph.health) == (other.T_GD1, other.T_GD2, other.SatH1)


@pytest.mark.parametrize("systems", ["GE", "GERC"])
def test_the_open_sky_log_positions_at_its_known_place(systems):
    records = support.replayed(OPEN_SKY, "--systems", systems)
    assert (len(records), records[-1]["state"]) == (12, "ok")
    assert {sat[0] for sat in records[-1]["used"]} == set(systems)
    errors_m = support.horizontal_errors_m(records, 50.848642, 4.732129)
    assert errors_m.max() < min(10, *(record["hpl_m"] for record in records if record["hpl_m"]))
    assert all(abs(record["height_m"] - 128.3) < record["vpl_m"] for record in records if record["vpl_m"])


@pytest.mark.parametrize("systems", ["GE", "GERC"])
def test_the_obstructed_log_positions_from_raw_pages_alone(systems):
    records = support.replayed(OBSTRUCTED, "--systems", systems)
    assert len(records) == 67
    assert {sat[0] for sat in records[-1]["used"]} == set(systems)
    assert ("C02" in records[-1]["used"]) == ("C" in systems)  # geostationary: its ephemeris is from D2
    errors_m = support.horizontal_errors_m(records, 11.3111, 75.8021)
    assert errors_m.max() < min(30, *(record["hpl_m"] for record in records if record["hpl_m"]))
