"""The output that writes records, or events, to a file or to standard output."""

import asyncio
import math
import os
from collections.abc import Callable, Sequence
from functools import partial
from importlib import import_module
from pathlib import Path
from time import monotonic

import msgspec

from rtaraim.errors import InputError, RunError
from rtaraim.limits import MAX_QUEUED_EVENTS, MAX_QUEUED_RECORDS
from rtaraim.pipeline.outbox import Outbox
from rtaraim.records import Event, Message, Record
from rtaraim.text import escape_controls
from rtaraim_adapters.outputs.files.appending import resume_lines, resume_parquet, resume_track
from rtaraim_adapters.outputs.files.fresh_stream import FreshStream
from rtaraim_adapters.outputs.files.kept_file import Keeping, KeptFile, Sink
from rtaraim_adapters.outputs.files.whole_file import STANDARD_OUTPUT, WholeFile
from rtaraim_adapters.outputs.files.writer import Target, Writer

_JSON_SUFFIXES = (".jsonl", ".ndjson", ".json", "")
_TRACK_SUFFIXES = (".kml", ".geojson")
_DOCUMENT_SUFFIXES = (".parquet", *_TRACK_SUFFIXES)  # files with an end, which cannot grow
_REPLAY_AHEAD = 256  # messages that a replay may be ahead of its file
_LOOK_S = 0.002
_SHORTEST_LIFE_S = 0.5


class _TextFile:
    def __init__(self, path: str, append: bool) -> None:
        self.file = WholeFile(path, append=append)
        self._encode, self.header = _text_format(path)
        self._on_terminal, self._begun = os.isatty(self.file.fd), False

    def encode(self, messages: Sequence[Message]) -> bytes:
        lines = self._encode(messages)
        if self._on_terminal:
            return escape_controls(lines.decode().replace("\r\n", "\n")).encode()
        return lines

    def write(self, messages: Sequence[Message]) -> None:
        if self.header and self.file.regular:  # it may have been appended to, or emptied by logrotate
            self._begun = os.fstat(self.file.fd).st_size > 0
        self.file.write((b"" if self._begun else self.header) + self.encode(messages))
        self._begun = True

    def finish(self) -> None:
        pass

    def close(self) -> None:
        self.file.close()


def _text_format(path: str) -> tuple[Callable[[Sequence[Message]], bytes], bytes]:
    """The encoder and the header."""
    if Path(path).suffix.lower() == ".csv":
        from rtaraim_adapters.outputs.files.csv_rows import HEADER, encode_rows

        return encode_rows, HEADER
    return msgspec.json.Encoder().encode_lines, b""


def _is_parquet(path: str) -> bool:
    return Path(path).suffix.lower() == ".parquet"


def open_sink(path: str, append: bool = False) -> Sink[Message]:
    """The format follows the name's ending."""
    if _is_parquet(path):
        from rtaraim_adapters.outputs.files.parquet import ParquetFile

        return ParquetFile(path)
    if (suffix := Path(path).suffix.lower()) in _TRACK_SUFFIXES:
        from rtaraim_adapters.outputs.files.track_formats import TRACK_FORMATS
        from rtaraim_adapters.outputs.files.tracks import TrackFile

        return TrackFile(path, TRACK_FORMATS[suffix])
    return _TextFile(path, append)


def _resumer(path: str) -> Callable[[Path], None]:
    if (suffix := Path(path).suffix.lower()) in _TRACK_SUFFIXES:
        from rtaraim_adapters.outputs.files.track_formats import TRACK_FORMATS

        return partial(resume_track, head=TRACK_FORMATS[suffix].head, tail=TRACK_FORMATS[suffix].tail)
    return resume_parquet if _is_parquet(path) else partial(resume_lines, header=_text_format(path)[1])


