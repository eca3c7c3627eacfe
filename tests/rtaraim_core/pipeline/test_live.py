"""The live pipeline on an event loop whose clock jumps instead of waiting."""

import asyncio

import pytest
from msgspec import structs

from rtaraim.config.load import load_config
from rtaraim.errors import RunError
from rtaraim.monitor.monitor import Monitor
from rtaraim.pipeline import live, replay
from rtaraim.pipeline.fanout import Fanout
from rtaraim.records import Event, Record
from rtaraim_replay import pacing
from rtaraim_replay.injection.fault import parse_fault
from rtaraim_replay.injection.injector import Injector
from tests.flights import high_satellites, monitor, simulated
from tests.simulated_clock import Collector, arrivals, simulated_clock


@pytest.fixture
def run():
    with simulated_clock() as run:
        yield run


def watch(run, timed_epochs, end_s, *settings, outputs=()):
    collector = Collector()
    subject = live.LiveRun([arrivals(timed_epochs, end_s)], Monitor(load_config(settings=settings)))
    run(Fanout([collector, *outputs], live=True).run(subject.run))
    return collector


def on_time(first, last, delay_s=0):
    return [(index + delay_s, simulated()[1][index]) for index in range(first, last)]


def test_a_prompt_source_gives_the_records_of_a_replay(run):
    collector = watch(run, on_time(0, 60), 60)
    assert (collector.of(Record), collector.of(Event)) == monitor(simulated()[0] + simulated()[1])


def test_silence_alerts_after_three_seconds_and_clears_by_itself(run):
    collector = watch(run, on_time(0, 10) + on_time(30, 50), 50)
    assert collector.story == [(12, "no_data"), (40, "ok")]
    assert collector.of(Event)[0].delay_s == 3


def test_a_source_that_never_gives_an_epoch_alerts(run):
    assert watch(run, on_time(20, 25), 25).story == [(3, "no_data"), (20, "ok")]


def test_time_that_stands_still_alerts(run):
    stuck = [(time_s, simulated()[1][9]) for time_s in range(10, 30)]
    collector = watch(run, on_time(0, 10) + stuck, 30)
    assert (collector.story, len(collector.of(Record))) == ([(12, "no_data")], 10)


def test_epochs_that_fall_ever_further_behind_are_no_data(run):
    collector = watch(run, [(1.4 * index, epoch) for index, epoch in on_time(0, 60)], 84)
    assert (collector.story, len(collector.of(Record))) == ([(11.2, "no_data")], 8)


def test_a_played_recording_may_pause(run):
    assert watch(run, on_time(0, 10) + on_time(10, 30, delay_s=8), 38).story == [(12, "no_data"), (28, "ok")]


def test_a_source_in_the_present_must_catch_up(run, monkeypatch):
    start_ns = simulated()[1][0].gps_ns
    monkeypatch.setattr(live, "wall_clock_ns", lambda: start_ns + round(live.monotonic() * 1e9))
    backlog = [(42, epoch) for _, epoch in on_time(35, 42)]
    collector = watch(run, on_time(0, 10) + on_time(10, 35, delay_s=8) + backlog + on_time(42, 60), 60)
    assert collector.story == [(12, "no_data"), (51, "ok")]
    assert len(collector.of(Record)) == 10 + 19


def test_pending_expires_by_the_clock(run):
    config = load_config()
    injector = Injector([parse_fault(f"sat={high_satellites('G')[0]},step_m=300,start_s=9")], config)
    epochs = [(time_s, injector(epoch)) for time_s, epoch in on_time(0, 10)]
    collector = watch(run, epochs, 20, "fde.exclusion=off", "alerting.confirm_s=1")
    assert collector.story == [(11, "fault"), (12, "no_data")]


