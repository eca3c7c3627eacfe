import csv
import datetime
import os
import shutil
from urllib.parse import unquote

import pytest

from rtaraim.config.load import load_config
from rtaraim.errors import InputError
from rtaraim.gnss.items import Notice
from rtaraim_adapters import open_recording, read_records, replay
from rtaraim_adapters.cli.batch import fleet, job
from rtaraim_adapters.cli.batch.folders import find_flights, find_truth, truth_spec
from rtaraim_adapters.formats.rinex.writer import write_flight
from rtaraim_replay.simulation.flight import Flight
from tests.browser import PHONE, chromium, cut_off, open_page
from tests.support import rtaraim

MESSAGES = job.Run.messages


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    write_flight(Flight(8, 1, "GE"), folder)
    return folder


@pytest.fixture
def flight(original, tmp_path):
    return lambda name: shutil.copytree(original, tmp_path / "fleet" / name, dirs_exist_ok=True)


@pytest.fixture
def batch(tmp_path, monkeypatch):
    """In this process, one flight after another."""
    monkeypatch.setattr(fleet, "map_tasks", lambda function, tasks, **_: list(map(function, tasks)))

    def run(*settings, out=tmp_path / "out", date=None):
        return fleet.run_batch([tmp_path / "fleet"], out, load_config(settings=settings), date, None)

    return run


def done_now(rows):
    return [row.name for row in rows if not row.reused]


def summary(out):
    with (out / "summary.csv").open(encoding="utf-8", newline="") as file:
        return {row["flight"]: row for row in csv.DictReader(file)}


def test_a_fleet_on_dask_with_a_bad_flight_and_equal_names(flight, tmp_path):
    first, second, bad = flight("a/day"), flight("b/day"), flight("bad")
    (second / "truth.csv").unlink()
    (bad / "flight.nav").unlink()
    out = tmp_path / "out"
    assert (
        "failed: bad: flight.obs: no navigation data"
        in rtaraim("batch", tmp_path / "fleet", "--out", out, status=1).stderr
    )
    rows = summary(out)
    columns = ("outcome", "epochs", "truth", "misleading_epochs")
    assert {name: tuple(row[column] for column in columns) for name, row in rows.items()} == {
        "a/day": ("available", "8", "truth.csv", "0"),
        "b/day": ("available", "8", "", ""),
        "bad": ("failed", "", "", ""),
    }
    assert "no navigation data" in rows["bad"]["error"]
    assert rows["a/day"]["report"] != rows["b/day"]["report"]
    results = (out / rows["a/day"]["report"]).parent
    assert list(read_records(results / "records.jsonl")) == list(
        replay(open_recording(first), truth=first / "truth.csv")
    )
    assert (results / "events.jsonl").read_text() == ""
    assert "2 flights: 0 run now, 2 done before" in rtaraim("batch", first, second, "--out", out).stderr


