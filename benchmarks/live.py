"""From the last byte of an epoch on a TCP socket, through `rtaraim live` and Mosquitto, to a subscriber."""

import json
import socket
import subprocess
import time

import numpy as np

from benchmarks.table import Row, amount
from rtaraim import load_config
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.gnss.time import from_week
from rtaraim_replay.injection.fault import parse_fault
from rtaraim_replay.injection.injector import Injector
from rtaraim_replay.simulation.flight import Flight
from tests.adapters.formats.rtcm.encode import Encoder
from tests.flights import high_satellites
from tests.mosquitto import Mosquitto
from tests.support import RTARAIM

_RATE_HZ, _DURATION_S, _FAULT_S, _RUNS = 10, 15, 8, 3


def measure(folder):
    faulty = high_satellites("G")[0]
    config = load_config(settings=["signals.systems=GERC"])
    injector = Injector([parse_fault(f"sat={faulty},step_m=100,start_s={_FAULT_S}")], config)
    encoder, ephemerides, epochs = Encoder(), b"", {}
    for item in map(injector, Flight(_DURATION_S, _RATE_HZ, "GERC")):
        if isinstance(item, ObservationEpoch):
            epochs[item.gps_ns] = encoder.encode(item)
        else:
            ephemerides += encoder.encode(item)
    delays_s = np.array([_fly(ephemerides, epochs, faulty) for _ in range(_RUNS)])
    note = (
        f"{_RUNS} processes, {delays_s.size} epochs, all `ok`; median {amount(np.median(delays_s))}, "
        f"largest {amount(delays_s.max())}"
    )
    for work, delay_s, target_ms, remark in (
        ("10 Hz, GERC, last byte to subscriber: 99th percentile", np.percentile(delays_s, 99), 10, note),
        (f"the first epoch, worst of {_RUNS}", delays_s[:, 0].max(), 20, ""),
        (f"the exclusion, worst of {_RUNS}", delays_s[:, _FAULT_S * _RATE_HZ].max(), 20, ""),
    ):
        beside = "the time to alert", config.operation.tta_s
        yield Row(
            f"Live, {work}",
            delay_s,
            f"under {target_ms} ms",
            delay_s < target_ms / 1000,
            *beside,
            note=remark,
        )


def _fly(ephemerides, epochs, faulty):
    """For each epoch, the delay of its record or of its event, whichever came later."""
    with (
        Mosquitto() as broker,
        broker.subscriber() as subscriber,
        socket.create_server(("127.0.0.1", 0)) as server,
    ):
        source = f"tcp://127.0.0.1:{server.getsockname()[1]}"
        command = [*RTARAIM, "live", source, "--systems", "GERC", "--mqtt", broker.url]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
            try:
                server.settimeout(120)
                with server.accept()[0] as connection:
                    sent_s = _send(connection, ephemerides, epochs)
                    subscriber.wait_for(lambda: len(subscriber.on("integrity")) >= len(epochs))
            finally:
                process.terminate()
        records, events = subscriber.payloads("integrity"), subscriber.payloads("exclusions")
        messages = subscriber.on("integrity", "exclusions")
    assert [record["state"] for record in records] == ["ok"] * len(epochs)
    assert {sat[0] for sat in records[0]["used"]} == set("GERC")
    exclusion = [faulty], records[_FAULT_S * _RATE_HZ]["time"]
    assert [(event["satellites"], event["time"]) for event in events] == [exclusion]
    came_s = {_gps_ms(json.loads(message.payload)): message.monotonic_s for message in messages}
    return [came_s[gps_ns // 10**6] - moment_s for gps_ns, moment_s in zip(epochs, sent_s, strict=True)]


def _send(connection, ephemerides, epochs):
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    connection.sendall(ephemerides)
    start_s, sent_s = time.monotonic() + 1, []
    for number, data in enumerate(epochs.values()):
        time.sleep(max(start_s + number / _RATE_HZ - time.monotonic(), 0))
        sent_s.append(time.monotonic())
        connection.sendall(data)
    return sent_s


def _gps_ms(payload):
    return round(from_week(payload["gps_week"], payload["gps_tow_s"]) / 10**6)