def test_a_slow_output_holds_nothing_up_and_loses_no_event(run):
    epochs, slow = simulated(100, 10)[1], Collector(pause_s=1000)
    timed = [(index / 10, epoch) for index, epoch in enumerate(epochs) if not 50 < index < 100]
    prompt = watch(run, timed, 100, outputs=[slow])
    assert [round(time_s, 3) for time_s, each in prompt.timed if type(each) is Record] == [
        each for each, _ in timed
    ]
    assert slow.of(Event) == prompt.of(Event) != []
    assert len(slow.of(Record)) < 520 and slow.of(Record)[-1] == prompt.of(Record)[-1]


def play(run, items, outputs, pace=None):
    subject = Monitor(load_config())
    run(Fanout(outputs, live=False).run(lambda fanout: replay.run_replay(items, subject, fanout, pace)))


def test_a_replay_waits_for_a_slow_output(run):
    ephemerides, epochs, _ = simulated(100, 10)
    play(run, ephemerides + epochs, [slow := Collector(pause_s=1000)])
    assert len(slow.of(Record)) == 1000


def test_a_paced_replay_alerts_during_a_gap(run):
    ephemerides, epochs, _ = simulated()
    items = ephemerides + epochs[:10] + epochs[30:]
    play(run, items, [collector := Collector()], pacing.Pacer(2))
    assert collector.story == [(6, "no_data"), (20, "ok")]
    assert (collector.of(Record), collector.of(Event)) == monitor(items)


@pytest.mark.parametrize("ahead_s", [600, 7 * 86400])
def test_a_paced_replay_does_not_wait_for_wild_tags(run, ahead_s):
    """C8."""
    ephemerides, epochs, _ = simulated()
    wild = [structs.replace(each, gps_ns=each.gps_ns + ahead_s * 10**9) for each in epochs[10:12]]
    items = [*ephemerides, *epochs[:10], *wild, *epochs[12:]]
    play(run, items, [collector := Collector()], pacing.Pacer(1))
    assert collector.timed[-1][0] == pytest.approx(59) and collector.of(Record)[-1].state == "ok"
    assert (collector.of(Record), collector.of(Event)) == monitor(items)


def test_a_paced_replay_waits_out_a_long_gap_and_loses_nothing_before_an_error(run):
    ephemerides, epochs, _ = simulated(100, 10)

    def items():
        yield from [*ephemerides, *epochs[:3], *epochs[900:903]]
        raise RunError("cut short")

    with pytest.raises(RunError, match="cut short"):
        play(run, items(), [collector := Collector()], pacing.Pacer(1))
    assert len(collector.of(Record)) == 6 and collector.timed[-1][0] == pytest.approx(90.2)


def test_a_failing_output_ends_the_run_and_the_others_are_flushed(run):
    healthy, broken = Collector(), Collector(error=RunError("the disk is full"))
    with pytest.raises(RunError, match="disk is full"):
        play(run, simulated()[0] + simulated()[1], [broken, healthy], pacing.Pacer(1))
    assert healthy.closed and broken.closed and 0 < len(healthy.of(Record)) < 60


def test_a_crash_of_the_monitor_closes_the_outputs(run, monkeypatch):
    monkeypatch.setattr(Monitor, "_publish", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        watch(run, on_time(0, 5), 100, outputs=[collector := Collector()])
    assert collector.closed


async def test_a_run_that_is_stopped_between_chunks_closes_its_sources():
    stop, closed = asyncio.Event(), []

    async def source():
        try:
            while True:
                yield []
                stop.set()
        finally:
            closed.append(True)

    subject = live.LiveRun([source()], Monitor(load_config()))
    await Fanout([], live=True).run(subject.run, stop)
    assert closed


async def test_every_output_that_fails_is_named():
    async def produce(fanout):
        fanout.put(["a message"])

    outputs = [Collector(error=RunError("first")), Collector(error=RunError("second"))]
    with pytest.raises(RunError, match=r"first\s+second"):
        await Fanout(outputs, live=True).run(produce)
