"""The kinds of input that a recording is made of. Each can be read any number of times."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Generator, Sequence
from contextlib import closing
from statistics import median_low
from typing import TYPE_CHECKING, Protocol, TypeVar

import numpy as np
from msgspec.structs import replace

from rtaraim.arrays import StructArray
from rtaraim.errors import InputError
from rtaraim.gnss.items import Item, Notice
from rtaraim.gnss.navigation import Klobuchar
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.gnss.satellites import SYSTEMS
from rtaraim.gnss.time import WEEK_NS, nearest
from rtaraim_adapters.formats.rinex.accuracy import convert_indices
from rtaraim_adapters.formats.rinex.navigation import NavigationScanner
from rtaraim_adapters.formats.rinex.observations import ObservationDecoder
from rtaraim_adapters.formats.rinex.skipped import Skipped
from rtaraim_adapters.inputs.recording.content import HEAD_BYTES, Content, CutShortError

if TYPE_CHECKING:
    from rtaraim_adapters.formats.stream.decoder import StreamDecoder

_DATE_WITHIN_BYTES = 2**21  # half an hour of MSM7

T = TypeVar("T")
Items = Generator[Item, None, None]
Tables = Generator[StructArray | Skipped | Notice, None, None]


class _Reader(Protocol[T]):
    def feed(self, chunk: bytes) -> list[T]: ...

    def close(self) -> list[T]: ...


class Source:
    def __init__(self, name: str, size: int, format_name: str, packing: tuple[str, ...] = ()) -> None:
        self.name, self.size, self.format, self.packing = name, size, format_name, packing
        self.done = 0.0  # the share that the latest reading has given

    def _read(
        self, content: Content, reader: _Reader[T], step: int = 2**30
    ) -> Generator[T | Notice, None, None]:
        self.done, cut = 0.0, None
        with closing(content.pieces()) as pieces:
            try:
                for data, done in pieces:
                    before = self.done
                    for start in range(0, len(data), step):
                        items = reader.feed(data[start : start + step])
                        share = (done - before) * min(step, len(data) - start) / len(data)
                        for item in items:
                            self.done = min(self.done + share / len(items), done)
                            yield item
                    self.done = done
            except CutShortError as error:
                cut = error
        try:
            yield from reader.close()
        except InputError as error:
            raise (
                InputError(f"{self.name}: {cut}, and nothing can be read from it") if cut else error
            ) from None
        if cut:
            doubt = ", but may hold errors" if cut.damaged else ""
            yield Notice(f"{self.name}: {cut}; all that could be unpacked has been read{doubt}")
        self.done = 1.0


class EpochSource(Source, ABC):
    @abstractmethod
    def items(self, systems: str, date_ns: int | None = None) -> Items:
        """In the order of the file. `date_ns` dates a stream that carries no full date."""

    def lacks(self) -> str | None:
        return None


class NavigationSource(Source, ABC):
    counts: Counter[str]  # after a reading: the ephemeris records of every system, usable or not
    ionosphere: Sequence[Klobuchar] = ()  # after a reading; each has its `sent_ns`

    @abstractmethod
    def tables(self, systems: str) -> Tables:
        """Arrays of `records.RECORD`, as they are written."""

    def records(self, systems: str) -> tuple[list[StructArray], list[StructArray], list[Notice]]:
        """The sound records and the skipped ones, with accuracies in metres; and the warnings."""
        parts = list(self.tables(systems))
        sound = [part for part in parts if isinstance(part, np.ndarray)]
        skipped = [part.table for part in parts if isinstance(part, Skipped)]
        notices = [part for part in parts if isinstance(part, Notice)]
        notices += [Notice(f"{self.name}: {text}") for text in convert_indices(sound + skipped)]
        return sound, skipped, notices


class ObservationFile(EpochSource):
    def __init__(self, content: Content, format_name: str) -> None:
        super().__init__(content.name, content.size, format_name, content.packing)
        self._content = content

    def items(self, systems: str, date_ns: int | None = None) -> Items:
        name = f"{self.name} (expanded)" if "hatanaka" in self.packing else self.name
        yield from self._read(self._content, ObservationDecoder(name, systems))


class NavigationFile(NavigationSource):
    def __init__(self, content: Content, format_name: str) -> None:
        super().__init__(content.name, content.size, format_name, content.packing)
        self._content = content

    def tables(self, systems: str) -> Tables:
        scanner = NavigationScanner(self.name, systems)
        self.counts, self.ionosphere = scanner.counts, scanner.ionosphere
        yield from self._read(self._content, scanner)


class StreamFile(EpochSource):
    """A receiver's bytes, as `live --record` keeps them."""

    def __init__(self, content: Content, foreign: str | None = None) -> None:
        super().__init__(content.name, content.size, "receiver stream", content.packing)
        self.content = content
        self._foreign = foreign  # what else the file is, around the frames that can be read
        self._start_ns: int | None = None  # by the stream's own word
        self._decoder: StreamDecoder | None = None  # of the latest reading
        self.glonass_channels: dict[str, int] = {}  # from navigation files

    def items(self, systems: str, date_ns: int | None = None) -> Items:
        from rtaraim_adapters.formats.context import StreamContext
        from rtaraim_adapters.formats.stream.decoder import StreamDecoder

        context = StreamContext(
            date_ns=self._start_ns or date_ns, glonass_channels=dict(self.glonass_channels)
        )
        decoder = self._decoder = StreamDecoder(context)
        wanted = np.repeat([system in systems for system in SYSTEMS], 64)
        with closing(self._read(self.content, decoder, HEAD_BYTES)) as items:
            for item in items:
                if isinstance(item, ObservationEpoch) and not wanted.all():
                    item = replace(item, rows=item.rows[wanted[item.rows["slot"]]])
                yield item
        if decoder.damaged:
            frames = "frame was" if decoder.damaged == 1 else "frames were"
            yield Notice(f"{self.name}: {decoder.damaged} damaged {frames} skipped")

    def lacks(self) -> str | None:
        lacking = self._decoder.lacks() if self._decoder else None
        return f"{self._foreign}; as it stands, {lacking}" if lacking and self._foreign else lacking

    def find_week(self, near_ns: int | None = None) -> bool:
        """Date RTCM by its own ephemerides, whatever the other files say. `near_ns` names the era for GPS."""
        from rtaraim_adapters.formats.context import StreamContext
        from rtaraim_adapters.formats.stream.decoder import StreamDecoder

        decoder, times_ns = StreamDecoder(StreamContext(date_ns=near_ns)), list[int]()
        head = self.content.head(_DATE_WITHIN_BYTES)
        for start in range(0, len(head), HEAD_BYTES // 4):
            items = decoder.feed(head[start : start + HEAD_BYTES // 4])
            times_ns += [item.gps_ns for item in items if isinstance(item, ObservationEpoch)]
            if not decoder.frames["RTCM"] and start >= HEAD_BYTES:
                break
            if times_ns and near_ns is None:
                break
        if times_ns and decoder.frames["RTCM"]:
            usual_ns = median_low(times_ns[:21])
            self._start_ns = nearest(usual_ns, WEEK_NS, median_low(times_ns[-21:]))
        return self._start_ns is not None

    @property
    def protocols(self) -> list[str]:
        """Those that the latest reading has met, the most frequent first."""
        return [name for name, _ in self._decoder.frames.most_common()] if self._decoder else []
