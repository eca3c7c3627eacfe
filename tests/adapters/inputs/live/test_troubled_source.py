"""A real socket that stalls, slows or is cut, with a fault behind it."""

import asyncio
import contextlib

import pytest

from rtaraim.config.load import load_config
from rtaraim.monitor.monitor import Monitor
from rtaraim.pipeline.fanout import Fanout
from rtaraim.pipeline.live import LiveRun
from rtaraim.records import Event, Record
from rtaraim_adapters.inputs.live.receivers import Receivers, warm_up
from rtaraim_replay.injection.fault import parse_fault
from rtaraim_replay.injection.injector import Injector
from tests.adapters.links.streams import rtcm_epochs
from tests.adapters.links.support import listening
from tests.adapters.outputs.mqtt.support import until

CONFIG = load_config("lpv200", ["fde.exclusion=off", "alerting.stale_s=1.5", "operation.val_m=500"])


@contextlib.asynccontextmanager
async def monitored(alter=lambda item: item):
    warm_up()
    messages, stop = [], asyncio.Event()
    async with listening() as (port, connections):
        receivers = Receivers([f"tcp://127.0.0.1:{port}"], None, alter, has_navigation=False)
        run = LiveRun(receivers.streams(), Monitor(CONFIG))
        task = asyncio.create_task(Fanout([], [messages.extend], live=True).run(run.run, stop))
        try:
            async with asyncio.timeout(60):
                yield receivers, connections, messages
        finally:
            stop.set()
            await task


@pytest.mark.parametrize("trouble", ["stalled", "slowed", "cut"])
async def test_the_alert_comes_before_the_fault_does_and_clears_by_itself(trouble):
    epochs = rtcm_epochs(80)
    fault = Injector([parse_fault("sat=E,shift_enu_m=500/0/0,start_s=5,duration_s=35")], CONFIG)
    async with monitored(fault) as (_, connections, messages):
        _, writer = await connections.get()
        writer.write(b"".join(epochs[:5]))
        await until(lambda: sum(type(each) is Record for each in messages) == 5)
        messages.clear()
        waiting = b"".join(epochs[5:])
        if trouble == "cut":
            writer.transport.abort()
            _, writer = await connections.get()
        while not messages:
            if trouble == "slowed":
                writer.write(waiting[:1])
                waiting = waiting[1:]
            await asyncio.sleep(0.05)
        writer.write(waiting)
        await until(lambda: messages[-1].state == "ok")
    states = [each.state for each in messages if type(each) is Event]
    assert (states[0], "fault" in states, states.index("ok")) == ("no_data", True, len(states) - 1)


async def test_gpsds_greeting_replaces_the_advice_about_baud_rates():
    """D11."""
    async with monitored() as (receivers, connections, _):
        (await connections.get())[1].write(b'{"class":"VERSION","release":"3.22"}\r\n')
        await until(lambda: "write gpsd://127.0.0.1:" in receivers.lacks())
    assert "baud" not in receivers.lacks()
