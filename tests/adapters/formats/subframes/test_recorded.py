"""82 minutes of real navigation words. Messages that were broadcast apart must describe the same orbits."""

from itertools import pairwise

import numpy as np
import pytest

from rtaraim.gnss.navigation import Health, SignalDelays
from rtaraim.gnss.orbits import satellite_states
from rtaraim.gnss.signals import LIGHT_SPEED_MPS
from rtaraim.gnss.time import SECOND_NS
from rtaraim_adapters.inputs.recording.navigation import read_navigation
from tests.adapters.formats.subframes.support import assert_same, decoded, ephemerides, matching, of
from tests.support import shared

WORDS = "ubx/pygpsdata-rxmsfrbx.log.gz"


def of_message(name, message):
    return [eph for eph in ephemerides(decoded(name)[0]) if getattr(eph, "message", None) == message]


def test_every_word_passes_its_check_and_the_words_date_themselves():
    items, decoder = decoded(WORDS)
    assert decoder.damaged == 0
    times_ns = [eph.sent_ns for eph in ephemerides(items)]
    assert times_ns == sorted(times_ns)
    assert (times_ns[-1] - times_ns[0]) / SECOND_NS / 60 == pytest.approx(82, abs=3)
    assert all(abs(eph.toe_ns - eph.sent_ns) < 4 * 3600 * SECOND_NS for eph in ephemerides(items))


@pytest.mark.parametrize("message", ["LNAV", "INAV", "FNAV", "D1"])
def test_successive_ephemerides_agree_within_a_metre(message):
    ordered = sorted(of_message(WORDS, message), key=lambda eph: (eph.sat, eph.toe_ns))
    changes = [
        (old, new) for old, new in pairwise(ordered) if old.sat == new.sat and old.toe_ns != new.toe_ns
    ]
    assert len(changes) >= 8
    for old, new in changes:
        step = np.subtract(*satellite_states([old, new], new.sent_ns))
        assert np.linalg.norm(step[:3]) < 1 and abs(step[3]) * LIGHT_SPEED_MPS < 1, new.sat


@pytest.mark.parametrize(("name", "least"), [(WORDS, 40), ("sbf/005.tcp.sbf", 2)])
def test_inav_and_fnav_share_their_orbit_and_their_clocks_differ_by_the_group_delays(name, least):
    pairs = matching(of_message(name, "INAV"), of_message(name, "FNAV"))
    assert len(pairs) >= least
    for inav, fnav in pairs:
        assert_same(inav, fnav, but=("message", "af0", "af1", "health", "delay1_s", "delay2_s"))
        assert inav.af0 - inav.delay2_s == pytest.approx(fnav.af0 - fnav.delay1_s, abs=1.5e-9)


def test_cnav_repeats_the_group_delay_of_lnav_and_calls_l5_unhealthy():
    items, _ = decoded(WORDS)
    coarse_s = {eph.sat: eph.delay1_s for eph in of_message(WORDS, "LNAV")}
    fine_s = {item.sat: item.delays_s["tgd"] for item in of(SignalDelays, items) if item.sat in coarse_s}
    assert len(fine_s) >= 8
    assert fine_s == pytest.approx({sat: coarse_s[sat] for sat in fine_s}, abs=2**-31)
    assert all(
        item.healthy == {1: True, 2: True, 5: False} for item in of(Health, items) if item.message == "CNAV"
    )


def test_b_cnav2_delays_are_near_those_of_another_decoder_four_years_earlier():
    path = shared("data/recordings/opec-2022/BRD400DLR_S_20220010000_01D_MN.rnx.gz")
    earlier = of(SignalDelays, read_navigation(path, systems="C"))
    then = {item.sat: item.delays_s for item in earlier if "isc_b2ad" in item.delays_s}
    now = {item.sat: item.delays_s for item in of(SignalDelays, decoded(WORDS)[0]) if item.sat in then}
    assert len(now) >= 8
    for name, tolerance_s in ("isc_b2ad", 0.5e-9), ("tgd_b1cp", 3e-9), ("tgd_b2ap", 10e-9):
        assert np.median([abs(now[sat][name] - then[sat][name]) for sat in now]) < tolerance_s
