"""A simulated flight as RTCM 3, and `rtaraim live` in a process of its own."""

import asyncio
import contextlib
import functools
import json
import signal

from rtaraim.gnss.observations import ObservationEpoch
from rtaraim_replay.simulation.flight import Flight
from tests.adapters.formats.rtcm.encode import Encoder
from tests.support import RTARAIM


@functools.cache
def rtcm_epochs(count):
    """The bytes of each epoch at 1 Hz. The first has the ephemerides before it."""
    encoder, epochs, waiting = Encoder(), [], b""
    for item in Flight(duration_s=count):
        waiting += encoder.encode(item)
        if isinstance(item, ObservationEpoch):
            epochs.append(waiting)
            waiting = b""
    return epochs


class LiveProcess:
    def __init__(self, process):
        self.process = process
        self.records = []
        self._reading = asyncio.gather(self._read_records(), process.stderr.read())

    async def _read_records(self):
        async for line in self.process.stdout:
            self.records.append(json.loads(line))

    async def end(self, number=signal.SIGTERM, status=0):
        """Send a signal, check the exit status, and return standard error."""
        self.process.send_signal(number)
        errors = (await self._reading)[1].decode()
        assert await self.process.wait() == status, errors
        assert "Traceback" not in errors
        return errors


@contextlib.asynccontextmanager
async def live_process(*arguments):
    pipe = asyncio.subprocess.PIPE
    command = [*RTARAIM, "live", *map(str, arguments), "--out", "-"]
    process = await asyncio.create_subprocess_exec(*command, stdout=pipe, stderr=pipe)
    try:
        yield LiveProcess(process)
    finally:
        if process.returncode is None:
            process.kill()
            await process.wait()
