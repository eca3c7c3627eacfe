"""A look at the start of a file, to place it in a flight."""

from contextlib import closing
from dataclasses import dataclass

from rtaraim.gnss.items import Epoch, NmeaEpoch, Notice
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.gnss.satellites import SYSTEMS, system_of
from rtaraim_adapters.inputs.recording.navigation import system_names
from rtaraim_adapters.inputs.recording.order import in_order
from rtaraim_adapters.inputs.recording.sources import EpochSource

_MAX_FIXES = 120  # a stream with this many NMEA fixes and no raw measurement is taken to have none


@dataclass(eq=False)
class Probe:
    source: EpochSource
    first: Epoch | None = None  # with raw measurements, if there is one
    systems: str = ""  # in the first epoch that has any raw measurement
    complaint: str | None = None

    def explain(self, systems: str) -> str:
        """Why the file has no raw measurements."""
        if cause := self.source.lacks():
            return f"{self.source.name}: {cause}"
        if self.first:
            why = f" ({self.complaint})" if self.complaint else "; see --systems"
            return f"{self.source.name} holds no measurements of {system_names(systems)}{why}"
        return f"{self.source.name} holds no whole epoch" + (f" ({self.complaint})" if self.complaint else "")


def probe(source: EpochSource, systems: str, date_ns: int | None) -> Probe:
    found, fixes = Probe(source), 0
    with closing(in_order(source.items(systems, date_ns), source.name)) as items:
        for item in items:
            if isinstance(item, Notice):
                found.complaint = found.complaint or item.text
            elif isinstance(item, NmeaEpoch):
                found.first, fixes = found.first or item, fixes + 1
            elif isinstance(item, Epoch):
                found.first = found.first if isinstance(found.first, ObservationEpoch) else item
                found.systems = "".join(
                    SYSTEMS[index] for index in sorted(set(system_of(item.rows["slot"]).tolist()))
                )
            if found.systems or fixes > _MAX_FIXES:
                break
    return found
