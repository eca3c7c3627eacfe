"""The rules Fresh and Recovers, on generated live runs and a simulated clock.

RTARAIM_SEARCH_RUNS sets the number of stories, and RTARAIM_SEARCH_SEED their seed.
"""

import asyncio
import os
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from hypothesis import given, seed, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from rtaraim.gnss.items import Epoch
from rtaraim.gnss.satellites import SLOTS
from rtaraim.monitor.monitor import Monitor
from rtaraim.pipeline import live
from rtaraim.pipeline.fanout import Fanout
from rtaraim.records import Record, is_alert
from tests.flights import changed, high_satellites, simulated
from tests.simulated_clock import DUAL, YEAR_S, arrivals, configured, fix, retagged, simulated_clock

RUNS, SEED = int(os.environ.get("RTARAIM_SEARCH_RUNS", 40)), int(os.environ.get("RTARAIM_SEARCH_SEED", 0))
CALM_S = 45  # 10 s to see that a delay is steady, and 10 s to clear, each perhaps twice
SETTLING_S = 23  # of the smoothing after a gap, before LPV's accuracy is met, as after a cold start
LONGEST_S = 320
LATE = ("stall", "lag", "jitter", "slow down")
WRONG_TIME = ("ahead", "behind", "fast tags", "slow tags", "stand still")


class Spell(NamedTuple):
    kind: str
    duration_s: int
    size_s: float
    faulty: bool


class Story(NamedTuple):
    preset: str
    confirm_s: float
    clear_s: int
    raw: bool
    interval_s: float
    latency_s: float
    host_is_right: bool
    spells: list
    speed_mps: float  # of the NMEA receiver, northwards


class Sent(NamedTuple):
    epoch: object
    measured_s: float
    arrives_s: float
    ahead_s: float


SPELLS = st.builds(
    Spell,
    st.sampled_from(["calm", "cut", "sparse", "send again", *LATE, *WRONG_TIME]),
    st.sampled_from([1, 2, 3, 5, 8, 13, 25, 40]),
    st.sampled_from([0.4, 1, 1.6, 2, 2.8, 3.2, 5, 8, 20, 600]),
    st.booleans(),
)
STORIES = st.builds(
    Story,
    st.sampled_from(["rnp01", "rnp03", "lpv200"]),
    st.sampled_from([0, 1, 4, 60]),
    st.sampled_from([0, 6, 10]),
    st.booleans(),
    st.sampled_from([1, 0.5, 2]),
    st.sampled_from([0, 0.1, 0.9]),
    st.booleans(),
    st.lists(SPELLS, min_size=1, max_size=6),
    st.sampled_from([0, 72]),
)


@cache
def measurement(time_s, raw, faulty, speed_mps):
    def spoil(rows):
        rows["code_m"][rows["slot"] == SLOTS[high_satellites("G")[0]]] += 300

    if not raw:
        return replace(fix(time_s, faulty), lat_deg=45 + speed_mps * time_s / 111_132)
    epoch = simulated(LONGEST_S, 2)[1][round(2 * time_s)]
    return changed(epoch, spoil) if faulty else epoch


def delay_s(spell, into_s):
    size_s = min(spell.size_s, 20)
    delays_s = {
        "stall": spell.duration_s - into_s,
        "lag": size_s,
        "slow down": size_s * into_s / spell.duration_s,
    }
    return (delays_s | {"jitter": size_s * (into_s % 3 == 1)}).get(spell.kind, 0)


def ahead_s(spell, into_s):
    drift_s = min(spell.size_s / spell.duration_s, 0.5) * into_s
    steps_s = {"ahead": spell.size_s, "behind": -spell.size_s, "stand still": -into_s}
    return (steps_s | {"fast tags": drift_s, "slow tags": -drift_s}).get(spell.kind, 0)


