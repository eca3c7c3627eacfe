"""What a stream leaves in doubt, on both sides of each threshold: whose fix, how exact, and of what date."""

import math

import pytest

from rtaraim.gnss.items import NmeaEpoch, Notice
from rtaraim.gnss.time import DAY_NS, calendar_ns, iso_utc
from tests.adapters.formats.nmea.sentences import (
    GALILEO_SKY,
    GPS_SKY,
    clock,
    cycle,
    gga,
    grs,
    gsa,
    gsv,
    log,
    residuals_of,
    rmc,
    sentence,
)
from tests.adapters.formats.stream.frames import decode, of_type

GPS_M = residuals_of(GPS_SKY)
MINUTE_M = 112_000 / 60


def epochs(*parts):
    return of_type(NmeaEpoch, decode(b"".join(parts))[0])


def north(distance_m):
    return f"47{30 + distance_m / MINUTE_M:.7f},N,00815.0000000,W"


def gns(second, place, altitude="500.00", modes="AA"):
    return sentence("GNGNS", clock(second), place, modes, 13, 0.9, altitude, "48.00", "", "")


def placed_rmc(second, place, status="A", mode="A"):
    return sentence("GNRMC", clock(second), status, place, 0.0, None, "150324", None, None, mode)


def fine(second, distance_m=0.0, altitude="500.00"):
    """A cycle without RMC."""
    return b"".join(cycle(second, place=north(distance_m), altitude=altitude, geoid="48.00")[1:])


def doubts(*parts):
    found = of_type(NmeaEpoch, decode(b"".join(parts), date_ns=calendar_ns(2024, 3, 15, 12))[0])
    return [each.position_problem and each.position_problem[:12] for each in found]


DISPUTED, JUMPED = "GGA, GNS or ", "the position"


@pytest.mark.parametrize("rival", [lambda second, place: gga(second, place=place), gns])
@pytest.mark.parametrize(("distance_m", "doubt"), [(0.49, None), (0.51, DISPUTED)])
def test_two_positions_of_one_time(rival, distance_m, doubt):
    """A8."""
    other = rival(0, north(distance_m))
    assert doubts(other, fine(0)) == doubts(fine(0), other) == [doubt]


@pytest.mark.parametrize(
    ("altitude", "doubt"), [("500.51", None), ("500.53", DISPUTED), ("499.47", DISPUTED)]
)
def test_two_heights_of_one_time(altitude, doubt):
    assert doubts(fine(0), gns(0, north(0), altitude)) == [doubt]


@pytest.mark.parametrize(("distance_m", "doubt"), [(22.9, None), (23.1, DISPUTED)])
def test_a_coarser_sentence_may_differ_by_its_last_digit(distance_m, doubt):
    """That is 18.67 m north and 12.61 m east, or 22.53 m."""
    assert doubts(fine(0, distance_m), gns(0, "4730.00,N,00815.00,W")) == [doubt]


@pytest.mark.parametrize(
    ("distance_m", "spread_m", "disputed"), [(0, 0, False), (99.9, 99.9, False), (100.1, 0, True)]
)
def test_an_rmc_that_differs_widens_the_level_or_disputes_the_fix(distance_m, spread_m, disputed):
    (epoch,) = epochs(placed_rmc(0, north(distance_m)), fine(0))
    assert (epoch.spread_m, bool(epoch.position_problem)) == (pytest.approx(spread_m, abs=0.001), disputed)


def test_an_rmc_that_comes_too_late_widens_the_next_level():
    found = epochs(fine(0), fine(1), placed_rmc(1, north(40)), fine(2), fine(3))
    assert [round(each.spread_m) for each in found] == [0, 0, 40, 0]


def test_the_date_line_is_no_distance():
    assert doubts(*(gga(0, place=f"1000.00000,N,18000.00000,{side}") for side in "EW")) == [None]


def test_a_rival_that_comes_too_late_counts_against_the_next_epoch_only():
    late = gga(1, place=north(500))
    assert doubts(fine(0), fine(1), late, fine(2), fine(3)) == [None, None, DISPUTED, None]
    assert doubts(fine(0), late, fine(1), fine(2)) == [None, DISPUTED, None]


@pytest.mark.parametrize(("distance_m", "doubt"), [(399, None), (401, JUMPED)])
def test_two_receivers_that_take_turns(distance_m, doubt):
    assert doubts(fine(86_399.5), fine(0, distance_m), fine(0.5), fine(1)) == [None, doubt, doubt, None]
    assert doubts(fine(0), fine(2, altitude=1400.0 + distance_m)) == [None, doubt]


