"""The page behind the real monitor and a real broker."""

import contextlib
import datetime
import math
import re
import signal
from functools import partial

import pytest
from playwright.sync_api import expect

from rtaraim.config.load import load_config
from rtaraim.gnss.frames import to_geodetic
from rtaraim.gnss.items import NmeaEpoch, NmeaSatellite
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.gnss.time import SECOND_NS
from rtaraim.monitor.monitor import Monitor
from rtaraim.pipeline.fanout import Fanout
from rtaraim.pipeline.replay import run_replay
from rtaraim_adapters.formats.rinex.writer import write_flight
from rtaraim_adapters.outputs.destinations import Origin
from rtaraim_adapters.outputs.mqtt.address import parse_broker
from rtaraim_adapters.outputs.mqtt.publisher import MqttOutput
from rtaraim_replay.injection.fault import Fault
from rtaraim_replay.injection.injector import Injector
from rtaraim_replay.simulation.flight import START_NS, Flight
from tests.adapters.outputs.cockpit.support import (
    NOTE_STATES,
    address_of,
    cockpit,
    expect_crossed_out,
    expect_state,
    running,
    started,
)
from tests.browser import open_page

MARKUP = "<img src=x onerror=alert(1)></script><u>\"&amp;'/#"


@contextlib.asynccontextmanager
async def replayed(items, config, url, receiver_id):
    output = MqttOutput(parse_broker(url, config.mqtt), config.mqtt.prefix, receiver_id, Origin(live=False))
    await Fanout([output], live=False).run(partial(run_replay, items, Monitor(config)))
    yield


def eventful_items(config):
    """NMEA without residuals; then raw data with a fault, a lost constellation, no signal and a gap."""
    sky = tuple(NmeaSatellite(f"G{n:02}", 40.0 * n, 8.0 * n, True) for n in range(1, 10))
    for gps_ns in range(START_NS - 3 * SECOND_NS, START_NS, SECOND_NS):
        lat_rad, lon_rad, height_m = to_geodetic(*Flight(80).truth.at(gps_ns))  # elsewhere would be a jump
        place = {"lat_deg": math.degrees(lat_rad), "lon_deg": math.degrees(lon_rad), "height_m": height_m}
        yield NmeaEpoch(gps_ns=gps_ns, quality=1, satellites=sky, residual_problem=MARKUP, **place)
    faults = [
        Fault(sat="G05", step_m=300, start_s=5),
        Fault(sat="G", shift_enu_m=(1000, 0, 0), start_s=10, duration_s=6),
        Fault(sat="G", outage=True, start_s=30, duration_s=10),
        Fault(sat="E", outage=True, start_s=35, duration_s=5),
    ]
    for item in map(Injector(faults, config), Flight(80)):
        if not (isinstance(item, ObservationEpoch) and 55 <= (item.gps_ns - START_NS) / SECOND_NS < 65):
            yield item


@pytest.mark.parametrize("listener", ["ws_url", "url"])
def test_every_state_appears_and_markup_stays_text(browser, mosquitto, listener):
    settings = ["alerting.confirm_s=2", "fde.exclusion=satellite", f"operation.name={MARKUP}"]
    config = load_config("rnp03", settings)
    with (
        cockpit(getattr(mosquitto, listener), receiver_id=MARKUP, notice=MARKUP) as url,
        open_page(browser, url, script=NOTE_STATES) as page,
    ):
        expect(page.locator("#reason")).to_have_text("Waiting for a monitor")
        with running(replayed(eventful_items(config), config, mosquitto.url, MARKUP)):
            expect(page.locator("#reason")).to_have_text("The monitor is offline")
        expect_crossed_out(page)
        assert page.evaluate("shown") == [
            *("no_data", "unmonitored", "ok", "pending", "fault", "ok"),
            *("unavailable", "no_fix", "ok", "no_data", "ok", "no_data"),
        ]
        expect(page.locator("#events [data-event=exclusion]")).to_contain_text("G05")
        expect(page.locator("#events [data-event=alert]").last).to_contain_text(MARKUP)
        expect(page.locator("#notice, #receiver option, #operation")).to_have_text([MARKUP] * 3)
        assert page.locator("main img, u").count() == 0


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    return write_flight(Flight(600), tmp_path_factory.mktemp("flight"))[:2]


@pytest.mark.parametrize("listener", ["ws_url", "url"])
def test_values_are_crossed_out_while_broker_or_monitor_is_down(browser, mosquitto, recording, listener):
    replay = ["replay", *recording, "--speed", 4, "--mqtt", mosquitto.url]

    def expect_values():
        expect_state(page, "ok")
        expect(page.locator("#hpl .figure")).to_have_text(re.compile(r"^\d"))

    with cockpit(getattr(mosquitto, listener)) as url, open_page(browser, url) as page:
        with started(*replay):
            expect_values()
            mosquitto.stop(kill=True)
            expect(page.locator("#reason")).to_have_text("No connection to the broker")
            expect_crossed_out(page)
            mosquitto.start()
            expect_values()
        expect(page.locator("#reason")).to_have_text("The monitor is offline")
        expect_crossed_out(page)
        with started(*replay):
            expect_values()


def test_replay_serves_its_own_cockpit_which_says_what_it_shows(browser, recording):
    """Row C10."""
    options = ["--speed", 4, "--cockpit", "--no-browser", "--port", 0, "--id", "tail 1"]
    options += ["--inject", "sat=G05,step_m=1"]
    date = datetime.date(1980, 1, 6) + datetime.timedelta(seconds=START_NS // SECOND_NS)
    with started("replay", *recording, *options) as replay, open_page(browser, address_of(replay)) as page:
        expect_state(page, "ok")
        expect(page.locator("#receiver")).to_have_value("tail 1")
        expect(page.locator("#origin")).to_have_text(f"REPLAY of {date} at 4× · FAULTS INJECTED")
        replay.send_signal(signal.SIGINT)
        expect_crossed_out(page)
        assert "Traceback" not in replay.stderr.read()


def test_the_demo_tells_its_story_and_starts_again(browser):
    story = "ok fault ok unavailable no_fix ok no_data ok"
    with (
        started("demo", "--speed", 80, "--no-browser", "--port", 0) as demo,
        open_page(browser, address_of(demo), script=NOTE_STATES) as page,
    ):
        while story not in " ".join(page.evaluate("shown")):
            assert demo.poll() is None
            page.wait_for_timeout(200)
        expect(page.locator("#notice")).to_contain_text("SIMULATED")
        expect(page.locator("#events [data-event=exclusion]").first).to_contain_text("G07")
        demo.send_signal(signal.SIGINT)
        assert "Traceback" not in demo.stderr.read()
        assert demo.wait() == 0
        expect_crossed_out(page)
