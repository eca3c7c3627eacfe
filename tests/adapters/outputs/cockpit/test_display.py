"""What the page shows for messages that the test publishes itself."""

import json

import pytest
from playwright.sync_api import expect

from tests.adapters.outputs.cockpit.support import (
    NOTE_STATES,
    Sender,
    cockpit,
    event,
    expect_crossed_out,
    expect_state,
    record,
    status,
)
from tests.browser import DESKTOP, PHONE, TABLET_LANDSCAPE, TABLET_PORTRAIT, open_page
from tests.mosquitto import Mosquitto

GREEN, WHITE, AMBER, RED = "rgb(61, 220, 132)", "rgb(244, 248, 252)", "rgb(255, 178, 36)", "rgb(255, 77, 77)"
COUNT_TONES = """
window.tones = 0;
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function (when) { tones += 1; start.call(this, when); };
"""


@pytest.fixture
def display(browser, mosquitto):
    with (
        mosquitto.subscriber("unused") as client,
        cockpit(mosquitto.url) as url,
        open_page(browser, url, script=NOTE_STATES + COUNT_TONES) as page,
    ):
        yield page, client


def test_each_state_has_its_word_and_its_colour(display):
    page, client = display
    expected = [
        ("ok", "NORMAL", GREEN, False),
        ("pending", "CHECKING", AMBER, False),
        ("fault", "FAULT", RED, True),
        ("unavailable", "LOI", AMBER, False),
        ("no_fix", "NO POSITION", RED, True),
        ("unmonitored", "LOI", AMBER, False),
        ("no_data", "NO DATA", RED, True),
    ]
    with Sender(client) as sender:
        for state, word, colour, invalid in expected:
            sender.send(state=state, predicted_hpl_m=25.0)
            expect_state(page, state)
            expect(page.locator("#state")).to_have_text(word)
            expect(page.locator("#guidance")).to_have_css("color", colour)
            expect(page.locator("#hpl .cross, #vpl .cross, #track .cross")).to_have_count(3 * invalid)
            assert (page.inner_text("#guidance") == "Guidance invalid") == invalid
            assert ("predicted" in page.text_content("#hpl")) == (state == "unmonitored")
            assert "ANP" not in page.content()


def test_figures_and_an_exclusion_at_every_size(display):
    page, client = display
    satellites = [
        {"id": "G05", "az_deg": 90, "el_deg": 45, "status": "excluded"},
        {"id": "G07", "az_deg": 0, "el_deg": 90, "status": "used"},
        {"id": "E11", "az_deg": 200, "el_deg": 2, "status": "below_mask"},
        {"id": "E12", "az_deg": None, "el_deg": None, "status": "no_ephemeris"},
    ]
    with Sender(client, excluded=["G05"], satellites=satellites):
        expect_state(page, "ok")
        expect(page.locator(".figure")).to_have_text(["12.4", "20.0"])  # 12.31 is never shown as less
        expect(page.locator("#track-panel .footing")).to_have_text("N 47.50000°W 8.25000°900 m HAE")
        expect(page.locator("#lamps .lit")).to_have_text(["NORMAL", "ADVISORY"])
        expect(page.locator("#lamps .advisory")).to_have_css("color", WHITE)
        expect(page.locator("#advisory")).to_have_text("G05 excluded")
        expect(page.locator("#master")).to_have_attribute("data-master", "off")
        expect(page.locator("#sky-panel .footing b")).to_have_text(["1", "1", "2"])
        expect(page.locator("#sky .satellite text")).to_have_text(["E11", "G07", "G05"])

        horizon, x, y, protection, limit = page.evaluate(
            """[["#sky .face", "r"], ["[data-id=G05] use", "x"], ["[data-id=G05] use", "y"],
                ["#track .protection", "r"], ["#track .limit", "r"]]
               .map(([part, name]) => Number(document.querySelector(part).getAttribute(name)))"""
        )
        assert (x, y) == pytest.approx((horizon / 2, 0))
        assert protection / limit == pytest.approx(12.31 / 40)

        for size in (TABLET_PORTRAIT, TABLET_LANDSCAPE, DESKTOP):
            page.set_viewport_size(size)
            extent = "({width: document.body.scrollWidth, height: document.body.scrollHeight})"
            assert page.evaluate(extent) == size


def test_feet_above_the_sea_speed_and_track(display):
    page, client = display
    with Sender(client, height_msl_m=914.4, velocity_enu_mps=[-36.38, -36.38, 2]) as sender:
        expect(page.locator("#height")).to_have_text("3000 ft MSL")
        expect(page.locator("#track .value")).to_have_text(["100 kt", "225°T"])
        sender.send(velocity_enu_mps=[0.01, 0.01, 0])
        expect(page.locator("#track .value")).to_have_text(["0 kt", "– – –"])
        sender.send(state="fault", height_msl_m=914.4, velocity_enu_mps=[50, 0, 0])
        expect(page.locator("#track .value, #height")).to_have_text(["– – –"] * 3)


