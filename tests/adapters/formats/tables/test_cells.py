import pytest

from rtaraim.gnss.time import calendar_ns
from rtaraim_adapters.formats.tables.cells import as_text, parse_moment, parse_number


@pytest.mark.parametrize("value", ["=1+1", "+1", "-x", "@SUM(A1)", " =A1", "\t1", "\r1", "＝A1"])
def test_what_could_be_a_formula_stays_text(value):
    assert as_text(value) == "'" + value


@pytest.mark.parametrize("value", ["", "flight-1", "a=b", "RNP 0.1"])
def test_plain_text_is_unchanged(value):
    assert as_text(value) == value


@pytest.mark.parametrize(
    ("cell", "mark"),
    [
        ("-1288398.5", "."),
        ("-1288398,5", ","),
        ("-1,288,398.5", "."),
        ("-1.288.398,5", ","),
        ("−1 288 398,5", ","),
        ("-1'288'398.5", "."),
        ("-1,2883985E+06", ","),
    ],
)
def test_spellings_of_a_number(cell, mark):
    assert parse_number(cell, mark) == -1288398.5


@pytest.mark.parametrize(("cell", "mark"), [("1,234", "."), ("1.234", ","), ("48,5", ".")])
def test_the_other_mark_is_ambiguous(cell, mark):
    with pytest.raises(ValueError, match="ambiguous"):
        parse_number(cell, mark)


@pytest.mark.parametrize("cell", ["", "nan", "inf", "1e999", "1_000", "12 m", "48 07", "1,2,3"])
def test_what_is_no_number(cell):
    with pytest.raises(ValueError, match="not a number"):
        parse_number(cell)


@pytest.mark.parametrize(
    "cell",
    [
        "2024-06-30T14:05:00Z",
        "2024-06-30 14:05",
        "2024/06/30 14:05:00.000",
        "2024-06-30T16:05:00+02:00",
        "2024-06-30T10:35:00-0330",
        "30.06.2024 14:05:00,0",
        "30/06/2024 14:05 UTC",
        "6/30/2024 2:05:00 PM",
    ],
)
def test_spellings_of_a_moment(cell):
    assert parse_moment(cell)[0] == calendar_ns(2024, 6, 30, 14, 5)


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("01/02/2024 10:00", "ambiguous"),
        ("24-06-30 10:00", "ambiguous"),
        ("2024-02-30 10:00", "not a possible"),
        ("2024-06-30 25:00", "not a possible"),
        ("2024-06-30", "not a date and time"),
        ("2024-06-30 10:00 CEST", "not a date and time"),
    ],
)
def test_doubtful_moments_are_refused(cell, cause):
    with pytest.raises(ValueError, match=cause):
        parse_moment(cell)
