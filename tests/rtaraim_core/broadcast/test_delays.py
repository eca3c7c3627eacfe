"""Which inter-signal corrections apply."""

import pytest
from msgspec.structs import replace

from tests.rtaraim_core.broadcast.test_history import MINUTE_NS, START_NS, at, delays, ephemeris


def test_the_newest_correction_already_sent_counts_or_else_the_first():
    sent = [replace(delays(isc_l1ca=n * 1e-9), sent_ns=START_NS + 10 * n * MINUTE_NS) for n in (1, 2, 3)]
    found = [at(now, ephemeris(delay1_s=0.0), *sent, pair="GL1", codes="CC") for now in (9, 19, 20, 30)]
    assert [each.delay_s * 1e9 for each in found] == pytest.approx([-1, -1, -2, -3])
    assert found[1].until_ns == sent[1].sent_ns
