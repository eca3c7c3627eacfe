"""A cockpit server in a thread, made-up payloads, and what a page has shown."""

import asyncio
import contextlib
import itertools
import json
import re
import signal
import subprocess
import threading
import time

from playwright.sync_api import expect

from rtaraim.config.schema import Mqtt
from rtaraim_adapters.outputs.cockpit.server import serve_cockpit
from rtaraim_adapters.outputs.mqtt.address import parse_broker
from tests.support import RTARAIM

LIMIT_S = 120

NOTE_STATES = """
window.shown = [];
new MutationObserver((changes) => {
  for (const state of [...changes.map((change) => change.oldValue), document.body.dataset.state]) {
    if (state !== shown.at(-1)) shown.push(state);
  }
}).observe(document, { subtree: true, attributeFilter: ["data-state"], attributeOldValue: true });
"""


@contextlib.contextmanager
def running(manager):
    """An async context manager as a plain one, on an event loop in another thread."""
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    try:
        value = asyncio.run_coroutine_threadsafe(manager.__aenter__(), loop).result(LIMIT_S)
        try:
            yield value
        finally:
            asyncio.run_coroutine_threadsafe(manager.__aexit__(None, None, None), loop).result(LIMIT_S)
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join(LIMIT_S)
        loop.close()


@contextlib.contextmanager
def started(*arguments):
    """A command with SIGINT ignored, as a script leaves it for a background job. It has a time limit."""
    command = ["sh", "-c", f'trap "" {signal.SIGINT:d}; exec "$@"', "sh", *RTARAIM, *map(str, arguments)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        limit = threading.Timer(LIMIT_S, process.kill)
        limit.start()
        try:
            yield process
        finally:
            limit.cancel()
            process.kill()


def address_of(process):
    return next(match[0] for line in process.stderr if (match := re.search(r"http://\S+", line)))


def wait_until(condition, timeout_s=60):
    deadline_s = time.monotonic() + timeout_s
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.01)


def cockpit(url, prefix="rtaraim", ca_file=None, port=0, **options):
    broker = parse_broker(url, Mqtt(prefix=prefix, ca_file=ca_file and str(ca_file)))
    return running(serve_cockpit(broker, prefix, port=port, **options))


def head(second, state):
    time = f"2024-03-03T00:{second // 60 % 60:02.0f}:{second % 60:02.0f}.000Z"
    return {"schema": 1, "time": time, "gps_week": 2304, "gps_tow_s": 18 + second, "state": state}


def record(second, state="ok", **changes):
    levels = {"hpl_m": 12.31, "vpl_m": 20.0} if state in ("ok", "unavailable") else {}
    place = {} if state in ("no_fix", "no_data") else {"lat_deg": 47.5, "lon_deg": -8.25, "height_m": 900.0}
    limits = {"operation": "LPV-200", "monitoring": "raw", "hal_m": 40.0, "val_m": 35.0, "tta_s": 6.0}
    return head(second, state) | levels | place | limits | changes


def event(second, kind, state, seq=1, **changes):
    return head(second, state) | {"seq": seq, "event": kind} | changes


def heartbeat(second, **changes):
    """The one that follows the record of that second, or with None the first of a run."""
    newest = {"gps_week": 2304, "gps_tow_s": 18 + (second or 0), "record_age_s": 0.0}
    clock = {"schema": 1, "run": "first", "clock_s": second or 0, "round_trip_s": 0.0}
    origin = {"source": "live", "speed": None, "injected": False, "id_shared": False}
    return clock | (dict.fromkeys(newest) if second is None else newest) | origin | changes


def status(online, state="no_data"):
    return {"schema": 1, "online": online, "state": state, "excluded": []}


class Sender:
    """Publishes records four times a second. `send` changes what they say."""

    def __init__(self, client, topic="rtaraim/default/integrity", **changes):
        self._client, self._topic, self._changes = client, topic, changes
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run)

    def send(self, **changes):
        self._changes = changes

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stop.set()
        self._thread.join()

    def _run(self):
        for second in itertools.count():
            self._client.publish(self._topic, json.dumps(record(second, **self._changes)))
            if self._stop.wait(0.25):
                return


def expect_state(page, state):
    page.wait_for_selector(f'body[data-state="{state}"]')


def expect_crossed_out(page):
    expect_state(page, "no_data")
    for instrument in ("hpl", "vpl", "track", "sky"):
        expect(page.locator(f"#{instrument} .cross")).to_have_count(1)
    figures = page.locator("#levels-panel, #track-panel .footing, #track .value, #sky-panel, #utc")
    assert not any(letter.isdigit() for letter in "".join(figures.all_text_contents()))
