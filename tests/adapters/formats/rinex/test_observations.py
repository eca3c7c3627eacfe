import codecs
import math

import pytest

from rtaraim.errors import InputError
from rtaraim.gnss.observations import HALF_CYCLE, LOSS_OF_LOCK, NO_CHANNEL
from tests.adapters.formats.rinex.texts import (
    START_NS,
    epoch,
    epoch2,
    epochs,
    flight,
    header,
    labelled,
    measurements,
    notices,
    observe,
    plain,
    seconds_of,
    signals,
    types_lines,
)

VERSIONS = pytest.mark.parametrize("version", [2.11, 3.04, 4.01])


def only(text, **options):
    (item,) = observe(text, **options)
    return signals(item)


def test_values_are_read_exactly():
    rows = only(header() + epoch(0, {"G07": [23456789.012, -123456789.345, 47.25, 23456791.001, 0.001]}))
    assert rows["G07 1C"].tolist()[:3] == (23456789.012, -123456789.345, 47.25)
    assert rows["G07 2W"].tolist()[:2] == (23456791.001, 0.001)


def test_blank_and_zero_are_missing_and_lines_may_end_early():
    rows = only(
        header()
        + epoch(0, {"G01": [None, 5.0, 0.0, 2e7, 0.0], "G02": [2.1e7], "G03": [0.0, 0.0, 30.0], "G04": []})
    )
    assert set(rows) == {"G01 1C", "G01 2W", "G02 1C"}
    assert [math.isnan(value) for value in rows["G01 1C"].tolist()[:3]] == [True, False, True]
    assert rows["G01 2W"]["code_m"] == 2e7
    assert math.isnan(rows["G01 2W"]["phase_cycles"])


def test_a_field_of_stars_is_missing():
    rows = only(header() + epoch(0, {"G01": [2e7, 1234567890.123]}).replace("1234567890.123", "*" * 14))
    assert rows["G01 1C"]["code_m"] == 2e7
    assert math.isnan(rows["G01 1C"]["phase_cycles"])


@pytest.mark.parametrize(
    ("indicator", "flags"),
    [
        (" ", 0),
        (0, 0),
        (1, LOSS_OF_LOCK),
        (2, HALF_CYCLE),
        (4, 0),
        (7, LOSS_OF_LOCK | HALF_CYCLE),
        ("x", LOSS_OF_LOCK),
    ],
)
def test_loss_of_lock_bits(indicator, flags):
    assert only(header() + epoch(0, {"G01": [(2e7, 1), (1e8, indicator)]}))["G01 1C"]["flags"] == flags


def test_a_power_failure_loses_lock_on_everything():
    rows = only(header() + epoch(0, measurements(0), flag=1))
    assert {int(row["flags"]) for row in rows.values()} == {LOSS_OF_LOCK}


def test_only_the_systems_asked_for():
    text = header(G="C1C", E="C1C", S="C1C") + epoch(
        0, {"G01": [2e7], "S23": [4e7], "E 5": [2.5e7], "E99": [2e7]}
    )
    assert set(only(text)) == {"G01 1C", "E05 1C"}
    assert set(only(text, systems="E")) == {"E05 1C"}


def test_an_event_without_a_date_changes_the_types():
    event = (
        f">{'4  2':>34}\n" + labelled("> now the other way round", "COMMENT") + types_lines("G", "L1C C1C")
    )
    items = observe(
        header(G="C1C L1C") + epoch(0, {"G01": [2e7, 1e8]}) + event + epoch(1, {"G01": [1e8, 2e7]})
    )
    assert [signals(item)["G01 1C"].tolist()[:2] for item in items] == [(2e7, 1e8)] * 2


def test_a_rinex_2_event_changes_the_number_of_lines():
    event = f"{'4  1':>32}\n" + types_lines(None, "S1 S2 D1 D2 L1 C1")
    text = header(version=2.11, G="C1 L1") + epoch2(0, {"G01": [2e7, 1e8]}) + event
    items = observe(text + epoch2(1, {"G01": [None, None, None, None, 1e8, 2e7]}))
    assert [signals(item)["G01 1C"].tolist()[:2] for item in items] == [(2e7, 1e8)] * 2


@pytest.mark.parametrize(("version", "write"), [(2.11, epoch2), (3.04, epoch)])
def test_cycle_slip_records_and_events_are_not_measurements(version, write):
    between = write(0, measurements(0), flag=6) + write(0.5, {}, flag=5) + write(0.6, {}, flag=2)
    items = observe(flight([0], version) + between + write(1, measurements(1)))
    assert plain(items) == plain(observe(flight([0, 1], version)))


