"""Which inter-signal corrections apply."""

import pytest
from msgspec.structs import replace

from rtaraim.broadcast.store import NavigationStore
from rtaraim.gnss.satellites import SLOTS
from tests.rtaraim_core.broadcast.test_history import MINUTE_NS, START_NS, at, delays, ephemeris


def test_the_newest_correction_already_sent_counts_or_else_the_first():
    sent = [replace(delays(isc_l1ca=n * 1e-9), sent_ns=START_NS + 10 * n * MINUTE_NS) for n in (1, 2, 3)]
    found = [at(now, ephemeris(delay1_s=0.0), *sent, pair="GL1", codes="CC") for now in (9, 19, 20, 30)]
    assert [each.delay_s * 1e9 for each in found] == pytest.approx([-1, -1, -2, -3])
    assert found[1].until_ns == sent[1].sent_ns


def test_each_band_takes_the_correction_of_its_own_code():
    """IS-GPS-200, 30.3.3.3.1.1.1: C/A has a correction on L1, and P(Y) on L2 has none."""
    gamma, items = (77 / 60) ** 2, (ephemeris(delay1_s=0.0), delays(isc_l1ca=2e-9, isc_l2c=5e-9))
    assert at(1, *items, codes="CW").delay_s * 1e9 == pytest.approx(-2 * gamma / (gamma - 1))
    assert at(1, *items, codes="WL").delay_s * 1e9 == pytest.approx(5 / (gamma - 1))


def test_galileos_own_pair_needs_no_delay_and_e5a_alone_does():
    """Galileo OS SIS ICD, eq. 17."""
    assert at(1, ephemeris("FNAV", delay1_s=None), pair="EE1/E5a").delay_s == 0
    alone = at(1, ephemeris("FNAV", delay1_s=3e-9), pair="EE5a")
    assert alone.delay_s * 1e9 == pytest.approx(3 * (154 / 115) ** 2)


@pytest.mark.parametrize("provisional", [False, True])
def test_news_from_the_future_ends_a_provisional_answer_and_a_delay_ends_any(provisional):
    store, slot = NavigationStore(), SLOTS["G05"]
    reader, later_ns = store.reader(), START_NS + MINUTE_NS
    store.advance(START_NS)
    correction = replace(delays(isc_l2c=0.0), sent_ns=later_ns)
    for news, at_once in ((ephemeris(sent_min=1), provisional), (correction, True)):
        reader.renew(slot)
        reader.provisional[slot] = provisional
        store.add(news)
        assert reader.until_ns[slot] == (0 if at_once else later_ns)
