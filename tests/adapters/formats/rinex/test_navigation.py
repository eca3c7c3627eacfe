import math

import pytest

from rtaraim.gnss.navigation import Health, SignalDelays
from rtaraim_adapters.formats.rinex.sections import file_type
from tests.adapters.formats.rinex.texts import (
    GLONASS,
    KEPLER,
    START_NS,
    START_TOW_S,
    kepler,
    navigate,
    navigation,
    notices,
    record,
)

S = 10**9


def only(*records, **options):
    (item,) = navigate(navigation(*records, **options))
    return item


def glonass(*more, version=3.04, **changes):
    text = record("R09", [*(GLONASS | changes).values(), *more], version=version)
    return only(text, version=version, content="N: GNSS NAV DATA" if version >= 3 else "GLONASS NAV DATA")


@pytest.mark.parametrize("version", [2.11, 3.04, 4.0])
@pytest.mark.parametrize("letter", "EDde")
def test_every_field_of_a_gps_record(version, letter):
    text = kepler("G07", version=version).replace("E", letter)
    eph = only("> EPH G07 LNAV\n" * (version >= 4) + text, version=version)
    for name in KEPLER.keys() & set(eph.__struct_fields__):
        assert getattr(eph, name) == KEPLER[name], name
    assert (eph.sat, eph.message, eph.toc_ns, eph.toe_ns) == ("G07", "LNAV", START_NS, START_NS)
    assert (eph.sent_ns, eph.fit_s, eph.delay1_s, eph.delay2_s) == (START_NS - 1800 * S, 14400, 5.5e-9, None)


@pytest.mark.parametrize("text", ["-.125000000000D+01", "-1.25000000000E+000", "-1.25", "-125.0e-02"])
def test_ways_to_write_a_number(text):
    assert only(kepler(m0=text)).m0 == -1.25


@pytest.mark.parametrize("odd", [None, "spare", ". 000000000000D+00", "*" * 19, "9.999000000000E+99"])
def test_an_odd_field_that_is_not_needed_costs_nothing(odd):
    eph = only(kepler(source=odd, week=odd, spare=odd, delay2=odd, fit=odd, issue=odd))
    assert (eph.m0, eph.health, eph.fit_s) == (1.25, 0, None)


def test_blank_fields_are_unknown_and_never_healthy():
    eph = only(kepler(health=None, accuracy=None, delay1=None, af2=None, delay2=0))
    assert (eph.health, eph.accuracy_m, eph.delay1_s, eph.af2) == (None, None, None, 0)


@pytest.mark.parametrize(
    ("damaged", "message"),
    [
        (
            kepler("G02", e="1.25000x000000E-02"),
            "line 13: the number from column 24 is missing or unreadable",
        ),
        (kepler("G02", sqrt_a=None), "line 13: the number from column 62 is missing or unreadable"),
        (kepler("G02").replace("\n    -1.5", "\n   -1.5"), "line 13: the number from column 5 is missing"),
        (kepler("G02").replace("01 03", "02 30"), "line 11: the date is unreadable"),
        ("".join(kepler("G02").splitlines(True)[:5]), "line 11: a record cannot have 5 lines"),
        ("what is this\n", "line 11: no satellite is named"),
        (kepler("E02", source=0, delay2=0), "line 16: the number from column 24"),
    ],
    ids=range(7),
)
def test_one_bad_record_does_not_cost_the_file(damaged, message):
    first, notice, last = navigate(navigation(kepler("G01"), damaged, kepler("G03")))
    assert (first.sat, last.sat) == ("G01", "G03")
    assert notice.text.startswith(f"test.nav, {message}")


def test_a_cut_never_gives_half_a_number():
    text, before = navigation(kepler("G01"), kepler("G02")), navigation(kepler("G01"))
    first, second = navigate(text)
    for size in range(len(before) + 1, len(text)):
        given, last = navigate(text[:size])
        assert given == first
        if not notices([last]):
            assert (last.m0, last.delay1_s, last.health) == (second.m0, second.delay1_s, 0)
            assert last.sent_ns in (second.sent_ns, START_NS - 7200 * S)