def test_a_receiver_that_lags_another():
    assert doubts(fine(1), fine(0, 4000), fine(2), fine(1, 4000)) == [None, JUMPED, JUMPED, JUMPED]


@pytest.mark.parametrize(
    ("other", "words"),
    [
        *((placed_rmc(0, north(0), mode=mode), None) for mode in ("A", "D", "")),
        (placed_rmc(0, north(0), mode="E"), "quality 6"),
        (placed_rmc(0, north(0), mode="N"), "not valid"),
        (gns(0, north(0), modes="RA"), "quality 4"),
        (gga(0, 8), "quality 8"),
        (gga(0, 2), None),
    ],
)
def test_another_sentence_may_say_that_it_is_no_code_fix(other, words):
    (epoch,) = epochs(*cycle(0), other)
    assert words in epoch.residual_problem if words else epoch.residual_problem is None


@pytest.mark.parametrize(
    ("place", "step_m"),
    [
        ("6000.0,N,00815.0,W", math.hypot(0.1, 0.05) * MINUTE_M),
        ("6000.000,S,00815.,E", math.hypot(0.001, 0.5) * MINUTE_M),
        ("0000.00,N,00815.00000,W", math.hypot(0.01, 0.00001) * MINUTE_M),
    ],
)
def test_the_last_digits_of_a_position(place, step_m):
    """A10."""
    assert epochs(*cycle(0, place=place))[0].horizontal_step_m == pytest.approx(step_m)


@pytest.mark.parametrize(
    ("altitude", "geoid", "height_m", "step_m"),
    [
        *[("500", "48.25", 548.25, 1.01), ("0.0", "-48", -48, 1.1), ("5e2", "0.1", 500.1, 100.1)],
        *[("500.0", zero, None, 0) for zero in ("0", "0.000", "-0.0", "")],
        ("", "48.0", None, 0),
    ],
)
def test_the_height_and_its_last_digits(altitude, geoid, height_m, step_m):
    """A11."""
    for fix in (
        gga(0, altitude=altitude, geoid=geoid),
        sentence("GNGNS", clock(0), north(0), "A", 9, 1, altitude, geoid, "", ""),
    ):
        (epoch,) = epochs(rmc(0), fix)
        assert (epoch.height_m, epoch.vertical_step_m) == (height_m, pytest.approx(step_m))


@pytest.mark.parametrize(("units", "height_m"), [("MM", 548), ("FM", None), ("MF", None), ("ff", None)])
def test_a_height_in_feet_is_unknown(units, height_m):
    fix = sentence("GPGGA", clock(0), north(0), 1, 9, 1, 500, units[0], 48, units[1], "", "")
    assert epochs(rmc(0), fix)[0].height_m == height_m


def test_the_last_digits_of_residuals_and_directions():
    (epoch,) = epochs(*cycle(0, gps_m=["1", "-1.5", "0.25", "-120", "3.", "0", "0.0"]))
    steps_m = [each.residual_step_m for each in epoch.satellites if each.id[0] == "G"]
    assert (steps_m, epoch.direction_step_deg) == (pytest.approx([1, 0.1, 0.01, 1, 1, 1, 0.1]), 1)


@pytest.mark.parametrize(
    ("values_m", "told"),
    [
        ([0.0], [(True, 0)]),
        ([0.0, -0.0], [(False, None)] * 2),
        ([0.0] * 3, [(True, None)] * 3),
        ([0.0, 0.0, 0.1], [(True, 0), (True, 0), (True, 0.1)]),
    ],
)
def test_a_system_of_zeros_is_no_evidence(values_m, told):
    """A9."""
    numbers = list(GALILEO_SKY)[: len(values_m)]
    parts = cycle(0)
    parts[3], parts[7] = gsa(numbers, 3), grs(0, values_m, 3)
    (epoch,) = epochs(*parts)
    galileo = [each for each in epoch.satellites if each.id[0] == "E"][: len(numbers)]
    assert (epoch.residual_problem, [(each.used, each.residual_m) for each in galileo]) == (None, told)


def on_signals(*tables, numbers=GPS_SKY):
    """The residuals that count in each of several epochs of GPS, given those of each signal."""
    parts = [
        part
        for second, table in enumerate(tables)
        for part in (
            *(rmc(second), gsv("GP", GPS_SKY), gsa(numbers, 1)),
            *(grs(second, values_m, 1, signal=signal) for signal, values_m in table.items()),
            gga(second),
        )
    ]
    return [[each.residual_m for each in epoch.satellites if each.used] for epoch in epochs(*parts)]


