"""The search for a run that breaks Bounded, Isolated, Warned, Causal or Recovers (docs/safety.md).

RTARAIM_SEARCH_RUNS and RTARAIM_SEARCH_SEED make it longer, and another.
"""

import os

import numpy as np
from hypothesis import given, seed, settings

from rtaraim.config.load import load_config
from rtaraim.gnss.satellites import SLOT_COUNT, SLOTS
from rtaraim.monitor.monitor import Monitor
from rtaraim.ranging.chain import MeasurementChain
from rtaraim.records import Record
from rtaraim_replay.injection.injector import Injector
from rtaraim_replay.scoring import Scorer, is_misleading
from tests.search.stories import QUIET_FROM_S, spoofed_stories, stories

RUNS = int(os.environ.get("RTARAIM_SEARCH_RUNS", 100))
SEED = int(os.environ.get("RTARAIM_SEARCH_SEED", 1))
GROSS_M = 100


def play(story, config):
    """Each epoch's second and record, with the monitor's chain and that of a witness.

    The monitor meets the fault, and has all navigation data ahead. The witness gets it as it is sent.
    """
    monitor, witness = Monitor(config), MeasurementChain(config, lambda _: None)
    faulty, clean = Injector(story.fault + story.disturbances, config), Injector(story.disturbances, config)
    news = story.news()
    for item in story.stretch.navigation:
        witness.add(item)
    for item in (*story.stretch.navigation, *news):
        monitor.feed(faulty(item))
    for epoch in story.epochs():
        while news and news[0].sent_ns <= epoch.gps_ns:
            witness.add(news.pop(0))
        record = monitor.feed(faulty(epoch))[-1]
        assert isinstance(record, Record)
        witness.measure(clean(epoch), monitor.cadence.gap_s)
        yield (
            round((epoch.gps_ns - story.stretch.epochs[0].gps_ns) / 1e9),
            record,
            monitor._raw.chain,
            witness,
        )


def check_isolated(story, chain, witness):
    healthy = [SLOTS[sat] for sat in witness.sats if not sat.startswith(story.target)]
    ours, theirs = (
        each._filters.reshape(-1, SLOT_COUNT)[:, healthy] for each in (chain, witness)
    )  # all signals
    for field in ("range_m", "variance_factor", "clock_m"):
        assert np.array_equal(ours[field], theirs[field], equal_nan=True), f"Isolated: {field}"


def check_causal(chain, witness):
    assert np.array_equal(chain.selections[witness.slots], witness.selections[witness.slots]), "Causal"


def check_warned(story, second, record):
    if flagging := story.flagging:
        status = next((each.status for each in record.satellites if each.id == flagging.sat), None)
        if flagging.start_s <= second < flagging.end_s:
            assert status in (None, "unhealthy"), "Warned"
        assert second <= flagging.end_s or status != "unhealthy", "Recovers: the satellite"


def check_recovers(story, config, records):
    last, lasts = records[-1], any(each.start_s + each.duration_s > QUIET_FROM_S for each in story.fault)
    one_gross = len(story.target) == 3 and abs(story.fault[0].step_m) >= GROSS_M * (
        5 if story.one_band else 1
    )
    if lasts and not (one_gross and config.fde.exclusion != "off"):
        return
    # What is excluded serves its time, and meanwhile a level may exceed a tight limit.
    # And where both constellations may fail, a level needs a position from each.
    few = min(sum(sat[0] == system for sat in last.used) for system in "GE") < 4
    tight = config.operation.val_m is not None and (last.hpl_m is not None or few)
    tight |= (story.one_band or len(last.excluded) > 1) and last.hpl_m is not None
    assert last.state == "ok" or (tight and last.state == "unavailable"), (
        f"Recovers: {last.state}, {last.reason}"
    )
    if one_gross and config.fde.modes != "grouped":
        assert set(last.excluded) <= {story.target, story.glitched}, "Recovers: it cost more than itself"


@seed(SEED)
@settings(max_examples=RUNS, derandomize=False, report_multiple_bugs=False)
@given(stories())
def test_no_story_breaks_a_rule(story):
    config, records = load_config(story.preset, story.all_settings), []
    score = Scorer(story.stretch.truth)
    for second, record, chain, witness in play(story, config):
        score([record])
        assert not is_misleading(record), f"Bounded: second {second}"
        assert record.state != "ok" or record.hpe_m is not None
        assert "interference: the pos" not in (record.reason or ""), "Recovers: a covered fault is latched"
        check_isolated(story, chain, witness)
        check_causal(chain, witness)
        check_warned(story, second, record)
        records.append(record)
    check_recovers(story, config, records)


@seed(SEED)
@settings(max_examples=RUNS // 4, derandomize=False, report_multiple_bugs=False)
@given(spoofed_stories())
def test_no_jump_that_could_be_seen_is_ever_ok(story):
    """It can be seen where the epochs around it have passed their tests with a usable level."""
    config, (jump,) = load_config(story.preset, story.all_settings), story.fault
    clean = {second: record for second, record, *_ in play(story._replace(fault=()), config)}

    def is_seen(at_s):
        around = [clean.get(second) for second in range(at_s - 2, at_s + 1)]
        steady = all(
            each and each.used == around[-1].used and not each.detected for each in around if around[-1]
        )
        return (
            around[-1]
            and steady
            and all(
                (each.hpl_m or 1e9) < 100 and each.frequencies == around[0].frequencies for each in around
            )
        )

    records = {second: record for second, record, *_ in play(story, config)}
    end_s = jump.start_s + jump.duration_s
    if is_seen(jump.start_s):
        assert "ok" not in [each.state for second, each in records.items() if jump.start_s <= second < end_s]
        if is_seen(end_s):
            assert records[max(records)].state != "fault", "Recovers"