@pytest.mark.parametrize("week", [2295 % 1024, 2294, 2296])
def test_a_wrong_week_field_is_overruled_by_the_date(week):
    assert only(kepler(week=week)).toe_ns == START_NS


def test_toe_and_transmission_across_the_end_of_a_week():
    to_sunday_s = 604800 - START_TOW_S
    assert only(kepler(second=to_sunday_s - 16, toe=0)).toe_ns == START_NS + to_sunday_s * S
    for sent in (-60, 604740):
        assert only(kepler(second=to_sunday_s, sent=sent)).sent_ns == START_NS + (to_sunday_s - 60) * S


@pytest.mark.parametrize("sent", [0.9999e9, 0, None, START_TOW_S - 86400])
@pytest.mark.parametrize(("sat", "usual_s"), [("G01", -7200), ("E01", 660), ("C20", 14)])
def test_an_unknown_transmission_time_is_the_usual_one(sat, usual_s, sent):
    assert only(kepler(sat, sent=sent, fit=0)).sent_ns == START_NS + usual_s * S


@pytest.mark.parametrize(
    ("sat", "stated", "expected"),
    [
        *(("G01", stated, None) for stated in (8192, 6144, 32767, 15, -1)),
        *(("E01", stated, None) for stated in (-1, 0, 255)),
        *(("G01", 0, 2.0), ("G01", 2.8, 2.8), ("E01", 3.12, 3.12), ("C20", 8192, None)),
    ],
)
def test_no_accuracy_prediction(sat, stated, expected):
    assert only(kepler(sat, accuracy=stated)).accuracy_m == expected


@pytest.mark.parametrize(("stated", "fit_s"), [(0, None), (1, None), (6, 21600), (0.9999e9, None)])
def test_fit_interval(stated, fit_s):
    assert only(kepler(fit=stated)).fit_s == fit_s


def test_inav_and_fnav_of_one_issue_stay_apart():
    inav, fnav = navigate(
        navigation(kepler("E01", source=513, af0=1e-4), kepler("E01", source=258, af0=2e-4, health=16))
    )
    assert (inav.message, inav.af0, inav.delay2_s, inav.fit_s) == ("INAV", 1e-4, -1.5e-9, None)
    assert (fnav.message, fnav.af0, fnav.delay2_s, fnav.health) == ("FNAV", 2e-4, None, 16)


@pytest.mark.parametrize(
    ("source", "message"), [(1, "INAV"), (4, "INAV"), (2, "FNAV"), (259, "FNAV"), (None, "INAV")]
)
def test_galileo_data_sources(source, message):
    assert only(kepler("E01", source=source)).message == message


@pytest.mark.parametrize(("sat", "message"), [("C05", "D2"), ("C06", "D1"), ("C58", "D1"), ("C59", "D2")])
def test_beidou_is_14_s_behind(sat, message):
    eph = only(kepler(sat, week=939))
    assert (eph.message, eph.toe_ns, eph.toc_ns) == (message, START_NS + 14 * S, START_NS + 14 * S)
    assert (eph.sent_ns, eph.delay2_s) == (START_NS - 1786 * S, -1.5e-9)


@pytest.mark.parametrize(("version", "sent"), [(2.11, 12 * 3600 - 600), (3.04, START_TOW_S - 600)])
def test_glonass_is_in_utc_and_kilometres(version, sent):
    eph = glonass(version=version, sent=sent)
    assert (eph.sat, eph.toe_ns, eph.sent_ns) == ("R09", START_NS + 18 * S, START_NS - 582 * S)
    assert (eph.position_m, eph.velocity_mps) == ((14037250, -5825500, -20485125), (2500, 750, 1500))
    assert eph.acceleration_mps2 == pytest.approx((1e-6, 2e-6, 3e-6))
    assert (eph.clock_bias_s, eph.clock_rate, eph.channel, eph.health) == (2.5e-5, 1.5e-12, -4, 0)


