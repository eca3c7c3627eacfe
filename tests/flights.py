"""Simulated and real flights through the monitor, in this process."""

from functools import cache
from typing import NamedTuple

from rtaraim.config.load import load_config
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.monitor.monitor import Monitor
from rtaraim.records import Event, Record
from rtaraim_adapters.inputs.recording.recording import open_recording
from rtaraim_replay.injection.fault import parse_fault
from rtaraim_replay.injection.injector import Injector
from rtaraim_replay.scoring import Scorer, is_misleading
from rtaraim_replay.simulation.flight import Flight
from rtaraim_replay.truth import FixedPoint
from tests.support import shared

NIST = FixedPoint((-1288398.545, -4721696.929, 4078625.343))
TLSE = FixedPoint((4627852.399, 119640.342, 4372994.459))
OPEC = FixedPoint((3149785.207, 598261.441, 5495348.864))
DELF = FixedPoint((3924687.221, 301133.261, 5001911.184))
SEPT = FixedPoint((-3962108.673, 3381309.574, 3668678.638))
KMS3 = FixedPoint((3516213.438, 781859.860, 5246037.966))
BELE = FixedPoint((4228139.048, -4772752.083, -155761.381))


class Run(NamedTuple):
    records: list
    events: list

    @property
    def states(self):
        return [record.state for record in self.records]

    @property
    def story(self):
        """Each event as (seconds from the first record, event, state or satellites)."""
        start_s = self.records[0].gps_tow_s
        return [
            (
                round(each.gps_tow_s - start_s, 3),
                each.event,
                each.state if each.event in ("alert", "clear") else each.satellites,
            )
            for each in self.events
        ]


@cache
def simulated(duration_s=60, rate_hz=1, systems="GE"):
    """The ephemerides, the epochs and the truth of a simulated flight."""
    flight = Flight(duration_s, rate_hz, systems)
    return tuple(flight.ephemerides()), tuple(flight.epochs()), flight.truth


@cache
def recorded(folder, *patterns, systems="GE"):
    place = shared("data/recordings") / folder
    paths = [path for pattern in patterns for path in place.glob(pattern)] or [place]
    return tuple(open_recording(*paths, systems=systems))


def monitor(items, *settings, preset="rnp01", inject=(), truth=None):
    """With a truth, it also checks that no epoch misleads."""
    config = load_config(preset, settings)
    subject, injector = Monitor(config), Injector([parse_fault(spec) for spec in inject], config)
    messages = [message for item in items for message in subject.feed(injector(item))]
    run = Run(
        [each for each in messages if type(each) is Record],
        [each for each in messages if type(each) is Event],
    )
    assert not injector.idle
    if truth is not None:
        Scorer(truth)(run.records)
        assert not [record for record in run.records if is_misleading(record)]
    return run


def fly(*settings, duration_s=60, rate_hz=1, systems="GE", **options):
    ephemerides, epochs, truth = simulated(duration_s, rate_hz, systems)
    return monitor(ephemerides + epochs, f"signals.systems={systems}", *settings, truth=truth, **options)


@cache
def high_satellites(system):
    """Of the simulated flight, the highest first."""
    used = [
        each
        for each in fly(duration_s=1).records[0].satellites
        if each.id[0] == system and each.status == "used"
    ]
    return [each.id for each in sorted(used, key=lambda each: -each.el_deg)]


def changed(epoch, change):
    """A copy of an epoch, whose rows `change` alters in place or replaces."""
    rows = epoch.rows.copy()
    replaced = change(rows)
    return ObservationEpoch(epoch.gps_ns, rows if replaced is None else replaced)
