"""Standard input: a pipe, a file or a terminal. It is the one source that ends."""

import errno
import logging
import os
import signal
from collections.abc import AsyncGenerator

from rtaraim.errors import RunError
from rtaraim_adapters.links.blocking import detached, readable
from rtaraim_adapters.links.link import CHUNK_BYTES, Kind
from rtaraim_adapters.links.retry import describe

_log = logging.getLogger("rtaraim")


class StandardInput:
    kind: Kind = "port"
    advice: str | None = None

    def __init__(self, descriptor: int = 0) -> None:
        self.name = "standard input"
        self.status = "connecting"
        self._descriptor = descriptor

    async def chunks(self) -> AsyncGenerator[bytes]:
        self.status = "connected"
        if os.isatty(self._descriptor):
            _log.warning(
                "standard input is a terminal, which may alter binary data; for a port, use serial://"
            )
        while chunk := await self._read():
            yield chunk
        self.status = "ended"

    async def _read(self) -> bytes:
        while True:
            try:
                await readable(self._descriptor)
                return await detached(self, self._read_blocking)
            except BlockingIOError:
                continue
            except OSError as error:
                if error.errno == errno.EIO:  # a terminal has hung up
                    return b""
                raise RunError(f"standard input: cannot read it: {describe(error)}") from None

    def _read_blocking(self) -> bytes:
        """The descriptor stays blocking: the shell shares it, and a terminal shares it with our output."""
        # In the background, a read of the terminal would stop the whole process. This way it fails.
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGTTIN})
        return os.read(self._descriptor, CHUNK_BYTES)