def told(story):
    """What the source sends, in order, and the times of each fault."""
    sent, faults_s, start_s, time_s = [], [], 0, 0
    calm_s = CALM_S + SETTLING_S * (story.raw and story.preset == "lpv200")
    # A source that is late from its first epoch cannot be told from a host's clock that is wrong.
    for spell in [Spell("calm", 1, 0, False), *story.spells, Spell("calm", calm_s, 0, False)]:
        if spell.faulty:
            faults_s.append((start_s, start_s + spell.duration_s))
        if spell.kind == "send again":
            again = [each for each in sent if each.measured_s >= start_s - spell.size_s]
            sent += [each._replace(arrives_s=max(sent[-1].arrives_s, start_s)) for each in again]
        while (into_s := time_s - start_s) < spell.duration_s:
            if spell.kind != "cut" and (spell.kind != "sparse" or into_s % (2 * round(spell.size_s) + 2) < 1):
                epoch = measurement(time_s, story.raw, spell.faulty, 0 if story.raw else story.speed_mps)
                epoch = retagged(epoch, ahead_s(spell, into_s))
                arrives_s = max(time_s + story.latency_s + delay_s(spell, into_s), sent[-1][2] if sent else 0)
                sent.append(Sent(epoch, time_s, arrives_s, ahead_s(spell, into_s)))
            time_s += story.interval_s
        start_s += spell.duration_s
    return sent, faults_s


def shown(story, config, sent):
    """Each state that is published: its time, and the epoch that it speaks of."""
    states, by_epoch, fed = [], {id(each.epoch): each for each in reversed(sent)}, [None]

    class Watched(Monitor):
        def feed(self, item):
            messages = super().feed(item)
            if isinstance(item, Epoch) and messages:
                fed[0] = by_epoch[id(item)]._replace(arrives_s=live.monotonic())
            return messages

    def observe(messages):
        states.append((live.monotonic(), messages[-1].state, fed[0], messages[-1]))

    async def source():
        yield simulated(LONGEST_S, 2)[0]
        async for items in arrivals([(each.arrives_s, each.epoch) for each in sent], sent[-1].arrives_s + 60):
            yield items

    with simulated_clock(0 if story.host_is_right else YEAR_S) as run:
        run(
            asyncio.wait_for(
                Fanout([], [observe], live=True).run(live.LiveRun([source()], Watched(config)).run), 1e4
            )
        )
    return states


def unknowable_s(story, sent):
    """The part of an epoch's age that nothing shows, as docs/alerts.md says."""
    on_the_way_s = sent.arrives_s - sent.measured_s
    if not story.host_is_right:
        may_pass_for_a_recording = any(
            each.kind in (*LATE, *WRONG_TIME, "send again") for each in story.spells
        )
        return on_the_way_s if may_pass_for_a_recording else story.latency_s
    return min(max(sent.ahead_s, 0), on_the_way_s)  # a tag that is ahead hides as much delay


@seed(SEED)
@settings(max_examples=RUNS)
@given(STORIES)
def test_no_state_outlives_the_time_to_alert_and_ok_returns(story):
    waits = f"alerting.confirm_s={story.confirm_s}", f"alerting.clear_s={story.clear_s}"
    config = configured(story.preset, (DUAL, "fde.exclusion=off", *waits))
    (sent, faults_s), tta_s = told(story), config.operation.tta_s
    states = shown(story, config, sent)

    assert states[-1][1] == "no_data"
    for (from_s, state, epoch, _), (until_s, *_) in pairwise(states):
        if not is_alert(state):
            allowed_s = tta_s + unknowable_s(story, epoch)
            assert until_s - epoch.measured_s <= allowed_s, f"Fresh: {state} stands at {until_s} s"
            for start_s, end_s in faults_s:
                overdue = from_s < end_s and min(until_s, end_s) > start_s + allowed_s
                assert not overdue, f"Fresh: {state} stands at {until_s} s, in a fault from {start_s} s"

    _, state, epoch, record = [each for each in states if type(each[3]) is Record][-1]
    # In flight, wrong NMEA tags can look like a jump, as docs/interference.md says.
    may_latch = story.speed_mps and not story.raw and any(each.kind in WRONG_TIME for each in story.spells)
    assert epoch.measured_s == sent[-1].measured_s, "Recovers"
    assert state == "ok" or (may_latch and "has jumped" in record.reason), "Recovers"
