"""C4: one source gives the observations. The links are scripted, on a simulated clock."""

import asyncio
import logging
from functools import cache

import pytest

from rtaraim.errors import InputError
from rtaraim.gnss.items import Epoch, ReceiverReport
from rtaraim.gnss.navigation import Ephemeris, Health, Klobuchar
from rtaraim.pipeline import live
from rtaraim_adapters.inputs.live import receivers as module
from rtaraim_adapters.links.link import Link
from rtaraim_adapters.links.standard_input import StandardInput
from tests.adapters.formats.nmea.sentences import log
from tests.adapters.formats.rtcm.encode import encode, frame
from tests.adapters.formats.rtcm.items import epoch
from tests.adapters.formats.subframes.encode import lnav, lnav_ionosphere
from tests.adapters.formats.ubx.encode import GPS, nav_status, sfrbx
from tests.flights import simulated
from tests.simulated_clock import YEAR_S, simulated_clock, tag_ns

SECONDS = 8
POSITION = frame((12, 1005, 0), (8, 0), (40, 1, 2, 3))
TCP, OTHER_TCP, UDP = "tcp://a.example:1", "tcp://b.example:1", "udp://c.example:1"
SERIAL, GPSD, NTRIP = "serial:///dev/absent", "gpsd://d.example:1", "ntrip://e.example/M"
LINKS = [TCP, UDP, SERIAL, GPSD, NTRIP, "-"]


@cache
def ephemerides(systems="GE"):
    return b"".join(encode(each) for each in simulated()[0] if each.sat[0] in systems)


def msm(first=0, ahead_s=0, without=()):
    seconds = [each for each in range(first, SECONDS) if each not in without]
    return [(second, encode(epoch(tag_ns(second + ahead_s), ["G05"]))) for second in seconds]


def aircraft():
    return msm(without=[4])


def orbits(systems="GE"):
    return [(0, ephemerides(systems))]


def base(position_s=0):
    return sorted([(position_s, POSITION), *orbits(), *msm()], key=lambda each: each[0])


