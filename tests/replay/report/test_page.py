import errno
import hashlib
import math
import random
import re
import shlex
from pathlib import Path

import pytest

from rtaraim.config.load import load_config
from rtaraim.errors import RunError
from rtaraim.records import SatelliteRecord
from rtaraim_replay.report.charts.time_axis import LEFT, RIGHT
from rtaraim_replay.report.event_log import KEPT
from rtaraim_replay.report.timeline import HPL, MAX_SLICES, Timeline
from tests.browser import chromium, open_page
from tests.replay.report.support import event, html_of, part, record, report_of, steps, words

DAY_S = 86_400


def noisy_day():
    """At 1 Hz, with one peak, one fault, one misleading epoch and one epoch of exclusion."""
    noise = random.Random(1).random
    for time_s in range(DAY_S):
        if time_s % 60 == 0:
            phases = {f"{'GE'[n % 2]}{n // 2 + 1:02}": time_s / 6900 + n for n in range(60)}
            sky = [
                SatelliteRecord(
                    sat,
                    math.degrees(phase * 0.9) % 360,
                    85 * math.sin(phase),
                    6 * noise() - 3,
                    "used",
                    30 + 20 * noise(),
                )
                for sat, phase in phases.items()
                if math.sin(phase) > 0.4
            ]
        fields = {
            "hpl_m": 20 + 9 * noise(),
            "vpl_m": 30 + 9 * noise(),
            "hpe_m": 2 * noise(),
            "vpe_m": 3 * noise(),
        }
        fields |= {"lat_deg": 45 + 1e-5 * noise(), "lon_deg": 5 + 1e-5 * noise(), "test_ratio": noise()}
        fields |= {"height_m": 200 + 5 * noise()}
        fields |= {
            DAY_S // 4: {"hpl_m": 100.0},
            DAY_S // 2: {"state": "fault", "hpl_m": None, "vpl_m": None},
            3 * DAY_S // 4: {"hpe_m": 33.0},
            80_001: {"satellites": [SatelliteRecord("G31", 10.0, 20.0, 99.0, "excluded")]},
        }.get(time_s, {})
        yield record(time_s, **{"satellites": sky} | fields)


def share_of_width(x):
    return (float(x) - LEFT) / (RIGHT - LEFT)


def test_a_day_stays_small_and_keeps_its_single_epochs(tmp_path):
    html = html_of(report_of(noisy_day()), tmp_path)
    assert len(html.encode()) < 1_000_000
    assert "Availability 99.99 % of 1 d" in words(part(html, "section", "verdict"))
    strip = part(html, "figure", "state-strip")
    for state, share in (("fault", 0.5), ("misleading", 0.75)):
        ((left, width),) = re.findall(r"M([\d.]+),[\d.]+h([\d.]+)", steps(strip, f"solid {state}"))
        assert share_of_width(left) == pytest.approx(share, abs=0.002)
        assert float(width) >= 2
    chart = part(html, "figure", "horizontal")
    y, x = min((float(y), x) for x, y in re.findall(r"([\d.]+),([\d.]+)", steps(chart, "trace level")))
    assert share_of_width(x) == pytest.approx(0.25, abs=0.002)
    assert y + 4 == pytest.approx(float(re.search(r'y="([\d.]+)">100<', chart)[1]), abs=0.11)
    assert "G31: excluded" in part(html, "section", "satellites")
    assert "G31: excluded" in part(html, "figure", "sky")
    assert "G31 +99.00 m" in part(html, "figure", "residuals")
    assert "G31: 50 m or more" in part(html, "section", "satellites")
    assert steps(part(html, "figure", "track"), "dots fault")


def test_slices_stay_bounded_and_keep_the_extremes():
    timeline, draw = Timeline(), random.Random(2)
    levels_m = [draw.uniform(10, 100) for _ in range(6 * MAX_SLICES)]
    for index, level_m in enumerate(levels_m):
        timeline.add(float(index), record(0, hpl_m=level_m), False)
    slices = timeline.slices()
    assert MAX_SLICES // 2 <= len(slices) <= MAX_SLICES
    for each in slices:
        inside_m = levels_m[int(each.start_s) : int(each.start_s + timeline.slice_s)]
        assert (each.low[HPL], each.high[HPL]) == (min(inside_m), max(inside_m))