@pytest.mark.parametrize(
    ("factor", "expected"), [("G   10   1 L1C", (2e8, 1e7)), ("G  100", (2e6, 1e6)), ("E   10", (2e8, 1e8))]
)
def test_scale_factors(factor, expected):
    text = header(labelled(factor, "SYS / SCALE FACTOR")) + epoch(0, {"G01": [2e8, 1e8]})
    assert only(text)["G01 1C"].tolist()[:2] == expected


def test_rinex_2_scale_factors():
    text = header(labelled("    10     1    L1", "OBS SCALE FACTOR"), version=2.20, G="C1 L1")
    assert only(text + epoch2(0, {"G01": [2e7, 1e8]}))["G01 1C"].tolist()[:2] == (2e7, 1e7)


@pytest.mark.parametrize(
    ("system", "scale", "lag_s"),
    [
        ("M", "GPS", 0),
        ("M", "GAL", 0),
        ("M", "BDT", 14),
        ("M", "GLO", 18),
        ("R", "", 18),
        ("C", "", 14),
        ("M", "", 0),
    ],
)
def test_time_systems_and_tags_off_the_second(system, scale, lag_s):
    first = labelled(f"  2024     1     3    12     0    0.0000000     {scale}", "TIME OF FIRST OBS")
    (item,) = observe(header(first, system=system) + epoch(0.9970001, measurements(0)))
    assert item.gps_ns == START_NS + lag_s * 10**9 + 997_000_100


@pytest.mark.parametrize(
    ("version", "code", "signal"),
    [(3.02, "C1I", "2I"), (3.02, "C1X", "2X"), (3.04, "C1I", "2I"), (3.04, "C1X", "1X"), (3.04, "C2I", "2I")],
)
def test_beidou_b1i_is_band_2(version, code, signal):
    assert set(only(header(version=version, C=code) + epoch(0, {"C20": [2e7]}))) == {f"C20 {signal}"}


def test_glonass_channels_come_from_the_header_or_are_unknown():
    slots = labelled("  2 R01  1 R02 -4", "GLONASS SLOT / FRQ #")
    rows = only(header(slots, R="C1C") + epoch(0, {"R01": [2e7], "R02": [2e7], "R03": [2e7]}))
    assert [row["channel"] for row in rows.values()] == [1, -4, NO_CHANNEL]


def test_many_types_and_satellites_continue_on_further_lines():
    types = " ".join(kind + code for code in ("1C", "1W", "2W", "5Q") for kind in "DSLC")
    assert only(header(G=types) + epoch(0, {"G01": list(range(1, 17))}))["G01 5Q"].tolist()[:3] == (
        16,
        15,
        14,
    )
    satellites = {f"{' R'[number % 2]}{number:2}": [None] * 9 + [number, 2e7] for number in range(1, 26)}
    rows = only(header(version=2.11, G="D1 D2 S1 S2 C5 L5 C2 P2 L2 L1 C1") + epoch2(0, satellites))
    assert {name: row["phase_cycles"] for name, row in rows.items()} == {
        f"{'GR'[number % 2]}{number:02} 1C": number for number in range(1, 26)
    }


def test_rinex_2_codes_of_one_band_share_its_carrier():
    rows = only(
        header(version=2.11, G="L1 C1 P1 P2")
        + epoch2(0, {"G01": [7.0, 1.0, 2.0, 3.0], "R01": [8.0, None, 4.0]})
    )
    assert {name: row["code_m"] for name, row in rows.items()} == {
        "G01 1C": 1,
        "G01 1W": 2,
        "G01 2W": 3,
        "R01 1P": 4,
    }
    assert rows["G01 1C"]["phase_cycles"] == rows["G01 1W"]["phase_cycles"] == 7


@pytest.mark.parametrize("position", ["", f"{0:14.4f}" * 3, "far away"])
def test_the_header_position_does_not_matter(position):
    body = epoch(0, measurements(0))
    assert plain(observe(header(labelled(position, "APPROX POSITION XYZ")) + body)) == plain(
        observe(header() + body)
    )


SAVED = {
    "mark": lambda text: codecs.BOM_UTF8 + text.encode(),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without mark": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "converted twice": lambda text: text.replace("\n", "\r\r\n").encode(),
    "code page": lambda text: text.encode("cp1252"),
    "padded": lambda text: "".join(line.ljust(90) + "\n" for line in text.splitlines()).encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "blank lines around": lambda text: f"\n{text}\n  \n".encode(),
    "ctrl-z": lambda text: text.encode() + b"\x1a",
    "zeros": lambda text: text.encode() + bytes(100_000),
}


