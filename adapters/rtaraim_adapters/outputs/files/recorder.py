"""Keeps the bytes of a live source in a file, without ever holding the source up."""

import asyncio
import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from rtaraim.errors import RunError
from rtaraim.limits import MAX_QUEUED_RECEIVED_BYTES
from rtaraim.pipeline.outbox import Outbox
from rtaraim_adapters.outputs.files.kept_file import Keeping, KeptFile
from rtaraim_adapters.outputs.files.whole_file import WholeFile
from rtaraim_adapters.outputs.files.writer import Writer

_log = logging.getLogger("rtaraim")


class _ByteFile:
    def __init__(self, path: str) -> None:
        self.file = WholeFile(path, append=True)

    def write(self, chunks: Sequence[bytes]) -> None:
        self.file.write(b"".join(chunks))

    def finish(self) -> None:
        pass

    def close(self) -> None:
        self.file.close()


class Recorder:
    """An output that is fed by `put`. It always appends; a torn frame or zeros cost a replay nothing else."""

    def __init__(self, path: str, source: str, keeping: Keeping, stop: asyncio.Event) -> None:
        self.name, self._source, self._stop = path, source, stop
        self._writer: Writer[bytes] = Writer(
            path,
            lambda: KeptFile(path, lambda _: _ByteFile(path), lambda _: None, replace(keeping, append=True)),
            MAX_QUEUED_RECEIVED_BYTES,
            len,
        )

    def put(self, chunk: bytes) -> None:
        if chunk:
            self._writer.put([chunk])

    def reopen(self) -> None:
        self._writer.reopen()

    async def open(self) -> None:
        await self._writer.open()
        _log.info("recording %s in %s", self._source, self.name)

    async def run(self, outbox: Outbox) -> None:
        writer = self._writer
        while await outbox.take() and not writer.error:
            pass
        await self.close()
        outbox.dropped = 0  # it wants no records
        if writer.error:
            raise writer.error
        if lost := writer.lost + writer.missed + writer.waiting:
            raise RunError(f"{self.name}: {lost:,} bytes could not be written")

    async def close(self) -> None:
        await self._writer.close(self._stop)


def record_names(name: str | None, sources: int) -> list[str]:
    """From the second source on, files are numbered."""
    if not name:
        return []
    path = Path(name)
    return [str(path), *(str(path.with_stem(f"{path.stem}-{number}")) for number in range(2, sources + 1))]
