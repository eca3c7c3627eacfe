"""The thresholds of the queues, and what outputs learn of an epoch's age."""

import asyncio
import math

import pytest

from rtaraim.errors import RunError
from rtaraim.monitor.monitor import Monitor
from rtaraim.pipeline import live, outbox, replay
from rtaraim.pipeline.fanout import Fanout
from rtaraim.pipeline.outbox import Outbox
from tests.adapters.outputs.mqtt.support import event, record
from tests.simulated_clock import configured, fix, simulated_clock, tag_ns


@pytest.mark.parametrize(
    ("count", "is_live", "kept"), [(512, True, 512), (513, True, 256), (513, False, 513)]
)
async def test_only_a_live_queue_drops_its_oldest_records(count, is_live, kept):
    box, records = Outbox("test", live=is_live), [record(second) for second in range(count)]
    box.put([event(1), *records, event(2)])
    assert (await box.take(), box.dropped) == ([event(1), *records[-kept:], event(2)], count - kept)


async def test_dropped_records_add_up():
    box = Outbox("test", live=True)
    for keep in (3, 1, 0):
        box.put([record(0), record(1)])
        box.drop_records(keep) if keep else box.drop_records()
    box.close()
    assert (await box.take(), box.dropped) == ([], 6)


async def test_the_limit_on_events_counts_only_those_that_wait(monkeypatch):
    monkeypatch.setattr(outbox, "MAX_QUEUED_EVENTS", 2)
    box = Outbox("test", live=True)
    box.put([event(1), event(2)])
    await box.take()
    box.put([event(3), record(0)])
    box.put([event(4)])
    with pytest.raises(RunError, match="test is down"):
        box.put([event(5)])


@pytest.mark.parametrize(("count", "waits"), [(511, False), (512, True)])
async def test_a_replay_waits_while_a_queue_is_full(count, waits):
    box = Outbox("test", live=False)
    box.put([record(0)] * count)
    room = asyncio.create_task(box.room())
    await asyncio.sleep(0)
    assert room.done() != waits
    await box.take()
    await asyncio.wait_for(room, 60)


def test_only_a_record_sets_the_time_of_measurement():
    class Named:
        name = "test"

    async def run():
        seen = []
        [box] = (fanout := Fanout([Named()], [seen.append], live=True)).outboxes
        assert box.measured_s == -math.inf
        await asyncio.sleep(10)
        for messages, options, measured_s in (
            ([event(1), record(0)], [2], 8),
            ([event(2)], [], 8),
            ([], [], 8),
            ([record(1)], [], 10),
        ):
            fanout.put(messages, *options)
            assert box.measured_s == pytest.approx(measured_s)
        assert len(seen) == 3

    with simulated_clock() as run_until_complete:
        run_until_complete(run())


@pytest.mark.parametrize(
    ("times_s", "paced_s"),
    [((0, 30), (0, 30)), ((0, 1, 4), (0, 1, 4)), ((0, 1, 5), (0, 1, 4, 5)), ((0, 1, 1, 2), (0, 1, 2))],
)
async def test_a_paced_replay_waits_for_each_epoch_and_each_alert_once_it_knows_the_rate(times_s, paced_s):
    paced = []

    async def pace(gps_ns):
        paced.append(gps_ns)

    await replay.run_replay(map(fix, times_s), Monitor(configured()), Fanout([], live=False), pace)
    assert paced == list(map(tag_ns, paced_s))


def test_the_alert_before_any_epoch_has_the_hosts_time():
    async def silence():
        await asyncio.sleep(4)
        yield []

    seen = []
    with simulated_clock(0) as run:
        run(Fanout([], [seen.extend], live=True).run(live.LiveRun([silence()], Monitor(configured())).run))
    [alert] = seen
    assert (alert.reason, alert.delay_s) == ("no epoch yet", 3)
    assert alert.gps_tow_s == pytest.approx(tag_ns(3) / 1e9 % 604_800, abs=1e-3)
