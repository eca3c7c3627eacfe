"""Standard input: a pipe, a file or a terminal. It is the one source that ends."""

import asyncio
import errno
import logging
import os
from collections.abc import AsyncGenerator

from rtaraim.errors import RunError
from rtaraim_adapters.links.link import CHUNK_BYTES
from rtaraim_adapters.links.retry import describe

_log = logging.getLogger("rtaraim")


class StandardInput:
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
                await self._readable()
                return os.read(self._descriptor, CHUNK_BYTES)
            except BlockingIOError:
                continue
            except OSError as error:
                if error.errno == errno.EIO:  # a terminal has hung up
                    return b""
                raise RunError(f"standard input: cannot read it: {describe(error)}") from None

    async def _readable(self) -> None:
        """The descriptor stays blocking: the shell shares it, and a terminal shares it with our output."""
        loop, ready = asyncio.get_running_loop(), asyncio.Event()
        try:
            loop.add_reader(self._descriptor, ready.set)
        except PermissionError:  # a file cannot be waited for, and need not be
            await asyncio.sleep(0)
            return
        try:
            await ready.wait()
        finally:
            loop.remove_reader(self._descriptor)