class FileOutput:
    """A failed write ends a replay. A live run goes on: records are lost, counted, and events wait.

    A live run gives `keeping`. A replay waits for the file to the end, unless `stop` is set.
    When the reader of a pipe has gone, the run ends if this output is `alone`.
    """

    def __init__(
        self,
        path: str,
        kind: type[Record] | type[Event],
        keeping: Keeping | None = None,
        stop: asyncio.Event | None = None,
        *,
        alone: bool = True,
    ) -> None:
        suffixes = (*_JSON_SUFFIXES, ".csv", *_DOCUMENT_SUFFIXES) if kind is Record else _JSON_SUFFIXES
        if Path(path).suffix.lower() not in suffixes:
            endings = ".jsonl, .csv, .parquet, .kml or .geojson" if kind is Record else ".jsonl"
            raise InputError(
                f"{path}: unknown format; end the name in {endings}, or write - for standard output"
            )
        if _is_parquet(path):
            import_module("rtaraim_adapters.outputs.files.parquet")  # later, it would hold up epochs
        self.name = "standard output" if path == STANDARD_OUTPUT else path
        self._path, self._kind, self._keeping, self._stop, self._alone = path, kind, keeping, stop, alone
        self._writer = Writer(self.name, self._open_target, MAX_QUEUED_RECORDS if kind is Record else None)

    def reopen(self) -> None:
        self._writer.reopen()

    async def open(self) -> None:
        await self._writer.open()

    async def run(self, outbox: Outbox) -> None:
        writer = self._writer
        writer.fatal = OSError if not outbox.live else BrokenPipeError if self._alone else ()

        def hurried() -> bool:
            return outbox.live or (self._stop is not None and self._stop.is_set())

        while not writer.error and (messages := await outbox.take()):
            own = [message for message in messages if type(message) is self._kind]
            for start in range(0, len(own), _REPLAY_AHEAD):
                while not hurried() and writer.running and writer.waiting > _REPLAY_AHEAD:
                    await asyncio.sleep(_LOOK_S)
                writer.put(own[start : start + _REPLAY_AHEAD], _expiry_s(own[-1], outbox))
            if own and self._kind is Event and writer.waiting > MAX_QUEUED_EVENTS:
                await self.close()
                raise RunError(
                    f"{self.name}: more than the limit of {MAX_QUEUED_EVENTS:,} events wait for it"
                )
        await writer.close(self._stop, patient=not outbox.live)
        self._account(outbox)

    async def close(self) -> None:
        await self._writer.close(self._stop)

    def _open_target(self) -> Target[Message]:
        path = self._path
        is_lines = Path(path).suffix.lower() not in _DOCUMENT_SUFFIXES
        is_stream = path == STANDARD_OUTPUT or (os.path.exists(path) and not os.path.isfile(path))
        if self._keeping and self._kind is Record and is_stream and is_lines:
            text = _TextFile(path, append=True)
            if not text.file.regular:
                return FreshStream(text.file, text.encode, text.header)
            text.close()
        return KeptFile(path, partial(open_sink, path), _resumer(path), self._keeping)

    def _account(self, outbox: Outbox) -> None:
        writer, lost = self._writer, self._writer.lost
        if writer.error:
            raise writer.error
        if self._kind is Event:
            outbox.dropped, lost = 0, writer.waiting  # only records are ever dropped
        elif writer.on_disk:
            outbox.dropped, lost = outbox.dropped + writer.missed, lost + writer.waiting
        else:
            outbox.dropped += writer.missed + writer.waiting
        if lost:
            kind = "records" if self._kind is Record else "events"
            raise RunError(f"{self.name}: {writer.cause}; {lost:,} {kind} could not be written")
        if writer.running and writer.on_disk:
            raise RunError(f"{self.name}: it is stalled, and could not be closed")


def _expiry_s(message: Message, outbox: Outbox) -> float:
    """Half the time to alert is left for the reader."""
    if not isinstance(message, Record) or message.tta_s is None:
        return math.inf
    return max(outbox.measured_s + message.tta_s / 2, monotonic() + _SHORTEST_LIFE_S)
