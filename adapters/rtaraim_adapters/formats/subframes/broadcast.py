"""The decoders of all four systems, on one timeline."""

from rtaraim_adapters.formats.context import StreamContext
from rtaraim_adapters.formats.subframes.assembly import Timeline
from rtaraim_adapters.formats.subframes.beidou import Beidou
from rtaraim_adapters.formats.subframes.galileo import Galileo
from rtaraim_adapters.formats.subframes.glonass import Glonass
from rtaraim_adapters.formats.subframes.gps import Gps


class Broadcast:
    """Each decoder takes one page, and returns the items that it completes or raises `Damaged`.

    Items are dated by the stream's time, not the page's: a failing satellite may have the wrong time, and its
    warning must still count as the newest. A page's `Health` comes after the ephemeris that it completes.
    """

    def __init__(self, context: StreamContext) -> None:
        timeline = Timeline(context)
        self.gps = Gps(timeline)
        self.galileo = Galileo(timeline)
        self.beidou = Beidou(timeline)
        self.glonass = Glonass(timeline)
