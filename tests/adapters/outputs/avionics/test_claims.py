"""C6: what a report claims holds when it is sent. On a simulated clock, against the true flight."""

import asyncio
import math

import pytest

from rtaraim.pipeline import live
from rtaraim_adapters.outputs.avionics import display
from rtaraim_adapters.outputs.avionics.destinations import Destination
from rtaraim_adapters.outputs.avionics.gdl90 import nic, ownship
from rtaraim_adapters.outputs.avionics.nmea import NmeaOutput, gbs, gfa
from tests.adapters.links.support import plugged_in
from tests.adapters.outputs.mqtt.support import event, record, running
from tests.simulated_clock import simulated_clock

EQUATOR_M = 6_378_137
HPL_M, VPL_M = 30.0, 20.0


class Wire(Destination):
    """It holds what it is given while `stalled_s` covers the time."""

    name = "wire"

    def __init__(self, stalled_s=(0, 0)):
        self.sent, self.discards, self._stalled_s = [], 0, stalled_s

    async def open(self):
        pass

    async def send(self, frame):
        self.sent.append((live.monotonic(), frame))

    def waiting_bytes(self):
        return self._stalled_s[0] < live.monotonic() < self._stalled_s[1]

    async def close(self, *, discard):
        self.discards += discard


class Reports(display.DisplayOutput):
    def frames(self, record, suspects):
        return [record]


def east_m(time_s):
    """72 m/s, and from 5 s on, gaining 9 m/s each second."""
    return 72 * time_s + 4.5 * max(time_s - 5, 0) ** 2


def measured(time_s, state="ok"):
    place = {
        "lat_deg": 0.0,
        "lon_deg": math.degrees(east_m(time_s) / EQUATOR_M),
        "height_m": 900 - 4 * time_s,
        "velocity_enu_mps": (72 + 9 * max(time_s - 5, 0), 0, -4),
    }
    return record(time_s, state, hpl_m=HPL_M, vpl_m=VPL_M, hal_m=40.0, val_m=35.0, tta_s=6.0, **place)


@pytest.fixture
def fly(monkeypatch):
    def fly(arrivals, wire=None, is_live=True):
        async def run():
            async with running(Reports("test", wire), live=is_live) as outbox:
                for time_s, messages in arrivals:
                    await asyncio.sleep(time_s - live.monotonic())
                    outbox.put(messages, messages[-1].gps_tow_s)
                await asyncio.sleep(4)

        wire = wire or Wire()
        with simulated_clock() as run_until_complete:
            monkeypatch.setattr(display, "monotonic", live.monotonic)
            run_until_complete(run())
        return wire.sent

    return fly


@pytest.mark.parametrize("delay_s", [0, 0.3, 2.8, 5.5])
@pytest.mark.parametrize("lost", [(), (3, 7)])
def test_the_levels_bound_the_distance_flown(fly, delay_s, lost):
    sent = fly([(time_s + delay_s, [measured(time_s)]) for time_s in range(10) if time_s not in lost])
    claims = [(time_s, each) for time_s, each in sent if each]
    assert len(claims) >= 10 - len(lost)
    for time_s, each in claims:
        behind_m = east_m(time_s) - east_m(each.gps_tow_s)
        assert each.hpl_m >= HPL_M + behind_m - 1e-6
        assert each.vpl_m >= VPL_M + 4 * (time_s - each.gps_tow_s) - 1e-6
        assert time_s - each.gps_tow_s <= 6
        assert (display.velocity(each) is None) == (time_s - each.gps_tow_s > 2)
        if behind_m > 45:
            assert ownship(each)[13] & 15 < 9
            assert nic(*display.levels_m(each)) < 9 and b",UVV*" in gfa(each)


def test_a_prompt_report_loses_little(fly):
    sent = fly([(time_s + 0.05, [measured(time_s)]) for time_s in range(3)])
    assert [each.hpl_m for _, each in sent[:3]] == pytest.approx([47.0, 33.86, 33.86], abs=0.02)
    assert [each.state for _, each in sent[:3]] == ["unavailable", "ok", "ok"]


def test_a_replay_claims_nothing_for_a_position_that_it_repeats(fly):
    sent = fly([(0, [measured(0)])], is_live=False)
    assert [display.levels_m(each) for _, each in sent[:2]] == [(HPL_M, VPL_M), (None, None)]
    assert display.velocity(sent[0][1]) and not display.velocity(sent[1][1])
    assert display.position_deg(sent[1][1]) and not sent[2][1]


def test_nothing_queues_on_a_stalled_link_and_the_fault_behind_it_comes_first(fly):
    arrivals = [(time_s, [measured(time_s)]) for time_s in range(5)] + [(5, [event(1), measured(5, "fault")])]
    arrivals += [(time_s, [measured(time_s, "fault" if time_s < 12 else "ok")]) for time_s in range(6, 14)]
    sent = fly(arrivals, wire := Wire(stalled_s=(2.5, 8.5)))
    assert wire.discards
    assert [time_s for time_s, _ in sent if 2.5 < time_s < 8.5] == []
    assert [round(time_s) for time_s, each in sent if each and each.state == "ok"] == [0, 1, 2, 12, 13]


async def test_a_slow_serial_lines_own_delay_counts(tmp_path):
    """The first GGA and GFA are 110 characters of 10 bits: 0.9 s at 1200 baud, at an unknown speed."""
    with plugged_in(tmp_path / "tty") as device, open(device, "rb", closefd=False) as file:
        async with running(NmeaOutput(f"serial://{tmp_path}/tty?baud=1200"), live=True) as outbox:
            outbox.put([measured(0)])
        [claim] = [line for line in file.read().split() if line.startswith(b"$GNGFA,0")]
    assert float(claim.split(b",")[2]) > HPL_M + 0.9 * 340


@pytest.mark.parametrize(("frequencies", "category"), [(None, 9), (2, 9), (1, 8)])
def test_one_frequency_claims_nothing_vertical(frequencies, category):
    """Not even if a record should hold such figures. NIC 9 and above bound the height."""
    report = measured(0)
    report.frequencies, report.sigma_acc_m = frequencies, 1.5
    vpl, sigma = (b"", b"") if frequencies == 1 else (b"20.00", b"1.50")
    assert ownship(report)[13] >> 4 == category
    assert gfa(report).split(b",")[2:8] == [b"30.00", vpl, b"", b"", b"", sigma]
    assert gbs(report).split(b",")[4] == sigma
