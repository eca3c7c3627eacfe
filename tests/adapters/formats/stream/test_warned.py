"""From the bytes of a warning to the satellite's status, on a simulated flight."""

import math
from functools import cache

import pytest
from msgspec.structs import replace

from rtaraim.gnss.time import SECOND_NS, WEEK_NS
from rtaraim_adapters.formats.rinex.writer_navigation import navigation_header, navigation_record
from rtaraim_adapters.inputs.recording.recording import open_recording
from tests.adapters.formats.rtcm.encode import Encoder, ephemeris_frame, kepler_fields
from tests.adapters.formats.sbf.encode import block, decoded
from tests.adapters.formats.stream.frames import decode
from tests.adapters.formats.subframes.encode import lnav_filled, lnav_words, place, spoiled
from tests.adapters.formats.ubx.encode import GPS, sfrbx
from tests.flights import high_satellites, monitor, simulated

DURATION_S, FIRST_S, LAST_S = 200, 60, 149  # of the flight, and of the warning


@cache
def epoch_frames():
    encoder = Encoder()
    return [encoder.encode(epoch) for epoch in simulated(DURATION_S)[1]]


def ephemeris(system, message):
    sat = high_satellites(system)[0]
    return next(eph for eph in simulated(DURATION_S)[0] if (eph.sat, eph.message) == (sat, message))


def stream(sat, navigation):
    """RTCM, in which `navigation(second)` takes the place of one satellite's ephemerides."""
    others = b"".join(Encoder().encode(eph) for eph in simulated(DURATION_S)[0] if eph.sat != sat)
    return others + b"".join(navigation(second) + data for second, data in enumerate(epoch_frames()))


def statuses_in(records, sat):
    return [next(each.status for each in record.satellites if each.id == sat) for record in records]


def statuses(sat, navigation):
    return statuses_in(monitor(decode(stream(sat, navigation))[0]).records, sat)


