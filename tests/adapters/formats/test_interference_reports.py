"""A receiver's own word on jamming and spoofing. pyubx2 and pysbf2 confirm what the test frames say."""

import gzip
from itertools import product

import pytest
from pysbf2 import SBFReader
from pyubx2 import UBXReader

from rtaraim.gnss.items import Epoch, ReceiverReport
from rtaraim_adapters.formats.framing.framer import Framer
from rtaraim_adapters.inputs.recording.recording import open_recording
from tests.adapters.formats.sbf import encode as sbf
from tests.adapters.formats.stream.frames import decode, feed, of_type
from tests.adapters.formats.ubx import encode as ubx
from tests.flights import monitor
from tests.support import shared

MEANING = {0: None, 1: False, 2: True, 3: True}


def said(data):
    """Spoofing and jamming."""
    items, decoder = decode(data)
    assert decoder.damaged == 0 and len(items) <= 1
    return (items[0].spoofing, items[0].jamming) if items else (None, None)


@pytest.mark.parametrize("state", MEANING)
def test_the_states_of_u_blox(state):
    status, rf, hw = ubx.nav_status(state), ubx.mon_rf(min(state, 1), state), ubx.mon_hw(state)
    parse = UBXReader.parse
    assert parse(status).spoofDetState == parse(rf).jammingState_02 == parse(hw).jammingState == state
    assert said(status) == (MEANING[state], None)
    assert said(rf) == said(hw) == (None, MEANING[state])


@pytest.mark.parametrize("version", [1, 2])
def test_sec_sig(version):
    for spoofing, jamming in product(MEANING, repeat=2):
        data = ubx.sec_sig(version, spoofing, jamming)
        theirs = UBXReader.parse(data)
        assert (theirs.spoofingState, theirs.jammingState) == (spoofing, jamming)
        assert said(data) == (MEANING[spoofing], MEANING[jamming])
        assert said(ubx.sec_sig(version, spoofing, jamming, enabled=0, bands=(1,))) == (None, None)


def test_one_jammed_frequency_is_jamming():
    data = ubx.sec_sig(2, 1, 1, bands=(0, 1))
    assert (UBXReader.parse(data).jammed_02, said(data)) == (1, (False, True))


@pytest.mark.parametrize("size", [8, 12])
def test_rf_status(size):
    for flags, (mode, jammed) in product(range(4), {1: False, 2: True, 8: True}.items()):
        data = sbf.rf_status(flags, (1, mode | 0x40), size)
        theirs = SBFReader.parse(data)
        assert (theirs.Misleading + 2 * theirs.Inauthentic, theirs.Mode_02) == (flags, mode)
        assert said(data) == (flags > 0, jammed)


@pytest.mark.parametrize(
    ("status", "galileo", "gps", "failed"),
    [
        (6, (0b110, 0b110), (0, 0), False),
        (6, (2**35 + 2, 2), (0, 0), True),
        (6, (2, 2), (1, 0), True),
        (6, (0, 0), (0, 0), None),
        *((status, (2, 0), (0, 0), None) for status in range(6)),
    ],
)
def test_osnma(status, galileo, gps, failed):
    data = sbf.gal_auth_status(status, galileo, gps)
    theirs = SBFReader.parse(data)
    assert (theirs.Status, theirs.GalActiveMask, theirs.GalAuthenticMask) == (status, *galileo)
    assert said(data) == (failed, None)


def test_a_message_that_is_cut_short_says_nothing():
    for whole in (
        ubx.nav_status(1),
        ubx.sec_sig(1, 1, 1),
        ubx.sec_sig(2, 1, 1),
        ubx.mon_rf(1),
        ubx.mon_hw(1),
    ):
        for end in range(6, len(whole) - 2):
            assert decode(ubx.frame(whole[2:4], whole[6:end]))[0] == []
    for name, whole in (("RFStatus", sbf.rf_status(0, (1, 1))), ("GALAuthStatus", sbf.gal_auth_status())):
        for end in range(16, len(whole), 4):
            items, decoder = decode(sbf.block(name, whole[14:end]))
            assert (items, decoder.damaged) == ([], 1)


@pytest.mark.parametrize("name", ["ubx/f9p-20250512.ubx", "sbf/log_0000.sbf", "sbf/005.tcp.sbf"])
def test_clean_streams_report_nothing(name):
    reports = of_type(ReceiverReport, decode(shared(f"data/streams/{name}").read_bytes())[0])
    assert reports and not any(each.spoofing or each.jamming for each in reports)


def test_a_real_receivers_flags_are_read_as_pyubx2_reads_them():
    """This one raises both within its first 11 s."""
    data = gzip.decompress(shared("data/streams/ubx/16dBatt_no_interference_coldstart.ubx.gz").read_bytes())
    frames = [bytes(each) for _, each in feed(Framer(), data) if each[2:4] == b"\x27\x09"][:20]
    theirs = [
        (MEANING[each.spoofingState], MEANING[each.jammingState]) for each in map(UBXReader.parse, frames)
    ]
    assert list(map(said, frames)) == theirs
    assert (theirs[0], theirs[-1]) == ((False, False), (True, True))


def test_reports_keep_their_place_and_reach_the_monitor(tmp_path):
    frames = feed(Framer(), shared("data/streams/sbf/005.tcp.sbf").read_bytes())
    inserted = {45: sbf.rf_status(1), 48: sbf.rf_status(0, (8,))}  # ahead of these epochs
    data, count = [], 0
    for _, frame in frames:
        number = int.from_bytes(frame[4:6], "little") & 0x1FFF
        if number == sbf.NUMBERS["MeasEpoch"]:
            data.append(inserted.get(count, b""))
            count += 1
        data += [frame] * (number != sbf.NUMBERS["RFStatus"])
    (path := tmp_path / "flight.sbf").write_bytes(b"".join(data))
    *_, last = flown = monitor(open_recording(path, systems="GE"), "operation.hal_m=556").records
    records = flown[44:49]
    assert [each.state for each in records[:4]] == ["ok", "fault", "fault", "fault"]
    assert records[1].reason.startswith("interference: ") and "SBF RFStatus" in records[1].reason
    assert ["jamming" in each.advisories for each in records] == [False] * 4 + [True]
    assert last.state == "ok"


def test_a_stream_that_gives_only_ephemerides_reports_nothing(tmp_path):
    (spare := tmp_path / "spare.ubx").write_bytes(b"".join([*ubx.samples()[1:], ubx.nav_status(2)]))
    (own := tmp_path / "own.ubx").write_bytes(ubx.samples()[0] + ubx.mon_hw(2))
    items = of_type(Epoch | ReceiverReport, open_recording(own, spare))
    assert items[1:] == [ReceiverReport(source="UBX MON-HW", jamming=True)]
