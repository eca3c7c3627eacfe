import pytest

from rtaraim.gnss.items import NmeaEpoch
from rtaraim_adapters.formats.nmea.numbering import satellite_id
from tests.adapters.formats.nmea.sentences import (
    GALILEO_SKY,
    GPS_SKY,
    clock,
    cycle,
    gga,
    grs,
    gsa,
    gsv,
    residuals_of,
    rmc,
    sentence,
)
from tests.adapters.formats.stream.frames import decode, of_type

GPS = {f"G{number:02}": number / 10 for number in GPS_SKY}
GALILEO = {f"E{number:02}": -number / 10 for number in GALILEO_SKY}
GPS_M, GALILEO_M = residuals_of(GPS_SKY), residuals_of(GALILEO_SKY, -1)
HEAD = [rmc(0), gga(0), gsv("GP", GPS_SKY), gsv("GA", GALILEO_SKY)]


def epochs(*parts):
    return of_type(NmeaEpoch, decode(b"".join(parts))[0])


def residuals(epoch):
    assert epoch.residual_problem is None
    return {each.id: each.residual_m for each in epoch.satellites if each.used}


def refusal(epoch):
    assert all(each.residual_m is None for each in epoch.satellites)
    return epoch.residual_problem


@pytest.mark.parametrize(
    ("system", "number", "sat"),
    [
        *[(None, 5, "G05"), (None, 44, "S31"), (None, 131, "S31"), (None, 65, "R01"), (None, 193, "J01")],
        *[(None, 211, "C11"), (None, 311, "E11"), (None, 411, "C11"), (None, 100, None), ("G", 65, None)],
        *[("R", 88, "R24"), ("R", 3, "R03"), ("E", 36, "E36"), ("E", 105, "E05"), ("C", 60, "C60")],
        *[("C", 206, "C06"), ("J", 2, "J02"), ("J", 194, "J02"), ("I", 3, "I03"), ("?", 3, None)],
    ],
)
def test_numbering(system, number, sat):
    assert satellite_id(system, number) == sat


@pytest.mark.parametrize(
    "parts",
    [
        [
            gsa(GPS_SKY, 1),
            gsa(GALILEO_SKY, 3),
            gsa([], 4),
            grs(0, GALILEO_M, 3),
            grs(0, GPS_M, 1),
            grs(0, [], 4),
        ],
        [gsa(GPS_SKY), gsa(GALILEO_SKY), gsa([]), grs(0, GPS_M), grs(0, GALILEO_M), grs(0, [])],
        [gsa(GALILEO_SKY, talker="GP"), gsa(GPS_SKY, talker="GP"), grs(0, GALILEO_M), grs(0, GPS_M)],
        [
            gsa(GPS_SKY, talker="GP"),
            grs(0, GPS_M),
            gsa(GALILEO_SKY, talker="GA"),
            grs(0, GALILEO_M, talker="GA"),
        ],
        [gsa(GPS_SKY, 1), gsa(GALILEO_SKY, 3), grs(0, [*GPS_M, 0.0, 0.0]), grs(0, GALILEO_M)],
        [gsa(GPS_SKY), gsa([300 + number for number in GALILEO_SKY]), grs(0, GPS_M), grs(0, GALILEO_M)],
        [gsa([None, *GPS_SKY]), gsa([None, *GALILEO_SKY]), grs(0, [None, *GPS_M]), grs(0, GALILEO_M)],
        [gsa(GPS_SKY), gsa(GALILEO_SKY), *(sentence("GNGRS", clock(0), 1, *m) for m in (GPS_M, GALILEO_M))],
    ],
    ids=["ids", "order", "Galileo first", "talkers", "zero padding", "extended", "gaps", "short GRS"],
)
def test_each_residual_finds_its_satellite(parts):
    (epoch,) = epochs(*HEAD, *parts)
    assert residuals(epoch) == GPS | GALILEO
    directions = {each.id: (each.el_deg, each.az_deg) for each in epoch.satellites}
    assert (directions["G02"], directions["E02"]) == (GPS_SKY[2], GALILEO_SKY[2])


@pytest.mark.parametrize("system", [4, None])
def test_a_system_may_take_two_sentences(system):
    sky = {number: (40, number) for number in [*range(1, 13), 60]}
    numbers, values_m = list(sky), residuals_of(sky)
    (epoch,) = epochs(
        *(*HEAD, gsv("GB", sky), gsa(numbers[:12], system), gsa(numbers[12:], system)),
        *(grs(0, values_m[:12], system), grs(0, values_m[12:], system)),
    )
    assert residuals(epoch) == {f"C{number:02}": number / 10 for number in sky}


def test_gsv_may_restart_for_each_signal():
    second = gsv("GP", {2: GPS_SKY[2], 31: (9, 9), 32: ("", "")}, signal=6)
    (epoch,) = epochs(rmc(0), gga(0), gsv("GP", GPS_SKY, signal=1), second, gsa(GPS_SKY, 1), grs(0, GPS_M, 1))
    assert residuals(epoch) == GPS
    assert [(each.id, each.el_deg) for each in epoch.satellites if not each.used] == [
        ("G31", 9),
        ("G32", None),
    ]