@pytest.fixture
def hear(monkeypatch, caplog):
    def hear(*sources, host_ahead_s=0):
        """For each (address, script), the seconds of the epochs that are passed on."""
        scripts = iter([script for _, script in sources])

        async def chunks(_):
            for time_s, data in next(scripts):
                await asyncio.sleep(time_s - live.monotonic())
                yield data

        async def collect(stream):
            return [item async for items in stream for item in items]

        async def collect_all():
            return await asyncio.gather(*map(collect, hear.receivers.streams()))

        for kind in (Link, StandardInput):
            monkeypatch.setattr(kind, "chunks", chunks)
        hear.receivers = module.Receivers([url for url, _ in sources], None, lambda item: item, False)
        with simulated_clock(host_ahead_s) as run, caplog.at_level(logging.INFO, "rtaraim"):
            monkeypatch.setattr(module, "monotonic", live.monotonic)
            monkeypatch.setattr(module, "wall_clock_ns", live.wall_clock_ns)
            hear.items = run(collect_all())
        return [
            [(each.gps_ns - tag_ns(0)) // 10**9 for each in items if isinstance(each, Epoch)]
            for items in hear.items
        ]

    return hear


FLOWN = [0, 1, 2, 3, 5, 6, 7]
EITHER_ORDER = pytest.mark.parametrize("order", [1, -1])


@pytest.mark.parametrize("url", LINKS)
def test_a_lone_source_is_the_receiver_whatever_it_says(hear, url, caplog):
    assert hear((url, base())) == [list(range(SECONDS))]
    assert not caplog.text


@EITHER_ORDER
@pytest.mark.parametrize("url", LINKS)
@pytest.mark.parametrize("script", [base, orbits])
def test_a_second_source_gives_only_ephemerides(hear, order, url, script, caplog):
    assert hear(*[(OTHER_TCP, aircraft()), (url, script())][::order])[::order] == [FLOWN, []]
    assert sum(isinstance(item, Ephemeris) for item in hear.items[order > 0]) == len(simulated()[0])
    assert caplog.text.count(f"observations come from {OTHER_TCP} alone") == 1
    assert caplog.text.count("#observations") == (script is base)


@EITHER_ORDER
@pytest.mark.parametrize("url", LINKS)
@pytest.mark.parametrize("script", [base, lambda: base(99), lambda: [(0, log(range(SECONDS)))]])
@pytest.mark.parametrize("unplugged", [[], [(0, b"noise at a wrong baud rate")]])
def test_nothing_stands_in_for_a_receiver_that_is_unplugged(hear, order, url, script, unplugged, caplog):
    if order < 0 and url in (SERIAL, GPSD, "-") and script()[0][1].startswith(b"$"):
        url = UDP  # first in the list, on a port and in NMEA, it is the receiver by every sign
    assert hear(*[(OTHER_TCP, unplugged), (url, script())][::order]) == [[], []]
    assert "#observations" in caplog.text and hear.receivers.lacks()


@EITHER_ORDER
def test_a_caster_does_not_stand_in_for_a_caster(hear, order):
    assert hear(*[(NTRIP, []), (f"{NTRIP}2", base(99))][::order]) == [[], []]
    assert f"{NTRIP}".replace("/M", ":2101/M has sent nothing") in hear.receivers.lacks()


@EITHER_ORDER
def test_a_caster_that_is_down_holds_nothing_up(hear, order):
    assert hear(*[(TCP, aircraft()), (NTRIP, [])][::order])[::order] == [FLOWN, []]


@EITHER_ORDER
def test_a_receiver_that_is_plugged_in_late_is_taken(hear, order):
    assert hear(*[(TCP, msm(5)), (OTHER_TCP, base())][::order])[::order] == [[5, 6, 7], []]


def test_a_receiver_may_send_its_ephemerides_a_second_before_its_observations(hear):
    assert hear((SERIAL, orbits() + msm(1)), (OTHER_TCP, base(99))) == [list(range(1, SECONDS)), []]


def test_the_first_is_the_receiver_if_only_the_other_gives_ephemerides(hear, caplog):
    assert hear((TCP, aircraft()), (OTHER_TCP, base(99))) == [FLOWN, []]
    assert f"the observations of {OTHER_TCP} are not used: {TCP} is taken" in caplog.text


@EITHER_ORDER
@pytest.mark.parametrize(("position_s", "flown"), [(2.5, [3, 5, 6, 7]), (99, [])])
def test_the_order_alone_never_chooses_between_two_that_observe(hear, order, position_s, flown):
    sources = [(TCP, orbits() + aircraft()), (OTHER_TCP, base(position_s))]
    assert hear(*sources[::order])[::order] == [flown, []]


@pytest.mark.parametrize("script", [aircraft, lambda: msm(3), lambda: orbits() + msm(1), list])
@pytest.mark.parametrize("station", [lambda: base(99), lambda: [*msm()[:1], (0.9, ephemerides()), *msm(1)]])
def test_a_base_station_listed_first_is_not_taken_for_the_receiver(hear, script, station):
    assert hear((OTHER_TCP, station()), (TCP, script()))[0] == []


@EITHER_ORDER
def test_a_base_station_does_not_stand_in_for_a_receiver_on_a_caster(hear, order):
    assert hear(*[(NTRIP, aircraft()), (TCP, [(0, POSITION), *msm(1)])][::order]) == [[], []]
    assert hear(*[(NTRIP, base()), (TCP, [(0, POSITION), *msm(6)])][::order])[::order] == [[], [6, 7]]


def test_a_station_shows_itself_while_its_first_epoch_is_held(hear):
    assert hear((TCP, orbits()), (OTHER_TCP, [*msm()[:1], (0.5, POSITION), *msm(1)])) == [[], []]


def test_a_receiver_that_every_sign_points_to_waits_for_nobody(hear):
    assert hear((SERIAL, [(0, nav_status(1)), *aircraft()]), (TCP, [])) == [FLOWN, []]


def test_a_choice_that_proves_wrong_ends_the_observations(hear):
    station = sorted([(2.5, POSITION), *msm()], key=lambda each: each[0])
    assert hear((OTHER_TCP, station), (TCP, orbits() + aircraft())) == [[0, 1, 2], []]
    assert f"{TCP} may be the receiver after all" in hear.receivers.lacks()


def test_signs_that_disagree_choose_nobody_until_a_station_shows_itself(hear):
    assert hear((TCP, base(4)), (SERIAL, aircraft())) == [[], [5, 6, 7]]
    assert hear((TCP, base(99)), (UDP, [(0, log(range(SECONDS)))])) == [[], []]


@EITHER_ORDER
@pytest.mark.parametrize("marks", [("#observations", ""), ("", "#ephemerides")])
@pytest.mark.parametrize("other", [list, aircraft])
def test_a_mark_decides(hear, order, marks, other):
    sources = [(NTRIP + marks[0], base()), (SERIAL + marks[1], other())]
    assert hear(*sources[::order])[::order] == [list(range(SECONDS)), []]


@pytest.mark.parametrize(
    "urls", [[f"{TCP}#ephemerides"], [f"{TCP}#observations", "ntrip://me:hunter2@e.example/M#observations"]]
)
def test_marks_must_leave_one_source(urls):
    with pytest.raises(InputError, match="exactly one source") as caught:
        module.Receivers(urls, None, lambda item: item, False)
    assert "hunter2" not in str(caught.value)


@pytest.mark.parametrize("days", [-7, 14])
def test_a_second_sources_time_does_not_date_the_receiver(hear, days):
    other = [(0, log([0], date=f"{12 + days:02}0324"))]
    assert hear((f"{TCP}#ephemerides", other), (UDP, msm(1))) == [[], list(range(1, SECONDS))]


def test_a_second_source_lends_its_date_if_nothing_else_has_one(hear):
    burst = [(1, b"".join(data for _, data in msm() * 3))]
    heard = hear((NTRIP, orbits()), (TCP, burst), host_ahead_s=YEAR_S)
    assert heard[1][:SECONDS] == list(range(SECONDS))


@pytest.mark.parametrize("mark", ["", "#ephemerides"])
def test_only_the_receiver_reports_but_any_source_gives_the_ionosphere(hear, mark):
    """The receiver's report comes before it is known to be the receiver, and is not lost."""
    page = sfrbx(GPS, 5, 0, lnav_ionosphere((12, -1, -1, 2, 57, -14, -2, 16)))
    hear((SERIAL, [(0, nav_status(2)), *msm(1)]), (TCP + mark, [*orbits(), (3, nav_status(1) + page)]))
    own, other = (
        [each for each in items if isinstance(each, ReceiverReport | Klobuchar)] for items in hear.items
    )
    assert own == [hear.items[0][0]] == [ReceiverReport(source="UBX NAV-STATUS", spoofing=True)]
    assert [each.alpha[0] for each in other] == [12 * 2**-30]


def test_the_receivers_wild_tag_does_not_date_a_warning_from_another_source(hear):
    flown = [*msm()[:4], *msm(4, ahead_s=-600)[:1], *msm(5)]
    warning = [(4.5, sfrbx(GPS, 5, 0, lnav(1, health=63)))]
    hear((f"{TCP}#ephemerides", warning), (UDP, flown))
    assert [each.sent_ns for each in hear.items[0] if isinstance(each, Health)] == [None]
