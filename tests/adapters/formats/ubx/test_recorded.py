"""Real u-blox logs, against other decoders and through the monitor."""

import numpy as np
import pytest
from pyubx2 import UBXReader

from rtaraim.gnss.observations import HALF_CYCLE, LOSS_OF_LOCK, ObservationEpoch
from rtaraim_adapters.formats.context import StreamContext
from rtaraim_adapters.formats.ubx.decoder import UbxDecoder
from tests.adapters.cli.in_process import checked
from tests.adapters.formats.subframes import support
from tests.adapters.formats.subframes.support import decoded, ephemerides, matching, of, signals
from tests.support import shared

COLD_START, STATIC, WALK = (
    "ubx/16dBatt_no_interference_coldstart",
    "ubx/20230919-114418.ubx",
    "ubx/gnss_1730.ubx",
)


def assert_same_epochs(ours, theirs):
    assert [epoch.gps_ns for epoch in ours] == pytest.approx(
        [epoch.gps_ns for epoch in theirs], abs=100, rel=0
    )
    own, other = support.paired_rows(ours, theirs)
    support.assert_same_measurements(own, other)
    assert (own["cn0_dbhz"] == other["cn0_dbhz"]).all()
    carried = ~np.isnan(other["phase_cycles"])
    assert not np.isnan(own["phase_cycles"][carried]).any()
    assert not ((own["flags"] ^ other["flags"])[carried] & HALF_CYCLE).any()
    # Each of their slips is one of ours since the last carrier that they kept.
    slipped = set()
    for mine, their in zip(ours, theirs, strict=True):
        slipped |= {name for name, row in signals(mine).items() if row["flags"] & LOSS_OF_LOCK}
        for name, row in signals(their).items():
            if not np.isnan(row["phase_cycles"]):
                assert name in slipped or not row["flags"] & LOSS_OF_LOCK
                slipped.discard(name)


def test_the_cold_start_agrees_with_its_rinex():
    items, _ = decoded(f"{COLD_START}.ubx.gz")
    epochs, records = support.rinex(
        *(shared(f"data/streams/{COLD_START}.{kind}.gz") for kind in ("obs", "nav"))
    )
    ours = of(ObservationEpoch, items)
    assert len(ours) == 562  # the RINEX runs on after the log ends
    assert_same_epochs(ours, epochs[:562])
    assert sum((epoch.rows["flags"] != 0).sum() for epoch in ours) < 30
    pairs = matching(ephemerides(items), records)
    # The RINEX also lists, at its very start, an ephemeris of E18 that was broadcast after the log's end.
    last_sent_ns = {(eph.sat, eph.toe_ns): eph.sent_ns for eph in records}
    assert len(pairs) == len(ephemerides(items)) == sum(ns <= ours[-1].gps_ns for ns in last_sent_ns.values())
    for own, other in pairs:
        support.assert_same(own, other)


@pytest.mark.parametrize(("name", "systems"), [(STATIC, "GRC"), (WALK, "GC")])
def test_agreement_with_convbin(name, systems, tmp_path):
    items, decoder = decoded(name)
    epochs, records = support.convbin(name, tmp_path)
    assert (decoder.damaged, decoder.lacks()) == (0, None)
    assert_same_epochs(of(ObservationEpoch, items), epochs)
    pairs = matching(ephemerides(items), records)
    assert len(pairs) == len(records)
    assert {own.sat[0] for own, _ in pairs} >= set(systems)
    for own, other in pairs:
        support.assert_same(own, other, but=["accuracy_m"] * (own.sat[0] == "R"))  # not in RINEX 3.04


def test_agreement_with_pyubx2_on_the_signals_that_convbin_misses():
    codes = {
        (0, 0): "G1C",
        (0, 3): "G2L",
        (0, 7): "G5Q",
        (2, 0): "E1C",
        (2, 4): "E5Q",
        (2, 8): "E6B",
        (3, 4): "C6I",
        (3, 5): "C1P",
        (3, 7): "C5P",
    }
    for frame in support.frames(WALK, b"\xb5\x62\x02\x15")[::60]:
        message, expected = UBXReader.parse(frame), {}
        for index in range(1, message.numMeas + 1):
            names = "gnssId", "sigId", "svId", "prMes", "cpMes", "cpValid", "cno"
            gnss, signal, svid, code_m, phase, valid, cn0 = (
                getattr(message, f"{n}_{index:02}") for n in names
            )
            if code := codes.get((gnss, signal)):
                expected[f"{code[0]}{svid:02} {code[1:]}"] = code_m, phase if valid else np.nan, cn0
        [epoch] = UbxDecoder(StreamContext()).decode(frame)
        assert len(expected) > 50
        np.testing.assert_equal({name: row.tolist()[:3] for name, row in signals(epoch).items()}, expected)


@pytest.mark.parametrize("systems", ["GE", "GERC"])
def test_the_static_log_positions_at_its_known_place(systems):
    records = support.replayed(STATIC, "--systems", systems)
    assert (len(records), records[-1]["state"]) == (36, "ok")
    assert {sat[0] for sat in records[-1]["used"]} == set(systems)
    errors_m = support.horizontal_errors_m(records, 34.440108, 132.414781)
    assert errors_m.max() < min(10, *(record["hpl_m"] for record in records if record["hpl_m"]))


def test_the_walk_follows_its_track():
    records = support.replayed(WALK, "--truth", shared("data/streams/ubx/gnss_1730_sf.pos"))
    assert (len(records), records[-1]["state"]) == (536, "ok")
    assert np.percentile([record["hpe_m"] for record in records if record["hpe_m"]], 95) < 10
    for record in records:
        if record["hpl_m"] and record["hpe_m"]:
            assert record["hpe_m"] < min(10, record["hpl_m"]) and record["vpe_m"] < record["vpl_m"]


@pytest.mark.parametrize(
    ("name", "words"), [(f"{COLD_START}.ubx.gz", "frequency"), ("ubx/pygpsdata-rxmsfrbx.log.gz", "RXM-RAWX")]
)
def test_the_other_logs_explain_what_they_lack(name, words):
    assert (
        words
        in checked("replay", shared(f"data/streams/{name}"), "--set", "signals.fallback=off", status=2).said
    )
