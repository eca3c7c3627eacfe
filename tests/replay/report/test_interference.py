import re

import msgspec
import pytest

from rtaraim.errors import InputError
from rtaraim.records import SatelliteRecord
from rtaraim_replay.batch.results import Result, Row, index_page
from rtaraim_replay.report.charts.time_axis import LEFT, RIGHT
from rtaraim_replay.report.episode_log import KEPT
from rtaraim_replay.report.flight import FlightReport
from rtaraim_replay.report.retrospect import look_back
from tests.adapters.cli.in_process import call
from tests.replay.report.support import html_of, part, record, report_of, steps, words

ONE = {"frequencies": 1, "vpl_m": None}


def flight():
    """200 s: L5 jammed from 20 s to 60 s, and a spoofer from 100 s to 130 s."""
    for second in range(200):
        if 20 <= second < 60:
            yield record(second, **ONE, advisories=["single_frequency", "weak_L5"])
        elif 100 <= second < 130:
            cause = f"the bands disagree by {second} m" if second < 110 else "the position jumped"
            yield record(second, "fault", reason=f"interference: {cause}")
        else:
            yield record(second, frequencies=2, advisories=["<b>new"] * (second == 199))


def test_a_reader_can_say_what_happened_and_when(tmp_path):
    html = html_of(report_of(flight()), tmp_path)
    verdict = words(part(html, "section", "verdict"))
    assert verdict.startswith("Interference raised an alert")
    for said in ("alert stood for 30 s", "For 40 s the monitor had one", "Weak L5 for 40 s, <b>new for 1 s"):
        assert said in verdict
    table = words(part(html, "section", "interference")).replace("2024-02-04 ", "")
    assert "00:00:20 00:00:59 40 s One frequency horizontal guidance only" in table
    assert (
        "00:01:40 00:02:09 30 s Interference alert the bands disagree by 100 m; then the position jumped"
    ) in table
    assert "<b>new" not in html
    for style, expected_s in (("fault", (100, 30)), ("single_frequency", (20, 40)), ("advisory", (20, 40))):
        bar = re.match(r"M([\d.]+),[\d.]+h([\d.]+)", steps(part(html, "figure", "signs"), f"solid {style}"))
        shown_s = [200 * pixels / (RIGHT - LEFT) for pixels in (float(bar[1]) - LEFT, float(bar[2]))]
        assert shown_s == pytest.approx(expected_s, abs=0.1)


def test_one_frequency_is_not_called_full_integrity_and_a_gap_is_not_counted():
    verdict = report_of(record(second, **ONE) for second in range(20)).verdict()
    assert (verdict.outcome, verdict.headline) == (
        "available",
        "Horizontal integrity was available throughout",
    )
    gapped = report_of(record(second, **ONE) for second in (*range(20), *range(100, 110))).verdict()
    assert gapped.signs_s == {"single_frequency": 30}


def test_records_of_the_first_release_show_none_of_it(tmp_path):
    html = html_of(report_of([record(0), record(1, "fault", reason="no exclusion passes")]), tmp_path)
    assert "A fault raised an alert" in html
    assert not any(f'id="{name}"' in html for name in ("interference", "signs", "strength"))


def test_one_weak_epoch_in_a_long_run_is_drawn(tmp_path):
    def sky(drop_db):
        return [
            SatelliteRecord(f"G0{n}", 0, 45, 0, "used", cn0 - drop_db) for n, cn0 in enumerate((50, 40, 45))
        ]

    records = (record(second, satellites=sky(15 * (second == 3000))) for second in range(4000))
    chart = part(html_of(report_of(records), tmp_path), "figure", "strength")
    y, x = max((float(y), float(x)) for x, y in re.findall(r"([\d.]+),([\d.]+)", steps(chart, "trace plain")))
    assert y + 4 == pytest.approx(float(re.search(r'y="([\d.]+)">30<', chart)[1]), abs=0.11)
    assert (x - LEFT) / (RIGHT - LEFT) == pytest.approx(0.75, abs=0.002)


def test_a_restless_advisory_neither_fills_the_table_nor_hides_an_alert(tmp_path):
    records = [record(second, advisories=["clock_jump"] * (second % 20 == 0)) for second in range(4000)]
    records[2001] = record(2001, "fault", reason="interference: the receiver reports spoofing")
    table = words(part(html_of(report_of(records), tmp_path), "section", "interference"))
    assert table.count("Clock jump") == 2 * KEPT and f"{200 - 2 * KEPT} episodes not listed" in table
    assert "00:33:21 1 s Interference alert the receiver reports spoofing" in table


@pytest.mark.parametrize(
    ("records", "cause"),
    [
        ([record(n, advisories=[f"code{n}"]) for n in range(40)], "record 33: more than the limit of 32"),
        ([record(0, satellites=[SatelliteRecord("G01", 0, 0, 0, "used", float("nan"))])], "cn0_dbhz"),
    ],
)
def test_what_no_monitor_writes_is_refused(records, cause):
    with pytest.raises(InputError, match=cause):
        look_back(FlightReport(None, [], {}), "records", records, None, None)


def test_the_batch_shows_it():
    flights = {"calm": [record(0)], "faded": [record(0, advisories=["weak_L1"])], "hit": flight()}
    rows = [
        Row(name, name, name, Result(verdict=report_of(each).verdict()), False)
        for name, each in flights.items()
    ]
    columns = ("interference_s", "one_frequency_s", "advisories")
    assert [[row.cells()[name] for name in columns] for row in rows] == [
        [0, 0, ""],
        [0, 0, "weak_L1"],
        [30, 40, "weak_L5 <b>new"],
    ]
    html = index_page(rows, [])
    assert "Interference raised an alert in 1 flight. 1 other flight had advisories." in words(html)
    table = words(part(html, "table", "flights"))
    assert re.search(
        r"hit Interference .* Interference alert: 30 s · One frequency: 40 s .* faded .* calm", table
    )
    assert "<b>new" not in html


def test_the_command_names_it_as_the_page_does(tmp_path):
    records = [record(0), record(1, "fault", reason="interference: a jump")]
    (tmp_path / "r.jsonl").write_bytes(msgspec.json.Encoder().encode_lines(records))
    done = call("report", tmp_path / "r.jsonl", "--out", tmp_path / "r.html")
    assert "Interference raised an alert." in done.said
