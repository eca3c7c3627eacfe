"""A page that opens late gets the events before it, as history alone."""

import json
import urllib.request

import pytest
from playwright.sync_api import expect

from rtaraim_adapters.outputs.cockpit.recent import RecentEvents
from tests.adapters.outputs.cockpit.support import (
    NOTE_STATES,
    Sender,
    cockpit,
    event,
    expect_state,
    status,
    wait_until,
)
from tests.adapters.outputs.cockpit.test_display import COUNT_TONES, RED
from tests.browser import open_page


def heard(url):
    with urllib.request.urlopen(f"{url}recent.js", timeout=60) as answer:
        return answer.read().decode()


@pytest.mark.parametrize("listener", ["url", "ws_url"])
def test_old_events_are_listed_apart_and_raise_nothing(browser, mosquitto, listener):
    with mosquitto.subscriber("unused") as client:

        def publish(topic, *arguments, retain=False, **changes):
            client.publish(f"rtaraim/{topic}", json.dumps(event(*arguments, **changes)), retain=retain)

        publish("default/alerts", 1, "alert", "no_fix", retain=True)
        with cockpit(getattr(mosquitto, listener)) as url:
            wait_until(lambda: publish("another/alerts", 1, "alert", "fault") or "another" in heard(url))
            publish("default/exclusions", 2, "exclusion", "ok", seq=2, satellites=["G05"])
            client.publish("rtaraim/default/alerts", b"\xff</script>")
            for _ in range(2):  # later than every record, so as news it would raise an alert
                publish("default/alerts", 3000, "alert", "fault", seq=3, reason="<b>old</b>")
            wait_until(lambda: heard(url).count("old") == 2)
            with Sender(client), open_page(browser, url, script=NOTE_STATES + COUNT_TONES) as page:
                page.click("#sound")
                expect_state(page, "ok")
                old = page.locator("#events .earlier")
                expect(old).to_have_text(["00:50:00FAULT<b>old</b>", "00:00:02EXCLUDEDG05"])
                expect(old.first.locator("b")).not_to_have_css("color", RED)
                expect(page.locator("#events .divider")).to_have_text("Before this display opened")
                assert "fault" not in page.evaluate("shown")
                assert page.evaluate("tones") == 0
                expect(page.locator("#receiver option")).to_have_text(["default"])

                # The server may have heard an event a moment before the page does. It is then news.
                publish("default/alerts", 3000, "alert", "fault", seq=3)
                expect(old).to_have_count(1)
                assert "fault" in page.evaluate("shown")


def test_a_new_run_forgets_the_events_of_the_last():
    recent = RecentEvents()

    def after(*onlines):
        for online in onlines:
            recent.hear("p/a/status", json.dumps(status(online)).encode())
        return [topic for topic, _ in recent.events]

    for topic in ("p/a/alerts", "p/b/alerts", "p/a/status"):
        recent.hear(topic, b"{")
    assert after(True, False) == ["p/a/alerts", "p/b/alerts"]
    assert after(True) == ["p/b/alerts"]


def test_the_memory_is_bounded():
    recent = RecentEvents()
    for number in range(1001):
        recent.hear("p/a/alerts", b"%d" % number)
    recent.hear("p/a/alerts", bytes(4096))
    assert [payload for _, payload in recent.events] == [str(number) for number in range(1, 1001)]
