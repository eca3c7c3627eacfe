"""The output that writes records, or events, to a file or to standard output."""

import asyncio
import logging
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Protocol

import msgspec

from rtaraim.errors import InputError, RunError
from rtaraim.limits import MAX_QUEUED_EVENTS
from rtaraim.pipeline.outbox import Outbox
from rtaraim.records import Event, Message, Record
from rtaraim_adapters.outputs.files.whole_file import STANDARD_OUTPUT, WholeFile

_JSON_SUFFIXES = (".jsonl", ".ndjson", ".json", "")
_log = logging.getLogger("rtaraim")


class Sink(Protocol):
    def write(self, messages: Sequence[Message], /) -> None: ...

    def close(self) -> None: ...


class _TextFile:
    def __init__(self, path: str, encode: Callable[[Sequence[Message]], bytes], header: bytes = b"") -> None:
        self._file, self._encode, self._header = WholeFile(path), encode, header

    def write(self, messages: Sequence[Message]) -> None:
        self._file.write(self._header + self._encode(messages))
        self._header = b""

    def close(self) -> None:
        self._file.close()


def open_sink(path: str) -> Sink:
    """The format follows the name's ending."""
    suffix = Path(path).suffix.lower()
    if suffix == ".parquet":
        from rtaraim_adapters.outputs.files.parquet import ParquetFile

        return ParquetFile(path)
    if suffix == ".csv":
        from rtaraim_adapters.outputs.files.csv_rows import HEADER, encode_rows

        return _TextFile(path, encode_rows, HEADER)
    return _TextFile(path, msgspec.json.Encoder().encode_lines)


class FileOutput:
    """A failed write ends a replay. A live run goes on: records are lost, counted, and events wait."""

    def __init__(self, path: str, kind: type[Record] | type[Event]) -> None:
        suffixes = (*_JSON_SUFFIXES, ".csv", ".parquet") if kind is Record else _JSON_SUFFIXES
        if Path(path).suffix.lower() not in suffixes:
            endings = ".jsonl, .csv or .parquet" if kind is Record else ".jsonl"
            raise InputError(
                f"{path}: unknown format; end the name in {endings}, or write - for standard output"
            )
        self.name = "standard output" if path == STANDARD_OUTPUT else path
        self._path, self._kind = path, kind
        self._sink: Sink
        self._failure: str | None = None

    async def open(self) -> None:
        self._sink = open_sink(self._path)

    async def run(self, outbox: Outbox) -> None:
        waiting: list[Message] = []
        lost, cause = 0, None
        while True:
            messages = await outbox.take()
            waiting += [message for message in messages if type(message) is self._kind]
            while waiting:
                # While the file fails, one event tries it: encoding them all each time would grow quadratic.
                batch = waiting[:1] if self._failure and self._kind is Event else waiting[:]
                if not await self._write(batch, outbox.live):
                    break
                del waiting[: len(batch)]
            if waiting and self._kind is Record:
                lost, cause, waiting = lost + len(waiting), self._failure, []
            if len(waiting) > MAX_QUEUED_EVENTS:
                raise RunError(
                    f"{self.name}: more than the limit of {MAX_QUEUED_EVENTS:,} events wait for it"
                )
            if not messages:
                break
        if self._kind is Event:
            outbox.dropped = 0  # only records are ever dropped
        if lost or waiting:
            count = f"{lost:,} records" if lost else f"{len(waiting):,} events"
            raise RunError(f"{self.name}: {cause or self._failure}; {count} could not be written")

    async def close(self) -> None:
        try:
            self._sink.close()
        except OSError as error:
            raise RunError(f"{self.name}: cannot write it: {error.strerror or error}") from None

    async def _write(self, messages: list[Message], live: bool) -> bool:
        try:
            if live:
                await asyncio.to_thread(self._sink.write, messages)
            else:
                self._sink.write(messages)
        except OSError as error:
            cause = error.strerror or str(error)
            if not live or isinstance(error, BrokenPipeError):
                raise RunError(f"{self.name}: cannot write it: {cause}") from None
            if self._failure is None:
                _log.warning("warning: %s: cannot write it: %s; monitoring goes on", self.name, cause)
            self._failure = cause
            return False
        if self._failure is not None:
            _log.warning("%s can be written again", self.name)
            self._failure = None
        return True