def test_a_second_run_does_only_what_is_left(flight, batch, tmp_path):
    a, b = flight("a"), flight("b")
    rows = batch()
    assert done_now(rows) == ["a", "b"]
    table = (tmp_path / "out/summary.csv").read_bytes()
    assert done_now(batch()) == []
    assert (tmp_path / "out/summary.csv").read_bytes() == table

    flight("c")
    assert done_now(batch()) == ["c"]
    before = (a / "flight.obs").stat()
    (a / "flight.obs").write_bytes((a / "flight.obs").read_bytes().replace(b"NOT REAL", b"not real"))
    os.utime(a / "flight.obs", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert done_now(batch()) == ["a"]
    (b / "truth.csv").unlink()
    assert done_now(batch()) == ["b"]
    (tmp_path / "out" / rows[0].results_at / "records.jsonl").write_text("")
    (tmp_path / "out" / rows[1].results_at / "result.json").write_text("{")
    assert done_now(batch()) == ["a", "b"]
    assert done_now(batch("signals.mask_deg=6")) == ["a", "b", "c"]
    assert done_now(batch("signals.mask_deg=6", date=datetime.date(2024, 3, 12))) == ["a", "b", "c"]


def test_an_interrupted_or_crashed_flight_is_done_again(flight, batch, tmp_path, monkeypatch):
    flight("a")
    (row,) = batch()

    def failing(error):
        def messages(*arguments, **options):
            yield next(MESSAGES(*arguments, **options))
            raise error

        return messages

    monkeypatch.setattr(job.Run, "messages", failing(KeyboardInterrupt()))
    with pytest.raises(KeyboardInterrupt):
        batch("signals.mask_deg=6")
    monkeypatch.setattr(job.Run, "messages", failing(ZeroDivisionError("oops")))
    assert "ZeroDivisionError('oops')" in batch()[0].result.error
    assert not (tmp_path / "out" / row.results_at).exists()
    monkeypatch.setattr(job.Run, "messages", MESSAGES)
    assert batch() == [row]


def test_each_flight_keeps_its_own_warnings(flight, batch, tmp_path, monkeypatch):
    flight("a"), flight("b")

    def noticing(run, recording):
        recording._notices.append(Notice(f"trouble in {recording.paths[0].parent.name}"))
        return MESSAGES(run, recording)

    monkeypatch.setattr(job.Run, "messages", noticing)
    rows = batch()
    assert [row.result.warnings for row in rows] == [["trouble in a"], ["trouble in b"]]
    assert "trouble in b" in (tmp_path / "out" / rows[1].results_at / "report.html").read_text(
        encoding="utf-8"
    )


def test_folders_of_folders(flight, batch, tmp_path):
    root = tmp_path / "fleet"
    expected = [flight("2024/a"), flight("2024/a/return"), flight("b"), root / "empty", root / "nav only"]
    for name in ("b/photos", ".git/x", "empty", "nav only/photos"):
        (root / name).mkdir(parents=True)
    shutil.copy(root / "b/flight.nav", root / "nav only")
    (root / "notes.txt").write_text("hello")
    (root / "b/loop").symlink_to(root)
    assert find_flights([root, root / "b"], tmp_path / "out") == expected
    batch(out=root / "earlier results")
    assert find_flights([root], tmp_path / "out") == expected
    batch(out=root)
    assert done_now(batch(out=root)) == ["empty", "nav only"]


@pytest.mark.parametrize(
    ("names", "chosen"),
    [
        (["records.csv", "truth.md"], None),
        (["100_Timestamp.MRK", "records.csv"], "100_Timestamp.MRK"),
        (["single.pos", "Reference.POS"], "Reference.POS"),
        (["TRUTH.CSV", "old truth.csv", "a.pos"], "TRUTH.CSV"),
    ],
)
def test_which_file_is_the_truth(tmp_path, names, chosen):
    for name in names:
        (tmp_path / name).touch()
    assert find_truth(tmp_path) == (chosen and tmp_path / chosen)


def test_a_fixed_point_as_truth(tmp_path):
    (tmp_path / "truth.txt").write_text("4627852.399, 119640.342, -4372994.459\r\n", encoding="utf-16")
    assert truth_spec(tmp_path / "truth.txt") == "4627852.399,119640.342,-4372994.459"


def test_a_doubtful_truth_fails_its_flight(flight, batch):
    (flight("a") / "truth.pos").touch()
    (flight("b") / "truth.csv").write_text("nonsense")
    two, broken = (row.result.error for row in batch())
    assert "truth.csv and truth.pos could both be the truth" in two
    assert broken.startswith("truth.csv: found no header row")


def test_wrong_calls_overwrite_nothing(flight, batch, tmp_path):
    folder = flight("a")
    (tmp_path / "index.html").write_text("mine")
    for out, cause in (
        (tmp_path, "not from a batch"),
        (folder, "own folder"),
        (folder / "flight.obs", "as a folder"),
    ):
        with pytest.raises(InputError, match=cause):
            batch(out=out)
    assert (tmp_path / "index.html").read_text() == "mine"
    for wrong, cause in ((tmp_path / "absent", "no such folder"), (folder / "flight.obs", "name the folder")):
        with pytest.raises(InputError, match=cause):
            find_flights([wrong], tmp_path / "out")


def test_names_stay_text_in_the_table_the_page_and_its_links(flight, batch, tmp_path):
    names = ["=1+1", '"><img src=x onerror=alert(1)> #?%41', "javascript:alert(1)", "Zürich, 北京"]
    for name in [*names, os.fsdecode(b"caf\xe9")]:
        flight(name)
    (tmp_path / "fleet" / "@<img src=y>").mkdir()
    batch()
    assert summary(tmp_path / "out").keys() == {"'=1+1", *names[1:], "caf?", "'@<img src=y>"}
    with chromium() as browser, open_page(browser, (tmp_path / "out/index.html").as_uri()) as page:
        assert page.locator("img, script").count() == 0
        assert "no recording in @<img src=y>" in page.locator("#failed").text_content()
        assert page.locator(".banner.bad h2").text_content() == "1 of 6 flights needs attention"
        for name in names:
            page.get_by_role("link", name=name, exact=True).click()
            assert page.locator("h1").text_content() == f"Flight report: {name}"
            assert unquote(page.url).startswith((tmp_path / "out/reports").as_uri())
            page.go_back()


def test_a_phone_shows_all_of_the_index(flight, batch, tmp_path):
    flight("good")
    write_flight(Flight(90, 1 / 30, "GE"), flight("slow"))
    (flight("bad") / "flight.nav").unlink()
    batch()
    with chromium() as browser, open_page(browser, (tmp_path / "out/index.html").as_uri(), PHONE) as page:
        assert cut_off(page, "td") == []
        page.get_by_text("1 warning").click()
        assert "further apart than the time to alert" in page.locator("#flights").inner_text()