@pytest.mark.parametrize(("resume_s", "named"), [(150, False), (7300, True)])
def test_no_line_crosses_a_gap(tmp_path, resume_s, named):
    html = html_of(report_of(record(t) for t in (*range(100), *range(resume_s, resume_s + 100))), tmp_path)
    strip = part(html, "figure", "state-strip")
    assert (steps(strip, "solid ok").count("M"), steps(strip, "solid no_data").count("M")) == (2, 1)
    assert steps(part(html, "figure", "horizontal"), "trace level").count("M") == 2
    assert ("gap of 2 h" in words(part(html, "figure", "horizontal"))) == named


def test_a_track_across_the_date_line_stays_short(tmp_path):
    records = [record(0, lat_deg=0.0, lon_deg=179.999), record(1, lat_deg=0.0, lon_deg=-179.999)]
    assert "−200 −150 −100 −50 0" in words(part(html_of(report_of(records), tmp_path), "figure", "track"))


def test_restless_alerts_do_not_crowd_out_a_fault(tmp_path):
    events = [event(t, state="unavailable") for t in range(1000)]
    events[500] = event(500, state="fault", reason="the one that matters")
    text = words(part(html_of(report_of([record(0), *events]), tmp_path), "section", "events"))
    assert text.count("Alert") == 2 * KEPT + 1
    assert re.search(f"{500 - KEPT} events not listed .* the one that matters {499 - KEPT} events not", text)


def test_the_listed_options_and_checksums_reproduce_the_run(tmp_path):
    changes = ["operation.name=it's ours", "isd.satellites.G05.p_sat=1e-4", "signals.ignore_health=G27"]
    config = load_config("lpv200", [*changes, "mqtt.user=somebody"])
    kept, changed, gone = paths = [tmp_path / name for name in ("truth file.csv", "b.obs", "c.nav")]
    for path in paths:
        path.write_bytes(b"abc")
    report = report_of([record(0)], config, paths, truth=str(kept), inject=["a", "b"], date="")
    changed.write_bytes(b"abcd")
    gone.unlink()
    html = html_of(report, tmp_path)
    given = shlex.split(words(part(html, "pre", "arguments")))
    assert given[-6:] == ["--truth", "truth file.csv", "--inject", "a", "--inject", "b"]
    assert load_config(given[1], given[3:-6:2]) == load_config("lpv200", changes)
    assert len(given) == 2 + 2 * len(changes) + 6
    assert html.count(hashlib.sha256(b"abc").hexdigest()) == 1
    assert "changed during the run" in html
    assert "somebody" not in html
    assert str(tmp_path) not in html


def test_a_failed_write_leaves_the_old_report(tmp_path, monkeypatch):
    report = report_of([record(0)])
    before = html_of(report, tmp_path)
    assert html_of(report, tmp_path) == before

    def full_disk(path, data):
        path.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full_disk)
    with pytest.raises(RunError, match=r"report\.html: cannot write it: No space"):
        report.write(tmp_path / "report.html")
    assert [path.read_text(encoding="utf-8") for path in tmp_path.iterdir()] == [before]


def test_in_a_browser_names_stay_text_and_nothing_is_fetched(tmp_path):
    name = "\"'><img src=x onerror=alert(1)>&amp;{{7*7}}"
    (tmp_path / name).write_text("x")
    satellites = [SatelliteRecord(name, 10.0, 20.0, None, "excluded")]
    messages = [event(0, "exclusion", "ok", satellites=[name], reason=name)]
    messages += [
        record(0, operation=name, satellites=satellites, hpe_m=1.0, vpe_m=1.0, lat_deg=1.0, lon_deg=2.0)
    ]
    config = load_config(settings=[f"operation.name={name}"])
    html = html_of(report_of(messages, config, [tmp_path / name, Path("\udcff")], inject=name), tmp_path)
    assert "http" not in html.replace("http-equiv", "")
    with chromium() as browser, open_page(browser, (tmp_path / "report.html").as_uri()) as page:
        assert page.locator("img, script, a, iframe").count() == 0
        for place in ("header", "#verdict", "#sky", "#satellites", "#events", "#inputs"):
            assert name in page.locator(place).text_content()
        assert page.locator("#verdict .tiles").bounding_box()["y"] < 400
        assert page.locator("svg").count() == 10
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
