"""Which epoch sets the pace of a source far from the host's clock."""

import pytest

from rtaraim.pipeline.lateness import Arrival, Lateness


def arrival(tag_s, now_s):
    return Arrival(round(tag_s * 1e9), now_s, 1e6 + now_s - tag_s)


@pytest.mark.parametrize(
    ("tag_s", "ahead_s", "forgiven"), [(110, 0.4, False), (110, 0.6, True), (101.4, 0.6, False)]
)
def test_only_a_jump_of_the_tags_by_over_half_a_second_can_be_taken_back(tag_s, ahead_s, forgiven):
    lateness = Lateness()
    lateness.note_fix(arrival(100, 0), 1.5)
    lateness.note_fix(arrival(tag_s, tag_s - 100 - ahead_s), 1.5)
    back = arrival(tag_s, tag_s - 100 + 0.3)
    lateness.note_heard(back, admitted=False)
    assert lateness.of(back) == pytest.approx(0.3 if forgiven else 0.3 + ahead_s, abs=0.01)
