"""To lose the test is not to pass it."""

import pytest
from msgspec.structs import replace

from rtaraim.config.load import load_config
from rtaraim.monitor.monitor import Monitor
from tests.flights import fly, high_satellites, monitor
from tests.simulated_clock import DUAL, fix

NO_WAIT = "alerting.clear_s=0"


def told(story):
    """A good fix is `.`, a faulty one `F`, one without residuals `?`, and a lost one `-`."""
    return [
        replace(
            fix(second, sign == "F", quality=int(sign != "-")),
            residual_problem="no GRS" if sign == "?" else None,
        )
        for second, sign in enumerate(story)
    ]


def test_a_fault_stands_when_too_few_satellites_are_left_to_test():
    sats = high_satellites("G")
    inject = [f"sat={sat},outage=true" for sat in sats[5:]]
    inject += [f"sat={sats[0]},ramp_mps=30,start_s=10", f"sat={sats[4]},outage=true,start_s=40,duration_s=3"]
    records = fly(systems="G", inject=inject).records
    assert {each.state for each in records[39:44]} == {"fault"}
    assert (
        records[41].hpe_m > 1000 and not records[41].detected and "no test has passed" in records[41].reason
    )


@pytest.mark.parametrize(
    ("story", "settings", "last"),
    [
        (".F?", [], ["fault"]),
        (".F-?", [], ["no_fix", "fault"]),
        (".F?.?", [], ["fault", "ok", "unmonitored"]),
        (".F.?", ["operation.hal_m=1"], ["unavailable", "unmonitored"]),  # a level over its limit is a test
        (".F?", ["alerting.confirm_s=5"], ["pending", "fault"]),
        (".FF????", ["alerting.recovery_s=3"], ["fault", "fault", "fault", "unmonitored"]),
    ],
)
def test_what_ends_it(story, settings, last):
    assert monitor(told(story), DUAL, NO_WAIT, *settings).states[-len(last) :] == last


def test_a_reset_ends_it():
    subject, (*before, after) = Monitor(load_config(settings=[DUAL])), told(".F??")
    assert [subject.feed(each) for each in before][-1][-1].state == "fault"
    subject.reset_latches()
    assert subject.feed(after)[-1].state == "unmonitored"


def test_a_jump_that_is_taken_back_needs_no_residuals():
    epochs = told("?" * 9)
    epochs[5] = replace(epochs[5], lat_deg=45.01)
    assert monitor(epochs, DUAL).states[4:7] == ["unmonitored", "fault", "unmonitored"]
