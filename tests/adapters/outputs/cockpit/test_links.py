"""The rule Fresh, from a live monitor through Mosquitto to Chromium, with each link failing in each way."""

import asyncio
import contextlib
import math
import time
from functools import partial
from urllib.parse import urlsplit

from rtaraim.compiled import prepare
from rtaraim.config.load import load_config
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.monitor.monitor import Monitor
from rtaraim.pipeline.fanout import Fanout
from rtaraim.pipeline.live import LiveRun
from rtaraim_adapters.outputs.destinations import Origin
from rtaraim_adapters.outputs.mqtt.address import parse_broker
from rtaraim_adapters.outputs.mqtt.publisher import MqttOutput
from rtaraim_replay.injection.fault import Fault
from rtaraim_replay.injection.injector import Injector
from rtaraim_replay.pacing import Pacer
from rtaraim_replay.simulation.flight import Flight
from tests.adapters.outputs.cockpit.support import cockpit, expect_state, running
from tests.browser import open_page
from tests.mosquitto import Mosquitto
from tests.slow_link import SlowLink

TTA_S = 6.0
SLOW = 2000  # bytes a second: about one record, of the ten that are sent
SETTINGS = [f"operation.tta_s={TTA_S}", "fde.exclusion=off", "alerting.clear_s=1", "signals.smoothing_s=0"]
FOUR_TOPICS = "".join(f"topic rtaraim/+/{each}\n" for each in ("integrity", "alerts", "exclusions", "status"))
# The instruments are hidden, as drawing them on so many pages would take the whole machine.
TIME_STATES = """
window.changes = [];
new MutationObserver(() => changes.push([Date.now() / 1000, document.body.dataset.state]))
  .observe(document, { subtree: true, attributeFilter: ["data-state"] });
const sheet = new CSSStyleSheet();
sheet.replaceSync(".panel { display: none !important }");
document.adoptedStyleSheets = [sheet];
"""


class Aircraft:
    """One live monitor at 10 Hz, for all outputs. G05 is 300 m off while `faulty` is set."""

    faulty = False

    @contextlib.asynccontextmanager
    async def flying(self, urls):
        config = load_config("rnp01", SETTINGS)
        prepare()
        outputs = [
            MqttOutput(parse_broker(url, config.mqtt), "rtaraim", "default", Origin(live=True))
            for url in urls
        ]
        stop, run = asyncio.Event(), LiveRun([self._epochs(config)], Monitor(config))
        task = asyncio.create_task(Fanout(outputs, live=True).run(run.run, stop))
        try:
            yield
        finally:
            stop.set()
            await task

    async def _epochs(self, config):
        spoil, pace = Injector([Fault(sat="G05", step_m=300)], config), Pacer(1)
        for item in Flight(600, rate_hz=10):
            if isinstance(item, ObservationEpoch):
                await pace(item.gps_ns)
            yield [spoil(item) if self.faulty else item]


class Story:
    """A broker and a page of its own, with a link before and a link behind the broker."""

    def __init__(self, stack, browser, access=None, direct=False):
        self.broker = stack.enter_context(Mosquitto(websocket=True, access=access))
        self.uplink = stack.enter_context(running(SlowLink(self.broker.port)))
        if direct:
            self.downlink = stack.enter_context(running(SlowLink(self.broker.ws_port)))
            url = stack.enter_context(cockpit(f"ws://127.0.0.1:{self.downlink.port}"))
        else:
            served = urlsplit(stack.enter_context(cockpit(self.broker.url)))
            self.downlink = stack.enter_context(running(SlowLink(served.port)))
            url = f"http://127.0.0.1:{self.downlink.port}/"
        self.page = stack.enter_context(open_page(browser, url, script=TIME_STATES))

    def mend(self):
        for link in (self.uplink, self.downlink):
            link.bytes_per_s, link.cut = math.inf, False

    def states_between(self, start_s, end_s):
        changes = self.page.evaluate("changes")
        before = [state for at_s, state in changes if at_s <= start_s]
        return {*before[-1:], *(state for at_s, state in changes if start_s < at_s < end_s)}


def test_no_page_is_valid_after_the_time_to_alert_and_each_recovers(browser):
    """Row C2, and its kind. What a link held back must not count when it comes at last."""
    aircraft = Aircraft()
    with contextlib.ExitStack() as stack:
        story = partial(Story, stack, browser)
        stories = {
            "broker stalled": (frozen := story()),
            "broker slowed": (slow_broker := story()),
            "broker cut": (killed := story()),
            "page stalled": (stalled := story()),
            "page slowed": (slowed := story()),
            "page cut": (cut := story()),
            "page slow when it opens": (opened := story(direct=True)),
            "page slowed, no heartbeats": (bare := story(access=FOUR_TOPICS)),
        }
        urls = [f"mqtt://127.0.0.1:{each.uplink.port}" for each in stories.values()]
        stack.enter_context(running(aircraft.flying(urls)))
        for each in stories.values():
            expect_state(each.page, "ok")
        assert slowed.page.inner_text("#origin") == ""
        assert bare.page.inner_text("#origin").startswith("NO HEARTBEAT")

        opened.downlink.bytes_per_s = SLOW
        opened.page.reload()
        frozen.broker.freeze()
        killed.broker.stop(kill=True)
        stalled.downlink.bytes_per_s = 0
        cut.downlink.cut = True
        for link in (slow_broker.uplink, slowed.downlink, bare.downlink):
            link.bytes_per_s = SLOW
        time.sleep(1.5)
        aircraft.faulty, fault_s = True, time.time()
        time.sleep(TTA_S + 2)

        frozen.broker.thaw()
        killed.broker.start()
        for each in stories.values():
            each.mend()
        for each in stories.values():
            each.page.wait_for_selector('body[data-state="fault"] #utc:text-matches("[0-9]")')
        aircraft.faulty, healed_s = False, time.time()
        for each in stories.values():
            expect_state(each.page, "ok")
        shown = {name: each.states_between(fault_s + TTA_S, healed_s) for name, each in stories.items()}
    assert {name: states - {"no_data"} for name, states in shown.items()} == {
        name: {"fault"} for name in stories
    }
