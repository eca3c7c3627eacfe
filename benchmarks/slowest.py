"""The slowest epoch of the whole monitor, over ten seconds of flight with an exclusion."""

import time

from rtaraim.compiled import prepare
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.monitor.monitor import Monitor
from rtaraim.records import Event
from rtaraim_replay.injection.fault import parse_fault
from rtaraim_replay.injection.injector import Injector
from rtaraim_replay.simulation.flight import Flight
from tests.flights import high_satellites


def slowest_epoch_s(config, rate_hz):
    """The median of three flights' slowest. Each has a new monitor, which has nothing cached."""
    faulty = high_satellites("G")[0]
    injector = Injector([parse_fault(f"sat={faulty},step_m=100,start_s=5")], config)
    items, slowest_s = list(map(injector, Flight(10, rate_hz, "GERC"))), []
    prepare()
    for _ in range(3):
        monitor, times_s, events = Monitor(config), [], []
        for item in items:
            start_s = time.perf_counter()
            events += [each for each in monitor.feed(item) if type(each) is Event]
            if isinstance(item, ObservationEpoch):
                times_s.append(time.perf_counter() - start_s)
        assert [(each.event, each.satellites) for each in events] == [("exclusion", [faulty])], events
        slowest_s.append(max(times_s))
    return sorted(slowest_s)[1]