def test_a_faulty_position_gives_no_speed_or_track(display):
    """North at 100 kt, by positions alone. A fault moves one by 75 m, and an exclusion may move any."""
    page, client = display
    flown, unknown = ["100 kt", "360°T"], ["– – –"] * 2
    out = {"excluded": ["G05"]}
    story = [({}, None), ({}, None), ({}, flown), ({"state": "pending", "lon_deg": -8.249}, unknown)]
    story += [({}, unknown), ({}, unknown), ({}, flown), (out, unknown), (out, unknown), (out, flown)]
    story += [(out | {"state": "fault"}, None), (out, unknown), (out, unknown), (out, flown)]
    with Sender(client):
        expect_state(page, "ok")
    for second, (changes, values) in enumerate(story, 1000):
        lat_deg = 47 + second * 100 / 3600 / 60
        client.publish("rtaraim/default/integrity", json.dumps(record(second, lat_deg=lat_deg, **changes)))
        shown = unknown[0] if changes.get("state") == "fault" else f"N {lat_deg:.5f}°"
        expect(page.locator("#latitude")).to_have_text(shown)
        assert values in (None, page.locator("#track .value").all_text_contents()), second


def test_positions_do_not_stand_in_for_a_velocity_that_is_withheld(display):
    """The carriers show a fault before the tests do. They give no velocity for NMEA or sparse epochs."""
    page, client = display
    flown, unknown = ["100 kt", "360°T"], ["– – –"] * 2
    with Sender(client):
        expect_state(page, "ok")
    story = [("raw", range(1000, 1004), unknown), ("residuals", range(1004, 1008), flown)]
    for monitoring, seconds, values in [*story, ("raw", range(1010, 1034, 3), flown)]:
        for second in seconds:
            lat_deg = 47 + second * 100 / 3600 / 60
            sent = record(second, lat_deg=lat_deg, monitoring=monitoring, velocity_enu_mps=None)
            client.publish("rtaraim/default/integrity", json.dumps(sent))
            expect(page.locator("#latitude")).to_have_text(f"N {lat_deg:.5f}°")
        assert page.locator("#track .value").all_text_contents() == values, seconds


def test_a_phone_shows_the_state_and_the_levels_without_scrolling(display):
    page, client = display
    page.set_viewport_size(PHONE)
    busy = {"reason": "interference: " + "a long reason " * 9, "excluded": ["G05"], "advisories": ["jamming"]}
    with Sender(client) as sender:
        for state in ("ok", "fault", "no_fix"):
            sender.send(state=state, **busy)
            expect_state(page, state)
            for part in ("state", "guidance", "advisories", "master", "hpl", "vpl"):
                expect(page.locator(f"#{part}")).to_be_in_viewport(ratio=0.99)
            assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
            assert page.locator("#hpl").bounding_box()["width"] > 150
            assert page.locator("#state").evaluate("(word) => word.scrollWidth <= word.clientWidth")


def test_the_master_light_sounds_until_acknowledged_and_again_for_a_new_alert(display):
    page, client = display
    master = page.locator("#master")
    page.click("#sound")
    expect(page.locator("#sound")).to_have_text("Sound on")
    with Sender(client) as sender:
        expect_state(page, "ok")
        assert page.evaluate("tones") == 0
        for state, kind in (("unavailable", "CAUTION"), ("fault", "WARNING")):
            sender.send(state=state)
            expect_state(page, state)
            expect(master).to_have_attribute("data-master", "active")
            expect(master).to_contain_text(kind)
            master.click()
            expect(master).to_have_attribute("data-master", "acknowledged")
            assert page.evaluate("tones") > 0
            page.evaluate("tones = 0")
        page.wait_for_timeout(1700)  # longer than a warning takes to repeat
        assert page.evaluate("tones") == 0
        sender.send(state="ok")
        expect(master).to_have_attribute("data-master", "off")


def test_the_watchdog_crosses_out_the_values_and_recovers(display):
    page, client = display
    client.publish("rtaraim/default/status", json.dumps(status(True, "ok")), retain=True)
    with Sender(client, tta_s=1.0):
        expect_state(page, "ok")
    expect_crossed_out(page)
    expect(page.locator("#reason")).to_have_text("Fresh records have stopped")
    expect(page.locator("#master")).to_have_attribute("data-master", "active")
    with Sender(client):
        expect_state(page, "ok")
        expect(page.locator(".cross")).to_have_count(0)


