"""Keeps the bytes of a live source in a file, without ever holding the source up."""

import logging
import queue
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from rtaraim.errors import RunError
from rtaraim_adapters.outputs.files.whole_file import WholeFile

_WAITING_CHUNKS = 1024
_log = logging.getLogger("rtaraim")


class Recorder:
    """It appends, so that a restart loses nothing."""

    def __init__(self, path: str) -> None:
        self.path = path
        self._file = WholeFile(path, append=True)
        self._chunks: queue.Queue[bytes | None] = queue.Queue(_WAITING_CHUNKS)
        self._received = self._written = 0
        self._writer = threading.Thread(target=self._write, daemon=True)
        self._writer.start()

    def put(self, chunk: bytes) -> None:
        self._received += len(chunk)
        with suppress(queue.Full):
            self._chunks.put_nowait(chunk)

    def close(self) -> int:
        """How many bytes could not be written."""
        self._chunks.put(None)
        self._writer.join()
        self._file.close()
        return self._received - self._written

    def _write(self) -> None:
        failing = False
        while (chunk := self._chunks.get()) is not None:
            try:
                self._file.write(chunk)
            except OSError as error:
                if not failing:
                    _log.warning(
                        "warning: %s: cannot write it: %s; monitoring goes on", self.path, error.strerror
                    )
                failing = True
            else:
                self._written, failing = self._written + len(chunk), False


@contextmanager
def recorders(name: str | None, sources: Sequence[str]) -> Iterator[list[Callable[[bytes], None]]]:
    """What takes each source's bytes; none without a name. From the second source on, files are numbered."""
    opened, failed = list[Recorder](), True
    try:
        for number, source in enumerate(sources if name else (), 1):
            path = Path(name or "")
            opened.append(Recorder(str(path if number == 1 else path.with_stem(f"{path.stem}-{number}"))))
            _log.info("recording %s in %s", source, opened[-1].path)
        yield [each.put for each in opened]
        failed = False
    finally:
        losses = [
            f"{each.path}: {lost:,} bytes could not be written" for each in opened if (lost := each.close())
        ]
        for loss in losses if failed else ():
            _log.warning("warning: %s", loss)
    if losses:
        raise RunError("; ".join(losses))