PADDED_M, OTHER_M = [0.0, 0.0, *GPS_M[2:]], [7.0] * 7


def test_the_first_signal_with_the_fewest_zeros_counts():
    tables = {6: [0.0] * 7, 1: GPS_M}, {6: PADDED_M, 1: GPS_M}, {1: GPS_M, 6: OTHER_M}
    assert on_signals(*tables) == [GPS_M] * 3


def test_a_second_signal_stands_in_only_without_zeros():
    tables = {1: GPS_M, 6: PADDED_M}, {6: PADDED_M}, {6: PADDED_M}, {1: PADDED_M}, {6: OTHER_M}
    assert on_signals(*tables) == [GPS_M, [None] * 7, [None] * 7, PADDED_M, OTHER_M]
    assert on_signals({1: [0.0]}, {6: [0.0]}, numbers=[2]) == [[0], [0]]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("value_m", "saturated"),
    [(99.8, False), (99.9, True), (99.99, True), (100, False), (998.9, False), (999, True)],
)
def test_the_ends_of_the_scale(value_m, saturated, sign):
    (epoch,) = epochs(*cycle(0, gps_m=[sign * value_m, *GPS_M[1:]]))
    assert any(each.saturated for each in epoch.satellites) == saturated


@pytest.mark.parametrize(("age_s", "known"), [(30, True), (30.01, False)])
def test_the_age_of_gsv(age_s, known):
    later = epochs(*cycle(0), rmc(age_s), gga(age_s), gsa(GPS_SKY, 1), grs(age_s, GPS_M, 1))[1]
    assert (later.residual_problem is None) == known


@pytest.mark.parametrize(
    ("directions", "el_deg"),
    [
        ([(40, 9), (42.9, 9)], 40),
        ([(40, 9), (43.1, 9)], None),
        ([(0, 0)], None),
        ([(0, 1)], 0),
        ([(1, 0)], 1),
    ],
)
def test_directions_that_are_unknown(directions, el_deg):
    (epoch,) = epochs(rmc(0), gga(0), *(gsv("GP", {2: each}) for each in directions))
    assert epoch.satellites[0].el_deg == el_deg


@pytest.mark.parametrize(("after_s", "count"), [(0.94, 1), (0.95, 2)])
def test_a_fix_soon_after_a_grs_is_passed_over(after_s, count):
    assert len(epochs(*cycle(0), gga(after_s))) == count


def dated(data, **context):
    items = decode(data, **context)[0]
    days = [iso_utc(each.gps_ns)[:10] for each in of_type(NmeaEpoch, items)]
    return days, [each.text for each in of_type(Notice, items)]


@pytest.mark.parametrize("source", ["date_ns", "wall_ns"])
@pytest.mark.parametrize("date", ["170505", "011085", "160844"])
def test_a_date_that_is_out_by_1024_weeks_is_corrected(source, date):
    """E8: 7,168 days back, twice that, and as many ahead."""
    days, (notice,) = dated(log([0, 1], date=date), **{source: calendar_ns(2024, 12, 31, 12)})
    assert (days, "1024 weeks" in notice) == (["2024-12-31"] * 2, True)


@pytest.mark.parametrize(("off_days", "day"), [(30, "2024-12-31"), (-30, "2024-12-31"), (31, "2005-05-17")])
def test_the_given_date_must_be_near(off_days, day):
    days, notices = dated(
        log([43_200], date="170505"), date_ns=calendar_ns(2024, 12, 31, 12) + off_days * DAY_NS
    )
    assert (days, len(notices)) == ([day], 1)


@pytest.mark.parametrize(("second", "warnings"), [(43_200, 0), (43_201, 1)])
def test_another_date_stands_with_a_warning(second, warnings):
    days, notices = dated(log([second, second + 1]), date_ns=calendar_ns(2024, 3, 14, 12))
    assert (days, ["--date" in each for each in notices]) == (["2024-03-15"] * 2, [True] * warnings)


def test_a_stream_may_correct_its_era_but_not_fall_back():
    right, back = ({"date": date} for date in ("311224", "170505"))
    assert dated(log([600], **right) + log([601], **back))[0] == ["2024-12-31"] * 2
    assert dated(log([600], **back) + log([601], **right))[0] == ["2005-05-17", "2024-12-31"]
