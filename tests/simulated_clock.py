"""The live pipeline on an event loop whose clock jumps instead of waiting."""

import asyncio
import selectors
from contextlib import closing, contextmanager
from functools import cache

import pytest
from msgspec.structs import replace

from rtaraim.config.load import load_config
from rtaraim.gnss.items import NmeaEpoch, NmeaSatellite
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.monitor.monitor import Monitor
from rtaraim.pipeline import fanout, live, outbox, replay
from rtaraim.records import Event, Record
from rtaraim_replay import pacing
from tests.flights import fly, simulated

YEAR_S = 365 * 86400


class JumpingSelector(selectors.DefaultSelector):
    now_s = 0.0

    def select(self, timeout=None):
        assert timeout is not None, "the run would wait for ever"
        self.now_s += timeout and timeout + 1e-9
        return []


class Collector:
    """An output that takes `pause_s` over each batch."""

    name = "collector"

    def __init__(self, pause_s=0.0, error=None):
        self.timed, self.closed, self._pause_s, self._error = [], False, pause_s, error
        self.measured_s = []

    async def open(self):
        pass

    async def run(self, outbox):
        while messages := await outbox.take():
            self.timed += [(asyncio.get_running_loop().time(), message) for message in messages]
            self.measured_s.append(outbox.measured_s)
            if self._error:
                raise self._error
            await asyncio.sleep(self._pause_s)

    async def close(self):
        self.closed = True

    def of(self, kind):
        return [message for _, message in self.timed if type(message) is kind]

    @property
    def story(self):
        return [(round(time_s, 2), each.state) for time_s, each in self.timed if type(each) is Event]


@contextmanager
def simulated_clock(host_ahead_s=YEAR_S):
    """Gives a function that runs a coroutine. The simulated flight starts at 0 s."""
    selector = JumpingSelector()
    with closing(asyncio.SelectorEventLoop(selector)) as loop, pytest.MonkeyPatch.context() as patch:
        patch.setattr(loop, "time", lambda: selector.now_s)
        for module in (fanout, live, outbox, replay, pacing):
            patch.setattr(module, "monotonic", loop.time)
        patch.setattr(live, "wall_clock_ns", lambda: tag_ns(loop.time() + host_ahead_s))
        yield loop.run_until_complete


async def arrivals(timed_epochs, end_s):
    yield simulated()[0]
    for time_s, epoch in [*timed_epochs, (end_s, None)]:
        await asyncio.sleep(time_s - asyncio.get_running_loop().time())
        yield [epoch] if epoch else []


def watched(timed_epochs, end_s, *settings, preset="rnp01", host_ahead_s=0):
    """What an output gets of epochs that come at these times."""
    collector = Collector()
    subject = live.LiveRun([arrivals(timed_epochs, end_s)], Monitor(configured(preset, settings)))
    with simulated_clock(host_ahead_s) as run:
        run(fanout.Fanout([collector], live=True).run(subject.run))
    collector.late_epochs = subject.late_epochs
    return collector


configured = cache(load_config)


def tag_ns(time_s):
    return simulated()[1][0].gps_ns + round(time_s * 1e9)


def retagged(epoch, ahead_s):
    gps_ns = epoch.gps_ns + round(ahead_s * 1e9)
    return replace(epoch, gps_ns=gps_ns) if type(epoch) is NmeaEpoch else ObservationEpoch(gps_ns, epoch.rows)


@cache
def _sky(faulty):
    used = [each for each in fly(duration_s=1).records[0].satellites if each.status == "used"]
    return tuple(
        NmeaSatellite(each.id, each.az_deg, each.el_deg, True, 900.0 * (faulty and each is used[0]))
        for each in used
    )


def fix(time_s, faulty=False, quality=1):
    """An NMEA epoch, which can have any time. It is `ok` or `fault` by itself, with `DUAL` in any preset."""
    position = {"lat_deg": 45.0, "lon_deg": 10.0, "height_m": 300.0}
    return NmeaEpoch(
        gps_ns=tag_ns(time_s), quality=quality, satellites=_sky(faulty), residual_problem=None, **position
    )


DUAL = "nmea.dual_frequency=true"


def records_s(collector):
    """The time tags of the records, from the start of the flight."""
    start_s = fly(duration_s=1).records[0].gps_tow_s
    return [round(each.gps_tow_s - start_s, 3) for each in collector.of(Record)]