def test_a_page_opened_late_shows_the_alert_before_any_record(browser, mosquitto):
    with mosquitto.subscriber("unused") as client:
        client.publish("rtaraim/default/status", json.dumps(status(True, "fault")), retain=True)
    with cockpit(mosquitto.url) as url, open_page(browser, url, script=NOTE_STATES) as page:
        expect(page.locator("#receiver")).to_have_value("default")
        assert "fault" in page.evaluate("shown")


def test_the_user_picks_a_receiver(display):
    page, client = display
    with Sender(client, "rtaraim/100%/integrity"):
        expect_state(page, "ok")
        with Sender(client, "rtaraim/tail%2F%23%C3%A9/integrity", state="fault"):
            expect(page.locator("#receiver option")).to_have_text(["100%", "tail/#é · FAULT"])
            expect_state(page, "ok")
            page.select_option("#receiver", "tail/#é")
            expect_state(page, "fault")
            page.reload()
            expect_state(page, "fault")
            assert "ok" not in page.evaluate("shown")


def test_malformed_messages_are_counted_and_break_nothing(display):
    page, client = display
    junk = [b"{", b"\xff\xfe\x00", b"null", b"[]", b"7", b'"ok"', b"{}", b"[" * 100_000, b" " * 300_000]
    junk += [json.dumps(record(0, state)) for state in ("__proto__", "OK", None, ["ok"])]
    odd_values = [None, True, -1, 0, 1e308, "text", "__proto__", [], [None, {}, [1]], {"toString": 1}]
    keys = {*record(0), "reason", "used", "excluded", "satellites", "test_ratio", "modes", "emt_m"}
    keys |= {"velocity_enu_mps", "height_msl_m"}
    odd = [
        record(second, "unavailable") | {key: value}
        for second, (key, value) in enumerate((key, value) for key in sorted(keys) for value in odd_values)
    ]
    odd += [
        record(1000 + index, "unavailable", satellites=[{"id": "G01", "az_deg": 1, "el_deg": 1, key: value}])
        for index, (key, value) in enumerate(
            (key, value) for key in ("id", "az_deg", "el_deg", "status") for value in odd_values
        )
    ]
    with Sender(client):
        expect_state(page, "ok")
        for channel in ("integrity", "alerts", "exclusions", "status"):
            for payload in junk:
                client.publish(f"rtaraim/default/{channel}", payload)
        expect(page.locator("#malformed")).to_have_text(f"{4 * len(junk)} malformed ignored")
        expect_state(page, "ok")

        for value in odd_values:
            alert = event(
                0, "exclusion", "ok", seq=len(str(value)), satellites=value, reason=value, time=value
            )
            client.publish("rtaraim/default/exclusions", json.dumps(alert))
        # The page draws only some of a burst, so hand each odd record to every instrument.
        drawn = page.evaluate(DRAW_EACH, [json.dumps(message) for message in odd])
        assert len(odd) / 2 < drawn <= len(odd)
        expect(page.locator(".figure")).to_have_text(["12.4", "20.0"])
        expect_state(page, "ok")


DRAW_EACH = """async (payloads) => {
  const { Fleet } = await import("./feed/fleet.js");
  const names = ["levels", "track", "sky", "strip-chart"];
  const modules = await Promise.all(names.map((name) => import(`./instruments/${name}.js`)));
  return payloads.filter((payload) => {
    const fleet = new Fleet("p");
    fleet.take("p/a/integrity", new TextEncoder().encode(payload), false);
    const view = fleet.shown.view();
    for (const draw of modules.flatMap(Object.values)) draw(view, fleet.shown.history);
    if (/NaN|Infinity|undefined|object Object/.test(document.body.innerHTML)) throw new Error(payload);
    return view.record !== null;
  }).length;
}"""


@pytest.mark.parametrize(
    ("listener", "password", "reason"),
    [
        ("url", "sesame", "All tests pass"),
        ("ws_url", "sesame", "All tests pass"),
        ("url", "wrong", "The broker refuses the login"),
    ],
)
def test_the_bridge_logs_in_over_tls(browser, listener, password, reason):
    with Mosquitto(user="pilot", password="sesame", tls=True, websocket=True) as broker:
        address = getattr(broker, listener).replace("://", f"://pilot:{password}@")
        with (
            broker.subscriber("unused") as client,
            Sender(client, "a/b/default/integrity"),
            cockpit(address, "a/b", broker.ca_file) as url,
            open_page(browser, url) as page,
        ):
            expect(page.locator("#reason")).to_contain_text(reason)
