"""Advisories, one frequency, interference alerts and signal strength on the page."""

import json

import pytest
from playwright.sync_api import expect

from rtaraim_replay.signs import ALERT, WORDS, explained
from tests.adapters.outputs.cockpit.support import Sender, cockpit, expect_state, record
from tests.adapters.outputs.cockpit.test_display import RED, WHITE
from tests.browser import DESKTOP, TABLET_LANDSCAPE, TABLET_PORTRAIT, open_page

JUMP = "interference: the position jumped by 5 km"
RNP = {"operation": "RNP 0.1", "hal_m": 185.0, "val_m": None}


@pytest.fixture
def display(browser, mosquitto):
    with (
        mosquitto.subscriber("unused") as client,
        cockpit(mosquitto.url) as url,
        open_page(browser, url) as page,
    ):
        yield page, client


def test_one_frequency_implies_no_vertical_guidance(display):
    page, client = display
    with Sender(client, **RNP) as sender:
        expect(page.locator("#guidance")).to_have_text("Guidance valid")  # a record of the first release
        expect(page.locator("#advisories li")).to_have_count(0)
        sender.send(**RNP, frequencies=1, emt_m=7.0, sigma_acc_m=1.5)
        expect(page.locator("#guidance")).to_have_text("Horizontal guidance only")
        expect(page.locator("#advisories li")).to_have_text(["One frequency"])
        expect(page.locator(".figure, #emt, #accuracy")).to_have_text(["12.4", *["– – –"] * 3])
        expect(page.locator("#vpl")).to_contain_text("one frequency")
        expect(page.locator("#lamps .lit")).to_have_text(["NORMAL", "ADVISORY"])
        expect(page.locator("#master")).to_have_attribute("data-master", "off")
        sender.send(state="unavailable", frequencies=1, vpl_m=None)
        expect_state(page, "unavailable")
        expect(page.locator("#vpl .dial-limit")).to_have_count(0)
        sender.send(frequencies=1)  # ok under a vertical limit, which one frequency cannot meet
        expect(page.locator("#malformed")).to_contain_text("malformed")
        expect_state(page, "no_data")
    expect(page.locator("#advisories li")).to_have_count(0)


def test_advisories_have_the_words_of_the_report_and_fit_every_size(display):
    page, client = display
    codes = [code for code in WORDS if code != ALERT]
    with Sender(client, advisories=["<b>new</b>"]) as sender:
        expect(page.locator("#advisories li")).to_have_text(["<b>new</b>"])
        sender.send(advisories=codes, excluded=["G05"])
        expect(page.locator("#advisories li").first).to_have_text("One frequency")
        *named, more = page.locator("#advisories li").all_inner_texts()
        assert more == f"+{len(codes) - len(named)} more"
        begun = page.locator("#events [data-event=advisory]")
        expect(begun.locator("span")).to_have_text([*map(explained, reversed(codes)), "<b>new</b>"])
        expect(begun.locator("b").first).to_have_css("color", WHITE)
        for size in (TABLET_PORTRAIT, TABLET_LANDSCAPE, DESKTOP):
            page.set_viewport_size(size)
            extent = "({width: document.body.scrollWidth, height: document.body.scrollHeight})"
            assert page.evaluate(extent) == size


def test_a_fluttering_advisory_is_logged_once_with_its_end(display):
    page, client = display
    with Sender(client):
        expect_state(page, "ok")
    for second in range(3000, 3040):
        codes = ["clock_jump"] * (second < 3020 and second % 2 == 0)
        client.publish("rtaraim/default/integrity", json.dumps(record(second, advisories=codes)))
    expect(page.locator("#events [data-event=ended] span")).to_have_text(["Clock jump, gone since 00:50:19"])
    expect(page.locator("#events [data-event=advisory] time")).to_have_text(["00:50:00"])


def test_an_interference_alert_is_named_and_sounds_again(display):
    page, client = display
    master = page.locator("#master")
    with Sender(client, state="fault") as sender:
        expect(page.locator("#state")).to_have_text("FAULT")
        master.click()
        expect(master).to_have_attribute("data-master", "acknowledged")
        sender.send(state="fault", reason=JUMP)
        expect(page.locator("#state")).to_have_text("INTERFERENCE")
        expect(page.locator("#reason")).to_have_text("the position jumped by 5 km")
        expect(page.locator("#guidance")).to_have_css("color", RED)
        expect(page.locator("#hpl .cross, #vpl .cross, #track .cross")).to_have_count(3)
        expect(master).to_have_attribute("data-master", "active")
        master.click()
        for reason, word in ((None, "FAULT"), (JUMP, "INTERFERENCE")):  # within one alert it sounds once
            sender.send(state="fault", reason=reason)
            expect(page.locator("#state")).to_have_text(word)
        expect(master).to_have_attribute("data-master", "acknowledged")
        expect_state(page, "fault")


def test_signal_strength_is_drawn_to_scale_and_not_left_standing(display):
    page, client = display
    satellites = [
        {"id": sat, "az_deg": 90, "el_deg": 45, "status": "used", "cn0_dbhz": cn0_dbhz}
        for sat, cn0_dbhz in (("G05", 50), ("G07", 30), ("E11", 44), ("E12", None))
    ]
    with Sender(client, satellites=satellites[3:]) as sender:
        expect(page.locator("#signals")).to_have_text("Strength not reported")
        sender.send(satellites=satellites)
        expect(page.locator("#strength")).to_have_text("median 44 dB-Hz")
        heights = page.evaluate(
            "[...document.querySelectorAll('.signal rect')].map((bar) => bar.height.baseVal.value)"
        )
        assert [height / heights[0] for height in heights] == pytest.approx([1, 20 / 40, 34 / 40], rel=1e-4)
    expect(page.locator("#signals .cross")).to_have_count(1)
    expect(page.locator("#strength")).to_be_empty()