@pytest.mark.parametrize(("stated", "channel"), [(252, -4), (None, None), (12, None), (0, 0)])
def test_the_glonass_channel_is_never_assumed(stated, channel):
    assert glonass(channel=stated).channel == channel


@pytest.mark.parametrize(
    ("fifth_line", "health", "accuracy_m"),
    [
        ((179, 0.0, 2, 3), 0, 2.5),
        ((179, 0.0, 2, 7), 1, 2.5),
        ((179, 0.0, 2, 2), 1, 2.5),
        ((179, 0.0, 15, 0), 0, math.inf),
        ((None, 0.999999999999e9, 15, None), 0, None),
    ],
)
def test_the_fifth_glonass_line(fifth_line, health, accuracy_m):
    eph = glonass(*fifth_line, version=3.05)
    assert (eph.health, eph.accuracy_m) == (health, accuracy_m)


def modern(sat, message, *last_lines):
    return f"> EPH {sat} {message}\n" + record(
        sat, [0.0] * 23 + [value for line in last_lines for value in line]
    )


def test_gps_cnav():
    text = modern(
        "G01", "CNAV", (0, 1, 5e-9, 0), (-3e-10, 9.999e9, -(2**-23), 7e-9), (START_TOW_S - 60, 2295)
    )
    sent_ns = START_NS - 60 * S
    assert navigate(navigation(text, version=4.0)) == [
        SignalDelays(sat="G01", sent_ns=sent_ns, delays_s={"tgd": 5e-9, "isc_l1ca": -3e-10, "isc_l5q": 7e-9}),
        Health(
            sat="G01", message="CNAV", sent_ns=sent_ns, healthy={1: True, 2: True, 5: False}, accuracy_m=2.0
        ),
    ]


def test_beidou_cnav_among_records_of_no_use():
    sent = (START_TOW_S, None, None, 16)
    text = navigation(
        "> STO G01 LNAV\n    2024 01 03 12 00 00 GPUT\n     1.0\n",
        modern("C19", "CNV1", [0] * 4, (1e-9, None, 2e-9, 3e-9), (0, 0, 0, 16), sent),
        modern("J02", "CNAV", [0] * 4, [0] * 4, sent),
        modern("C19", "CNV2", [0] * 4, (None, 4e-9, 2e-9, 3e-9), (0, 1, 0, 16), sent),
        version=4.0,
    )
    first, first_health, second, second_health = navigate(text)
    assert first.delays_s == {"isc_b1cd": 1e-9, "tgd_b1cp": 2e-9, "tgd_b2ap": 3e-9}
    assert second.delays_s == {"isc_b2ad": 4e-9, "tgd_b1cp": 2e-9, "tgd_b2ap": 3e-9}
    assert (first_health.healthy, second_health.healthy, first.sent_ns) == (
        {1: True},
        dict.fromkeys((1, 2, 5, 6, 7), False),
        START_NS + 14 * S,
    )


def test_joined_files_blank_lines_and_a_choice_of_systems():
    gps = navigation(kepler(version=2.11), version=2.11)
    others = navigation(
        record("R09", list(GLONASS.values()), version=2.11), version=2.11, content="GLONASS NAV"
    )
    text = (gps + others + navigation(kepler("J01"), kepler("E05"))).replace("\n", "\n \n")
    assert [item.sat for item in navigate(text)] == ["G01", "R09", "E05"]
    assert [item.sat for item in navigate(text, "E")] == ["E05"]


def test_a_header_letter_that_is_not_ascii_stays_one_byte_in_its_column():
    line = b"     3.04           N: GNSS NAV DATA\xdf   \xff: MIXED            RINEX VERSION / TYPE"
    assert file_type(line).system == "\xff"