def subframe(eph, number, second, issue_2=None, ura=0):
    """IS-GPS-200, figure 20-1."""

    def split(first, value):
        return (first, 8, round(value) >> 24), (first + 14, 24, round(value))

    week, start_ns = divmod(simulated(DURATION_S)[1][second].gps_ns, WEEK_NS)
    toc, toe = (ns % WEEK_NS / SECOND_NS / 16 for ns in (eph.toc_ns, eph.toe_ns))
    angle, rate = 2**31 / math.pi, 2**43 / math.pi
    fields = {
        1: [
            *(
                (61, 10, week),
                (73, 4, ura),
                (197, 8, eph.delay1_s * 2**31),
                (211, 8, eph.issue),
                (219, 16, toc),
            ),
            *((241, 8, eph.af2 * 2**55), (249, 16, eph.af1 * 2**43), (271, 22, eph.af0 * 2**31)),
        ],
        2: [
            *((61, 8, issue_2 or eph.issue), (69, 16, eph.crs * 32), (91, 16, eph.delta_n * rate)),
            *(*split(107, eph.m0 * angle), (151, 16, eph.cuc * 2**29), *split(167, eph.e * 2**33)),
            *((211, 16, eph.cus * 2**29), *split(227, eph.sqrt_a * 2**19), (271, 16, toe)),
        ],
        3: [
            *((61, 16, eph.cic * 2**29), *split(77, eph.omega0 * angle), (121, 16, eph.cis * 2**29)),
            *(*split(137, eph.i0 * angle), (181, 16, eph.crc * 32), *split(197, eph.omega * angle)),
            *((241, 24, eph.omega_dot * rate), (271, 8, eph.issue), (279, 14, eph.i_dot * rate)),
        ],
    }.get(number, [])
    header = (1, 8, 0x8B), (31, 17, start_ns // SECOND_NS // 6), (50, 3, number)
    return lnav_words(place(300, *header, *((at, size, round(value)) for at, size, value in fields)))


def lnav_statuses(faulty):
    """`faulty(number, sound)` gives a subframe of the warning, with the help of the maker of sound ones."""
    eph = ephemeris("G", "LNAV")

    def navigation(second):
        if second % 6:
            return b""
        number = second // 6 % 5 + 1

        def sound(**changes):
            return subframe(eph, number, second, **changes)

        return sfrbx(
            GPS, int(eph.sat[1:]), 0, faulty(number, sound) if FIRST_S <= second <= LAST_S else sound()
        )

    return statuses(eph.sat, navigation)


def assert_unhealthy_between(found, first_s, back_s):
    assert set(found[30:first_s]) == set(found[back_s:]) == {"used"}
    assert set(found[first_s : LAST_S + 1]) == {"unhealthy"}


@pytest.mark.parametrize(
    ("faulty", "delay_s"),
    [
        (lambda number, sound: spoiled(lnav_filled(number, 0xAAAAAA), *range(3, 11)), 0),
        (lambda number, sound: lnav_filled(number, 0), 0),
        (lambda number, sound: lnav_filled(number, 0xFFFFFF) if number == 3 else sound(), 12),
        (lambda number, sound: sound(issue_2=255), 12),  # subframe 2 alone could begin a new data set
        (lambda number, sound: sound(ura=8), 0),
    ],
    ids=["default data", "zeros", "ones in subframe 3", "unequal issues", "URA index 8"],
)
def test_a_gps_alarm_costs_the_satellite_from_the_next_epoch_to_the_next_sound_frame(faulty, delay_s):
    """A4."""
    assert_unhealthy_between(lnav_statuses(faulty), FIRST_S + delay_s, LAST_S + 13)


def test_bit_errors_cost_nothing():
    assert set(lnav_statuses(lambda number, sound: spoiled(sound(), number, 9))[30:]) == {"used"}


def relayed(eph, warning):
    """The sound ephemeris comes every 30 s as RTCM, but not during the warning."""

    def navigation(second):
        if FIRST_S <= second <= LAST_S:
            return warning if second == FIRST_S else b""
        return b"" if second % 30 else Encoder().encode(eph)

    return navigation


@pytest.mark.parametrize(
    ("system", "message", "changes"),
    [
        ("G", "LNAV", {"health": 63, "sqrt_a": 0}),
        ("G", "LNAV", {"health": 63, "clock_issue": 1023}),
        ("G", "LNAV", {"health": 63, "week": 0}),
        ("E", "FNAV", {"e5a_status": 2, "sqrt_a": 0}),
    ],
)
def test_bad_health_in_a_damaged_rtcm_message(system, message, changes):
    """A5."""
    eph = ephemeris(system, message)
    number, fields = kepler_fields(eph)
    own = relayed(eph, ephemeris_frame(number, fields | changes))
    inav = Encoder().encode(ephemeris("E", "INAV")) if system == "E" else b""
    found = statuses(eph.sat, lambda second: (b"" if second else inav) + own(second))
    assert_unhealthy_between(found, FIRST_S, LAST_S + 1)


@pytest.mark.parametrize("damage", [{"SQRT_A": 0}, {"IODE2": 0}, {"a_f0": -2e10}])
def test_bad_health_in_a_damaged_sbf_block(damage):
    """A5."""
    eph = ephemeris("G", "LNAV")
    toe_week, toe_ns = divmod(eph.toe_ns, WEEK_NS)
    angles = {"M_0": eph.m0, "OMEGA_0": eph.omega0, "i_0": eph.i0, "omega": eph.omega}
    angles |= {"DEL_N": eph.delta_n, "OMEGADOT": eph.omega_dot, "IDOT": eph.i_dot}
    fields = {name: value / math.pi for name, value in angles.items()} | {
        "PRN": int(eph.sat[1:]),
        "SQRT_A": eph.sqrt_a,
        "e": eph.e,
        "T_gd": eph.delay1_s,
        **{f"C_{name}": getattr(eph, f"c{name}") for name in ("rs", "rc", "us", "uc", "is", "ic")},
        **{f"a_f{order}": getattr(eph, f"af{order}") for order in range(3)},
        **dict.fromkeys(("IODC", "IODE2", "IODE3"), 9),
        **dict.fromkeys(("t_oc", "t_oe"), toe_ns // SECOND_NS),
        **dict.fromkeys(("WNt_oc", "WNt_oe"), toe_week),
    }

    def navigation(second):
        if second not in (0, FIRST_S, LAST_S + 1):
            return b""
        week, of_week_ns = divmod(simulated(DURATION_S)[1][second].gps_ns, WEEK_NS)
        data = decoded("GPSNav", **fields | (damage | {"health": 63} if second == FIRST_S else {}))
        return block("GPSNav", data[14:], of_week_ns / SECOND_NS, week)

    assert_unhealthy_between(statuses(eph.sat, navigation), FIRST_S, LAST_S + 1)


def beside_a_file(folder, sat, navigation):
    """The records of a replay of the stream with a navigation file that knows of no warning."""
    ephemerides, epochs, _ = simulated(DURATION_S)
    text = navigation_header(epochs[0].gps_ns, [0.0] * 8, "") + "".join(map(navigation_record, ephemerides))
    (folder / "flight.nav").write_text(text)
    (folder / "flight.rtcm").write_bytes(stream(sat, navigation))
    return monitor(open_recording(folder)).records


def ura_by(route, index):
    """One message, with nothing after it."""
    eph = ephemeris("G", "LNAV")
    number, fields = kepler_fields(eph)
    data = {
        "RTCM": ephemeris_frame(number, fields | {"accuracy": index}),
        "damaged RTCM": ephemeris_frame(number, fields | {"accuracy": index, "sqrt_a": 0}),
        "subframe 1": sfrbx(GPS, int(eph.sat[1:]), 0, subframe(eph, 1, FIRST_S, ura=index)),
    }[route]
    return eph.sat, lambda second: data if second == FIRST_S else b""


@pytest.mark.parametrize("route", ["RTCM", "damaged RTCM", "subframe 1"])
def test_a_navigation_file_does_not_hide_a_streams_ura(tmp_path, route):
    """A6."""
    usual, worse = (beside_a_file(tmp_path, *ura_by(route, index)) for index in (0, 7))
    assert [record.vpl_m for record in worse[:FIRST_S]] == [record.vpl_m for record in usual[:FIRST_S]]
    assert all(
        own.vpl_m > 1.01 * other.vpl_m for own, other in zip(worse[FIRST_S:], usual[FIRST_S:], strict=True)
    )
    sat, navigation = ura_by(route, 15)
    found = statuses_in(beside_a_file(tmp_path, sat, navigation), sat)
    assert (set(found[:FIRST_S]), set(found[FIRST_S:])) == ({"used"}, {"unhealthy"})


def test_a_navigation_file_does_not_hide_a_streams_want_of_sisa(tmp_path):
    """A6."""
    eph = ephemeris("E", "FNAV")
    navigation = relayed(eph, Encoder().encode(replace(eph, accuracy_m=None)))
    assert_unhealthy_between(
        statuses_in(beside_a_file(tmp_path, eph.sat, navigation), eph.sat), FIRST_S, LAST_S + 1
    )


def test_a_satellite_returns_after_a_warning_although_the_files_ephemeris_is_older(tmp_path):
    eph = ephemeris("G", "LNAV")
    navigation = relayed(eph, Encoder().encode(replace(eph, health=63, sqrt_a=0)))
    found = statuses_in(beside_a_file(tmp_path, eph.sat, navigation), eph.sat)
    assert_unhealthy_between(found, FIRST_S, LAST_S + 1)
