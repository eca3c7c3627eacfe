"""The search for a run that breaks Bounded, Isolated, Warned, Causal or Recovers (docs/safety.md).

RTARAIM_SEARCH_RUNS and RTARAIM_SEARCH_SEED make it longer, and another.
"""

import os

import numpy as np
from hypothesis import given, seed, settings

from rtaraim.config.load import load_config
from rtaraim.gnss.satellites import SLOTS
from rtaraim.monitor.monitor import Monitor
from rtaraim.ranging.chain import MeasurementChain
from rtaraim.records import Record
from rtaraim_replay.injection.injector import Injector
from rtaraim_replay.scoring import Scorer, is_misleading
from tests.search.stories import QUIET_FROM_S, stories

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
    for field in ("range_m", "variance_factor", "clock_m"):
        assert np.array_equal(chain.tracks[field][healthy], witness.tracks[field][healthy], equal_nan=True), (
            f"Isolated: {field}"
        )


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
    one_gross = len(story.target) == 3 and abs(story.fault[0].step_m) >= GROSS_M
    if lasts and not (one_gross and config.fde.exclusion != "off"):
        return
    # What is excluded serves its time, and meanwhile a level may exceed a tight limit.
    # And where both constellations may fail, a level needs a position from each.
    few = min(sum(sat[0] == system for sat in last.used) for system in "GE") < 4
    tight = config.operation.val_m is not None and (last.vpl_m is not None or few)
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
        check_isolated(story, chain, witness)
        check_causal(chain, witness)
        check_warned(story, second, record)
        records.append(record)
    check_recovers(story, config, records)
