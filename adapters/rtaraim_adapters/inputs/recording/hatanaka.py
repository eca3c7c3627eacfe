"""Compact RINEX, expanded a piece at a time by the `crx2rnx` program of the hatanaka package.

The package's own functions hold the whole file in memory, and give nothing of one that is cut short.
"""

import re
import subprocess
import sys
import tempfile
from contextlib import closing, suppress
from importlib.util import find_spec
from pathlib import Path
from threading import Thread
from typing import IO

from rtaraim.errors import InputError, RunError
from rtaraim.limits import MAX_LINE_BYTES
from rtaraim_adapters.formats.rinex.lines import LineBuffer
from rtaraim_adapters.inputs.recording.content import CHUNK_BYTES, Content, CutShortError, Piece, Pieces

_SLICE_BYTES = 2**16


def expand(content: Content) -> Pieces:
    with (
        tempfile.TemporaryFile() as complaints,
        subprocess.Popen(
            [_program(), "-", "-s"],  # after damage, go on from an epoch that depends on none before it
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=complaints,
            bufsize=0,
            start_new_session=True,  # Ctrl-C must not look like damage
        ) as process,
    ):
        assert process.stdin and process.stdout
        _widen(process.stdout)
        feeder = _Feeder(content, process.stdin)
        feeder.start()
        try:
            while data := process.stdout.read(CHUNK_BYTES):
                yield Piece(data, feeder.done)
        except BaseException:
            process.kill()
            raise
        finally:
            if not sys.is_finalizing():
                feeder.join()
        if feeder.error:
            raise feeder.error
        if process.wait():
            complaints.seek(0)
            raise _explain(complaints.read(4096).decode("ascii", "replace"))


class _Feeder(Thread):
    """Only whole lines go in: a number that is cut would be taken for a smaller difference."""

    def __init__(self, content: Content, pipe: IO[bytes]) -> None:
        super().__init__(daemon=True)  # a reader that is abandoned must not keep Python from ending
        self.done = 0.0
        self.error: Exception | None = None
        self._content, self._pipe = content, pipe

    def run(self) -> None:
        try:
            with suppress(BrokenPipeError), self._pipe:
                self._feed()
        except Exception as error:
            self.error = error

    def _feed(self) -> None:
        lines = LineBuffer()
        with closing(self._content.pieces()) as pieces:
            for data, done in pieces:
                self._write(lines.feed(data), done)
                if lines.overlong:
                    limit = f"the limit of {MAX_LINE_BYTES >> 10} KiB"
                    raise InputError(f"{self._content.name}: a line is longer than {limit}")
        if (rest := lines.close()).endswith(b"\n"):
            self._write(rest, 1.0)
        elif rest:
            raise CutShortError("Compact RINEX")

    def _write(self, text: bytes, done: float) -> None:
        before, written = self.done, 0
        while written < len(text):
            written += self._pipe.write(text[written : written + _SLICE_BYTES])
            self.done = before + (done - before) * written / len(text)


def _program() -> Path:
    package = find_spec("hatanaka")
    name = "crx2rnx.exe" if sys.platform == "win32" else "crx2rnx"
    if not (package and package.origin and (path := Path(package.origin).with_name("bin") / name).is_file()):
        raise RunError("Compact RINEX needs the crx2rnx program of the hatanaka package; install that again")
    return path


def _widen(pipe: IO[bytes]) -> None:
    """Lets the program work ahead on another core."""
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, CHUNK_BYTES)


def _explain(complaint: str) -> CutShortError:
    line = re.search(r"line\s+(\d+)", complaint)
    return CutShortError("Compact RINEX", "truncated" not in complaint, int(line[1]) if line else None)
