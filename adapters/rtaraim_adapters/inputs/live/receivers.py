"""The sources of a live run, each with its own decoder."""

import asyncio
import datetime
from collections import deque
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import aclosing
from importlib import import_module
from itertools import zip_longest
from time import monotonic

from rtaraim.compiled import prepare
from rtaraim.errors import InputError
from rtaraim.gnss.items import Epoch, Item, Notice, ReceiverReport
from rtaraim.gnss.navigation import Ephemeris
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.gnss.time import calendar_ns
from rtaraim.pipeline.live import wall_clock_ns
from rtaraim_adapters.formats.context import StreamContext
from rtaraim_adapters.formats.stream.decoder import StreamDecoder, preload
from rtaraim_adapters.inputs.live.aircraft import Aircraft, Candidate, split_mark
from rtaraim_adapters.links.source import parse_source

Tap = Callable[[bytes], None]

_POLL_S = 0.02
_HELD_REPORTS = 256
_UNDATED_BYTES = 512  # fed at a time, so that a date can be lent within a long chunk


class _Receiver(Candidate):
    """It has its own context, so that its time disturbs no other source."""

    def __init__(self, url: str, context: StreamContext) -> None:
        address, mark = split_mark(url)
        self.context, self.decoder = context, StreamDecoder(context)
        self.received = 0
        self.reports: deque[ReceiverReport] = deque(maxlen=_HELD_REPORTS)  # until it proves the aircraft's
        super().__init__(parse_source(address), mark, self.decoder.contents)


class Receivers:
    """`alter` sees every item on its way."""

    def __init__(
        self,
        urls: Sequence[str],
        date: datetime.date | None,
        alter: Callable[[Item], Item],
        has_navigation: bool,
    ) -> None:
        date_ns = calendar_ns(date.year, date.month, date.day, 12) if date else None
        channels: dict[str, int] = {}
        self._all = [
            _Receiver(url, StreamContext(date_ns=date_ns, glonass_channels=channels)) for url in urls
        ]
        self.names = [receiver.source.name for receiver in self._all]
        self.name = ", ".join(self.names)
        if len(set(self.names)) < len(urls):
            raise InputError(f"{self.name}: a source is named twice")
        self._aircraft = Aircraft(self._all)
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
        if self._aircraft.doubt and any(each.contents.observations for each in self._all):
            return self._aircraft.doubt
        if self._has_raw and self._has_navigation:
            return None
        receiver = self._aircraft.receiver
        heard = [each for each in self._all if each.received]
        if receiver is not None and heard and receiver not in heard:
            return f"no data has come from {receiver.name}, which gives the observations"
        lacking = [
            (None if each.decoder.frames else each.source.advice) or each.decoder.lacks()
            for each in heard
            if receiver in (None, each) or not self._has_navigation
        ]
        return "; ".join(filter(None, lacking)) or (None if heard else "no data has come")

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
            held: list[Item] = []
            coming: asyncio.Future[bytes | None] | None = None
            try:
                while (chunk := await (coming or anext(chunks, None))) is not None:
                    receiver.received += len(chunk)
                    if tap is not None:
                        tap(chunk)
                    held, coming = held + self._decode(receiver, chunk), None
                    if self._must_hold(receiver, held):
                        # Read on meanwhile: the next message may show it to be a base station.
                        coming = asyncio.ensure_future(anext(chunks, None))
                        while not coming.done() and self._must_hold(receiver, held):
                            await asyncio.wait([coming], timeout=_POLL_S)
                        if coming.done():
                            continue
                    items, held = held, []
                    yield await self._pass_on(receiver, items)
            finally:
                if coming is not None:
                    coming.cancel()
                    await asyncio.gather(coming, return_exceptions=True)
        yield await self._pass_on(receiver, held + receiver.decoder.close())

    def _decode(self, receiver: _Receiver, chunk: bytes) -> list[Item]:
        context, contents, items = receiver.context, receiver.contents, list[Item]()
        context.wall_ns = wall_clock_ns()
        aircraft = next((each for each in self._all if each is self._aircraft.receiver), receiver)
        context.now_ns = aircraft.context.now_ns or context.now_ns  # it dates the ephemerides
        at = 0
        while context.now_ns is None and context.date_ns is None and at < len(chunk) and len(self._all) > 1:
            if contents.observations and not contents.native:
                # Neither its own messages nor the host's clock could date this RTCM.
                context.date_ns = next(filter(None, (each.context.now_ns for each in self._all)), None)
            items += receiver.decoder.feed(chunk[at : (at := at + _UNDATED_BYTES)])
        items += receiver.decoder.feed(chunk[at:])
        return items if aircraft is receiver else list(map(aircraft.decoder.time_tags.checked, items))

    def _must_hold(self, receiver: _Receiver, items: list[Item]) -> bool:
        if receiver.heard_s is None and (receiver.contents.observations or receiver.contents.ephemerides):
            receiver.heard_s = monotonic()
        return _has_epoch(items) and self._aircraft.is_waiting_for(receiver, monotonic())

    async def _pass_on(self, receiver: _Receiver, items: list[Item]) -> list[Item]:
        while self._must_hold(receiver, items):
            await asyncio.sleep(_POLL_S)
        if _has_epoch(items) and not self._aircraft.takes(receiver, monotonic()):
            items = [item for item in items if not isinstance(item, Epoch)]
        if receiver is self._aircraft.receiver:
            items = [*receiver.reports, *items]
            receiver.reports.clear()
        else:
            receiver.reports += (item for item in items if isinstance(item, ReceiverReport))
            items = [item for item in items if not isinstance(item, ReceiverReport)]
            items = [Notice(f"{receiver.name}: {it.text}") if isinstance(it, Notice) else it for it in items]
        self._has_raw |= any(isinstance(item, ObservationEpoch) for item in items)
        self._has_navigation |= any(isinstance(item, Ephemeris) for item in items)
        return [self._alter(item) for item in items]


def _has_epoch(items: list[Item]) -> bool:
    return any(isinstance(item, Epoch) for item in items)


def warm_up() -> None:
    """Does before a live source opens what would otherwise hold up an epoch."""
    preload()
    prepare()
    import_module("numpy.ma")  # NumPy's set functions load it on first use, which is the first detection