def test_of_several_signals_the_first_whole_one_counts_and_any_saturates():
    partial = [None, 999, *[7.0] * 5]
    (epoch,) = epochs(*HEAD, gsa(GPS_SKY, 1), grs(0, partial, 1, signal=6), grs(0, GPS_M, 1))
    assert residuals(epoch) == GPS
    assert [each.id for each in epoch.satellites if each.saturated] == ["G05"]


@pytest.mark.parametrize(("value_m", "saturated"), [(999, True), (-999.9, True), (99.9, True), (200, False)])
def test_saturation(value_m, saturated):
    (epoch,) = epochs(*cycle(0, gps_m=[value_m, *GPS_M[1:]]))
    assert [(each.residual_m, each.saturated) for each in epoch.satellites if each.id == "G02"] == [
        (value_m, saturated)
    ]


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ([*HEAD, gsa(GPS_SKY, 1)], "no GRS"),
        ([*HEAD, grs(0, GPS_M, 1)], "no GSA"),
        ([*HEAD, gsa(GPS_SKY, 1), grs(0, GPS_M, 1, mode=0)], "mode 1"),
        ([*HEAD, gsa(GPS_SKY, 1), grs(86_399, GPS_M, 1)], "time of GGA"),
        ([*HEAD, gsa(GPS_SKY, 1), grs(0, [0.0] * 7, 1)], "zero"),
        ([*HEAD, gsa(GPS_SKY, 1, mode=2), grs(0, GPS_M, 1)], "three-dimensional"),
        ([*HEAD[:2], gsa(GPS_SKY, 1), grs(0, GPS_M, 1)], "GSV gives no direction"),
        ([sentence("GNDTM", "999", "", 0.1, "N", 0.1, "E", 9, "W84"), *cycle(0)], "WGS 84"),
        ([*cycle(0), rmc(0, status="V")], "not valid"),
        (cycle(0, quality=0), "no fix"),
        *((cycle(0, quality=quality), f"quality {quality}") for quality in (4, 5, 6)),
    ],
)
def test_the_conditions_for_usable_residuals(parts, words):
    (epoch,) = epochs(*parts)
    assert words in epoch.residual_problem


@pytest.mark.parametrize(
    "parts",
    [
        [gsa(GPS_SKY, 1), grs(0, GPS_M[1:], 1)],
        [gsa(GPS_SKY, 1), grs(0, [*GPS_M, 1.0], 1)],
        [gsa(GPS_SKY, 1), grs(0, [None, *GPS_M], 1)],
        [gsa(GPS_SKY, 1), grs(0, GPS_M, 3)],
        [gsa(GPS_SKY, 1), grs(0, GPS_M, 1), grs(0, GPS_M[::-1], 1)],
        [gsa(GPS_SKY), gsa(GALILEO_SKY), grs(0, GPS_M)],
        [gsa(GALILEO_SKY), grs(0, GPS_M[1:]), grs(0, GALILEO_M)],
        [gsa([2, 5]), grs(0, [0.1, 0.2])],  # both are in view in GPS and in Galileo
        [gsa([2, 5, 8, 9]), grs(0, [0.1] * 4)],  # no system has them all in view
        [gsa([2, 2, 8], 1), grs(0, [0.1] * 3, 1)],
        [gsa([2, 8, 777], 1), grs(0, [0.1] * 3, 1)],
        [gsa(GPS_SKY, 9), grs(0, GPS_M, 9)],
    ],
)
def test_a_residual_in_doubt_is_given_to_no_satellite(parts):
    (epoch,) = epochs(*HEAD, *parts)
    assert refusal(epoch)


def test_galileo_without_its_gsv_is_not_taken_for_gps():
    (epoch,) = epochs(*HEAD[:3], gsa([2, 5, 8]), gsa([11, 17]), grs(0, [0.1] * 3), grs(0, [0.2] * 2))
    assert "do not identify" in refusal(epoch)


def test_one_number_in_two_directions_has_none():
    (epoch,) = epochs(*HEAD[:2], gsv("GN", GPS_SKY), gsv("GN", GALILEO_SKY), gsa(GPS_SKY), grs(0, GPS_M))
    assert epoch.residual_problem == "GSV gives no direction for G02, G05"


def test_the_loss_of_a_gsa_and_of_another_systems_grs():
    six = list(GPS_SKY)[:6]
    found = epochs(*cycle(0, ids=False), rmc(1), gga(1), gsa(six), grs(1, GALILEO_M))
    assert refusal(found[1])


def test_a_gsa_that_may_belong_to_the_next_fix_counts_only_if_that_makes_no_difference():
    lists = [[2, 5, 8, 11], [2, 5, 8, 11], [2, 5, 8, 17], [2, 5, 8, 17], [2, 5, 8, 17, 21]]
    parts = [
        rmc(second) + gga(second) + gsv("GP", GPS_SKY) + grs(second, residuals_of(numbers)) + gsa(numbers)
        for second, numbers in enumerate(lists)
    ]
    assert [each.residual_problem is None for each in epochs(*parts)] == [False, True, False, True, True]


def test_directions_outlast_a_cycle_without_gsv_but_not_for_ever():
    later = [rmc(second) + gga(second) + gsa(GPS_SKY, 1) + grs(second, GPS_M, 1) for second in (5, 60)]
    _, soon, late = epochs(*cycle(0), *later)
    assert residuals(soon) == GPS
    assert "no direction" in late.residual_problem
