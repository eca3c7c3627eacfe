import pytest

from rtaraim.ranging.pair_choice import PairChoice, PairCounts

SECOND_NS = 10**9


def known(*counts):
    return [PairCounts(count, count, count) for count in counts]


def chosen(choice, counts_by_pair, time_s):
    choice.update(counts_by_pair, time_s * SECOND_NS)
    return choice.index


def test_the_most_satellites_win_and_the_first_pair_on_a_tie():
    assert chosen(PairChoice(None), known(6, 7), 0) == 1
    assert chosen(PairChoice(None), known(7, 7), 0) == 0


def test_a_change_needs_a_clear_and_lasting_lead():
    choice = PairChoice(None)
    assert chosen(choice, known(7, 7), 0) == 0
    assert [chosen(choice, known(7, 8), time_s) for time_s in (1, 1000)] == [0, 0]
    assert [chosen(choice, known(7, 9), time_s) for time_s in (1001, 1060)] == [0, 0]
    assert chosen(choice, known(7, 7), 1061) == 0
    assert [chosen(choice, known(7, 9), time_s) for time_s in (1062, 1121, 1122)] == [0, 0, 1]


def test_a_pair_that_is_gone_is_left_at_once():
    choice = PairChoice(None)
    assert [chosen(choice, known(9, 5), 0), chosen(choice, known(0, 5), 1)] == [0, 1]


def test_a_pair_without_health_is_used_only_if_named_or_alone():
    choice, named = PairChoice(None), PairChoice(0)
    counts_by_pair = [PairCounts(0, 9, 9), PairCounts(5, 5, 5)]
    assert (
        chosen(choice, counts_by_pair, 0),
        chosen(named, counts_by_pair, 0),
        named.allows_unknown_health,
    ) == (
        1,
        0,
        True,
    )
    assert (chosen(choice, [PairCounts(0, 9, 9), PairCounts(0, 0, 0)], 1), choice.allows_unknown_health) == (
        0,
        True,
    )
    assert (
        chosen(choice := PairChoice(None), [PairCounts(7, 9, 9), PairCounts(5, 5, 5)], 0),
        choice.allows_unknown_health,
    ) == (
        0,
        False,
    )


def test_a_lead_that_shrinks_at_the_last_moment_changes_nothing():
    choice = PairChoice(None)
    assert [chosen(choice, known(7, rival), time_s) for rival, time_s in ((7, 0), (9, 1), (8, 61))] == [
        0,
        0,
        0,
    ]


@pytest.mark.parametrize(("first", "second"), [(1, 2), (2, 1)])
def test_each_rival_has_to_last_by_itself(first, second):
    choice = PairChoice(None)
    steps = (0, 0), (first, 1), (second, 61), (second, 120), (second, 121)
    found = [
        chosen(choice, known(*(7 + 2 * (n == best) for n in range(3))), time_s) for best, time_s in steps
    ]
    assert (found, choice.review_ns) == ([0, 0, 0, 0, second], None)


def test_the_first_choice_is_free_until_a_satellite_is_usable():
    for usable, index in ((0, 1), (1, 0)):
        choice = PairChoice(None)
        assert chosen(choice, [PairCounts(0, usable, 5), PairCounts(0, 0, 4)], 0) == 0
        assert chosen(choice, [PairCounts(0, usable, 5), PairCounts(0, usable, 6)], 1) == index


def test_without_any_satellite_the_choice_stays_and_the_wait_ends():
    for nothing in ([], known(0, 0)):
        choice = PairChoice(None)
        assert [chosen(choice, each, 0) for each in (known(1, 2), known(5, 2), nothing)] == [1, 1, 1]
        assert choice.review_ns is None


@pytest.mark.parametrize("index", range(3))
@pytest.mark.parametrize("other", range(3))
def test_only_another_pairs_known_health_forbids_unknown_health(index, other):
    choice = PairChoice(None)
    assert chosen(choice, known(*(3 * (n == index) + (n == other) for n in range(3))), 0) == index
    assert choice.allows_unknown_health == (index == other)
