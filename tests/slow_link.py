"""A TCP link on loopback that a test can stall, slow, cut and mend."""

import asyncio
import contextlib
import math

_TICK_S = 0.05


class SlowLink:
    """`async with SlowLink(port) as link:` leads from `link.port` to `port`. Any thread may set its fields.

    Nothing is lost on a link that is only slow: what it holds comes late.
    """

    def __init__(self, port):
        self.bytes_per_s = math.inf  # each way
        self.cut = False
        self._target = port
        self._tasks = set()

    async def __aenter__(self):
        self._server = await asyncio.start_server(self._accept, "127.0.0.1", 0)
        self.port = self._server.sockets[0].getsockname()[1]
        return self

    async def __aexit__(self, *_):
        self._server.close()
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    def _accept(self, reader, writer):
        self._tasks.add(asyncio.create_task(self._carry(reader, writer)))

    async def _carry(self, reader, writer):
        with contextlib.closing(writer), contextlib.suppress(OSError):
            far_reader, far_writer = await asyncio.open_connection("127.0.0.1", self._target)
            pumps = [
                asyncio.create_task(self._pump(reader, far_writer)),
                asyncio.create_task(self._pump(far_reader, writer)),
            ]
            try:
                while not self.cut and not any(pump.done() for pump in pumps):
                    await asyncio.sleep(_TICK_S)
            finally:
                for pump in pumps:
                    pump.cancel()
                far_writer.close()

    async def _pump(self, reader, writer):
        with contextlib.suppress(OSError):
            while (held := await reader.read(65536)) and not self.cut:
                while held and self.bytes_per_s < math.inf:
                    size = int(self.bytes_per_s * _TICK_S)
                    writer.write(held[:size])
                    held = held[size:]
                    await asyncio.sleep(_TICK_S)
                writer.write(held)
