"""Messages, and an output that runs as it does in the pipeline."""

import asyncio
import contextlib

from rtaraim.config.schema import Mqtt
from rtaraim.pipeline.outbox import Outbox
from rtaraim.records import Event, Record, SatelliteRecord

SETTINGS = Mqtt(prefix="rtaraim")
_SATELLITES = [SatelliteRecord(f"G{number:02}", 12.5 * number, 45.0, 0.25, "used") for number in range(1, 21)]


def record(second, state="ok", **fields):
    usual = {
        "time": "2024-01-07T00:00:00.000Z",
        "hpl_m": 12.5,
        "monitoring": "raw",
        "satellites": _SATELLITES,
    }
    return Record(gps_week=2296, gps_tow_s=float(second), operation="RNP 0.1", state=state, **usual | fields)


def event(seq, kind="alert", state="fault", **fields):
    return Event(
        seq=seq,
        time="2024-01-07T00:00:00.000Z",
        gps_week=2296,
        gps_tow_s=0.0,
        event=kind,
        state=state,
        **fields,
    )


@contextlib.asynccontextmanager
async def running(output, *, live):
    """Gives the outbox. Leaving the block ends the run in good order."""
    outbox = Outbox(output.name, live=live)
    await output.open()
    task = asyncio.create_task(output.run(outbox))
    try:
        yield outbox
        outbox.close()
        await asyncio.wait_for(task, 60)
    finally:
        task.cancel()
        await asyncio.wait([task])
        await output.close()


async def until(condition, timeout_s=60):
    async with asyncio.timeout(timeout_s):
        while not condition():
            await asyncio.sleep(0.01)
