"""Who waits for whom: a paced replay for its time tags, the watchdog for a source, a run for its end."""

import asyncio
import logging

import pytest

from rtaraim.errors import RunError
from rtaraim.gnss.items import Notice
from rtaraim.monitor.monitor import Monitor
from rtaraim.pipeline import live, replay
from rtaraim.pipeline.fanout import Fanout
from rtaraim.records import Event
from tests.rtaraim_core.pipeline.test_freshness import sent
from tests.simulated_clock import (
    YEAR_S,
    Collector,
    configured,
    fix,
    records_s,
    simulated_clock,
    tag_ns,
    watched,
)


def blind(time_s):
    return fix(time_s, quality=0)


async def waited_for_s(*times_s):
    """Which of these tags a paced replay waits for. Other items lie between the epochs."""
    paced = []

    async def pace(gps_ns):
        paced.append(gps_ns)

    items = [item for time_s in times_s for item in (blind(time_s), Notice("between"))]
    await replay.run_replay(items, Monitor(configured()), Fanout([], live=False), pace)
    return [time_s for time_s in times_s if tag_ns(time_s) in paced]


@pytest.mark.parametrize(
    ("jump_s", "back_s", "waits"),
    [
        *((59, 1, True), (60, 1, True), (60.001, 1, False)),
        *((100, 0, True), (100, -1, True), (100, 49.999999999, False), (100, 50, True), (100, 70, True)),
    ],
)
async def test_a_jump_of_over_a_minute_is_wild_if_time_comes_back_into_its_first_half(jump_s, back_s, waits):
    assert (jump_s in await waited_for_s(0, jump_s, back_s)) == waits


@pytest.mark.parametrize(("count", "waited_s"), [(100, []), (101, [1000])])
async def test_the_time_must_come_back_within_100_epochs(count, waited_s):
    assert (await waited_for_s(0, *range(1000, 1000 + count), 1))[1:2] == (waited_s or [1])


async def test_each_wild_epoch_looks_as_far_ahead():
    assert 1000 in await waited_for_s(0, 5000, 10, *range(1000, 1101), 11)
    assert await waited_for_s(0, 5000, 10, *range(1000, 1100), 11) == [0, 10, 11]


def test_a_replay_lets_the_outputs_work_every_20_ms(monkeypatch):
    now_s, collector = [0.5], Collector()

    def items():
        for second in range(7):
            yield blind(second)
            now_s[0] += 0.009

    with simulated_clock() as run:
        monkeypatch.setattr(replay, "monotonic", lambda: now_s[0])
        subject, turns_s = Monitor(configured()), []
        monkeypatch.setattr(Fanout, "room", lambda _: asyncio.sleep(0, turns_s.append(now_s[0])))
        run(Fanout([collector], live=False).run(lambda fanout: replay.run_replay(items(), subject, fanout)))
        monkeypatch.undo()
    assert turns_s == pytest.approx([0.5, 0.527, 0.554])


@pytest.mark.parametrize("second", [RunError("second"), ValueError("second")])
@pytest.mark.parametrize("count", [1, 2, 3])
async def test_a_lone_failure_or_one_beside_a_crash_is_raised_as_it_is(count, second):
    async def produce(fanout):
        fanout.put(["a message"])

    errors = [RunError("first"), second, RunError("third")][:count]
    with pytest.raises(RunError) as raised:
        await Fanout([Collector(error=each) for each in errors], live=True).run(produce)
    joined = count > 1 and isinstance(second, RunError)
    assert raised.value is errors[0] or joined
    assert str(raised.value).split() == ["first", "second", "third"][: count if joined else 1]


def test_a_live_run_lasts_until_its_last_source_ends_and_fails_with_any():
    async def source(seconds, error=None):
        await asyncio.sleep(seconds)
        yield [blind(seconds)]
        if error:
            raise error

    with simulated_clock(0) as run:
        collector, subject = Collector(), live.LiveRun([source(1), source(2)], Monitor(configured()))
        run(Fanout([collector], live=True).run(subject.run))
        assert records_s(collector) == [1, 2]
        subject = live.LiveRun([source(1, RunError("gone")), source(99)], Monitor(configured()))
        with pytest.raises(RunError, match="gone"):
            run(Fanout([], live=True).run(subject.run))


@pytest.mark.parametrize(("behind_s", "warned"), [(3, 1), (600, 0), (9000, 0)])
def test_the_warning_of_a_wrong_clock_spans_three_seconds_to_ten_minutes(
    behind_s, warned, caplog, monkeypatch
):
    async def source():
        yield [fix(0)]

    with simulated_clock() as run, caplog.at_level(logging.WARNING, "rtaraim"):
        monkeypatch.setattr(live, "wall_clock_ns", lambda: tag_ns(behind_s))
        run(Fanout([], live=True).run(live.LiveRun([source()], Monitor(configured())).run))
        monkeypatch.undo()
    assert caplog.text.count("behind this machine's clock") == warned


def test_a_delay_that_comes_later_is_not_blamed_on_the_hosts_clock(caplog):
    with caplog.at_level(logging.WARNING, "rtaraim"):
        watched(sent(0, 3, 1.5) + sent(3, 6, 3.4), 10)
    assert "machine's clock" not in caplog.text


@pytest.mark.parametrize(("silence_s", "age_s"), [(2.9, 1.9), (3.1, 0)])
def test_a_recording_has_paused_after_three_seconds_of_silence(silence_s, age_s):
    seen = watched([*sent(0, 20), (19 + silence_s, fix(20))], 23, host_ahead_s=YEAR_S)
    assert seen.measured_s[-1] == pytest.approx(19 + silence_s - age_s, abs=0.02)


@pytest.mark.parametrize(("step_s", "forgiven"), [(2.9, False), (3.1, True)])
def test_a_step_of_one_and_a_half_intervals_may_be_a_jump_of_the_tags(step_s, forgiven):
    timed = [(time_s, fix(time_s)) for time_s in range(0, 12, 2)]
    timed += [(12, fix(10 + step_s)), (12.5, fix(12.5)), (14, fix(14))]
    seen = watched(timed, 15, host_ahead_s=YEAR_S)
    assert seen.measured_s[-1] == pytest.approx(14 if forgiven else 16 - step_s, abs=0.02)


def test_the_alert_for_late_epochs_has_the_time_of_their_arrival():
    [alert] = watched(sent(0, 5) + sent(5, 7, 1.75) + sent(7, 8, 3.5), 11).of(Event)
    assert alert.gps_tow_s == pytest.approx(tag_ns(10.5) / 1e9 % 604_800, abs=0.01)


def test_a_fraction_of_a_second_counts_in_the_silence_and_in_the_age():
    assert watched(sent(0, 3), 9, "alerting.stale_s=2.5").story == [(4.5, "no_data")]
    assert watched(sent(0, 3, 1), 9, "operation.tta_s=4.5").story == [(5.5, "no_data")]
    [alert] = watched([], 9, "alerting.stale_s=2.5").of(Event)
    assert alert.delay_s == 2.5