@VERSIONS
@pytest.mark.parametrize("way", SAVED)
def test_files_as_people_save_them(version, way):
    first, rest = flight(range(3), version).split("\n", 1)
    text = f"{first}\n{labelled('Zürich, 47° N: END OF HEADER', 'COMMENT')}{rest}"
    assert plain(observe(SAVED[way](text))) == plain(observe(flight(range(3), version)))


def test_files_that_were_joined():
    items = observe(flight([0, 1], 2.11) + flight([2], 3.04) + flight([3], 3.04))
    assert (seconds_of(items), notices(items)) == ([0, 1, 2, 3], [])


@VERSIONS
def test_a_cut_anywhere_gives_the_whole_epochs_and_a_warning(version):
    text, before = flight([0, 1], version), flight([0], version)
    first, second = observe(text)
    for size in range(len(before) + 2, len(text) - 1):
        items = observe(text[:size])
        assert notices(items), size
        assert plain(epochs(items)[:1]) == plain([first])
        for cut in epochs(items)[1:]:  # only the end of the last line is gone, and at the end of a number
            assert size > text.rindex("\n", 0, -1)
            for name, row in signals(cut).items():
                assert all(
                    math.isnan(row[field]) or row[field] == signals(second)[name][field] for field in range(3)
                )


def edited(text, number, change):
    lines = text.splitlines(keepends=True)
    lines[number - 1] = change(lines[number - 1])
    return "".join(lines)


MOVES = [
    lambda line: line[:4] + line[6:],
    lambda line: line[:4] + " " + line[4:],
    lambda line: line[:25] + "\n",
]


@pytest.mark.parametrize("change", [*MOVES, lambda line: line.replace(".", ","), lambda line: "?" + line[1:]])
def test_a_damaged_line_costs_its_satellite(change):
    items = observe(edited(flight(range(3)), 14, change))
    assert [len(item.rows) for item in epochs(items)] == [12, 10, 12]
    assert notices(items)[0].startswith("test.obs, line 14: a satellite id or number is unreadable")


@pytest.mark.parametrize("change", MOVES)
def test_a_damaged_rinex_2_line_costs_its_epoch(change):
    items = observe(edited(flight(range(3), 2.11), 13, change))
    assert seconds_of(items) == [0, 2]
    assert notices(items)[0].startswith("test.obs, line 13: ")


@pytest.mark.parametrize(
    ("version", "change"),
    [(2.11, lambda line: ""), (2.11, lambda line: line * 2), (3.04, lambda line: line * 2)],
)
def test_a_lost_or_doubled_line_never_moves_measurements_to_another_satellite(version, change):
    items = observe(edited(flight(range(3), version), 14, change))
    assert plain(epochs(items)) == plain(observe(flight([0, 2], version)))
    assert "do not match its 6 satellites" in notices(items)[0]


def test_a_lost_rinex_3_line_costs_its_satellite():
    items = observe(edited(flight(range(3)), 14, lambda line: ""))
    assert [len(item.rows) for item in epochs(items)] == [12, 10, 12]
    assert "wrong number of satellites" in notices(items)[0]


def test_an_impossible_date_costs_its_epoch():
    items = observe(edited(flight(range(3)), 12, lambda line: line.replace("01 03", "02 30")))
    assert seconds_of(items) == [0, 2]
    assert notices(items) == [
        "test.obs, line 12: the time or flag of this epoch is unreadable; the epoch is skipped"
    ]


def test_warnings_do_not_flood():
    assert notices(observe(header() + "> junk\n" * 500))[10:] == ["test.obs: damaged in 490 more places"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (flight([0])[:200], "line 3: the file ends before END OF HEADER"),
        (header(version=5.0), "line 1: the RINEX version is '5.00'"),
        (header().lstrip(), "line 1: its columns have moved"),
        (header(G=""), "line 2: the header lists no observation types"),
        (header(labelled(f"{'XYZ':>51}", "TIME OF FIRST OBS")), "line 3: unknown time system 'XYZ'"),
        (header(labelled("G    0", "SYS / SCALE FACTOR")), "line 3: the scale factor is zero"),
        (header() + epoch(0, {}).replace("0  0\n", "0257\n"), "line 4: 257 satellites; the limit is 256"),
        (flight([0]) + "x" * 70_000 + "\n", "line 12: longer than the limit of 64 KiB"),
        (flight([0]) + "G01\n" * 1_100_000, "line 5: no record begins in the next 4 MiB"),
    ],
    ids=range(9),
)
def test_refusals_name_the_line_and_the_cause(text, message):
    with pytest.raises(InputError, match=f"^test.obs, {message}"):
        observe(text)
