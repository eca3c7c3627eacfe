"""The sources of a live run, each with its own decoder."""

import datetime
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import aclosing
from importlib import import_module
from itertools import zip_longest

from rtaraim.compiled import prepare
from rtaraim.errors import InputError
from rtaraim.gnss.items import Item
from rtaraim.gnss.navigation import Ephemeris
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.gnss.time import calendar_ns
from rtaraim.pipeline.live import wall_clock_ns
from rtaraim_adapters.formats.context import StreamContext
from rtaraim_adapters.formats.stream.decoder import StreamDecoder, preload
from rtaraim_adapters.links.source import Source, parse_source

Tap = Callable[[bytes], None]


class _Receiver:
    def __init__(self, source: Source, context: StreamContext) -> None:
        self.source, self.decoder = source, StreamDecoder(context)
        self.received = 0


class Receivers:
    """`alter` sees every item on its way."""

    def __init__(
        self,
        urls: Sequence[str],
        date: datetime.date | None,
        alter: Callable[[Item], Item],
        has_navigation: bool,
    ) -> None:
        self._context = StreamContext(
            date_ns=calendar_ns(date.year, date.month, date.day, 12) if date else None
        )
        self._all = [_Receiver(parse_source(url), self._context) for url in urls]
        self.names = [receiver.source.name for receiver in self._all]
        self.name = ", ".join(self.names)
        if len(set(urls)) < len(urls):
            raise InputError(f"{self.name}: a source is named twice")
        self._alter = alter
        self._has_navigation, self._has_raw = has_navigation, False

    @property
    def damaged(self) -> int:
        return sum(receiver.decoder.damaged for receiver in self._all)

    def streams(self, taps: Sequence[Tap] = ()) -> list[AsyncIterator[list[Item]]]:
        """A source's tap is given its bytes as they come."""
        return [self._items(receiver, tap) for receiver, tap in zip_longest(self._all, taps)]

    def lacks(self) -> str | None:
        """What the run is still waiting for. One source may give what another lacks."""
        if self._has_raw and self._has_navigation:
            return None
        lacking = [receiver.decoder.lacks() for receiver in self._all if receiver.received]
        return "; ".join(filter(None, lacking)) or (None if lacking else "no data has come")

    def notes(self) -> list[str]:
        notes = []
        for each in self._all:
            frames = "".join(
                f", {count:,} {protocol}" for protocol, count in list(each.decoder.frames.items())
            )
            damaged = f", {each.decoder.damaged:,} damaged" if each.decoder.damaged else ""
            notes.append(
                f"{each.source.name}: {each.source.status}, {each.received:,} bytes{frames}{damaged}"
            )
        return notes + ([f"waiting: {lacks}"] if (lacks := self.lacks()) else [])

    async def _items(self, receiver: _Receiver, tap: Tap | None) -> AsyncIterator[list[Item]]:
        async with aclosing(receiver.source.chunks()) as chunks:
            async for chunk in chunks:
                receiver.received += len(chunk)
                if tap is not None:
                    tap(chunk)
                self._context.wall_ns = wall_clock_ns()
                yield self._pass_on(receiver.decoder.feed(chunk))
        yield self._pass_on(receiver.decoder.close())

    def _pass_on(self, items: list[Item]) -> list[Item]:
        self._has_raw |= any(isinstance(item, ObservationEpoch) for item in items)
        self._has_navigation |= any(isinstance(item, Ephemeris) for item in items)
        return [self._alter(item) for item in items]


def warm_up() -> None:
    """Does before a live source opens what would otherwise hold up an epoch."""
    preload()
    prepare()
    import_module("numpy.ma")  # NumPy's set functions load it on first use, which is the first detection
