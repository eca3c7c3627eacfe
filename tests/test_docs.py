"""The manual's examples run, and its links and its list of settings are current."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import msgspec
import pytest

from rtaraim import Event, Record, load_config
from tests.support import ROOT, rtaraim

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(console|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def name_of(page):
    return str(page.relative_to(ROOT))


@pytest.fixture(scope="module")
def flight(tmp_path_factory):
    folder = tmp_path_factory.mktemp("docs") / "flight"
    rtaraim("simulate", "--out", folder)
    return folder


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=name_of)
def test_the_examples_run(page, flight, tmp_path):
    shutil.copytree(flight, tmp_path / "flight")
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for language, text in BLOCK.findall(page.read_text()):
        assert not re.search(r"(from|import) rtaraim(_replay|\w*\.)", text), "an example uses private names"
        commands = "\n".join(re.findall(r"^\$ (.*)", text.replace("\\\n", ""), re.MULTILINE))
        call = [sys.executable, "-c", text] if language == "python" else ["bash", "-e", "-c", commands]
        done = subprocess.run(call, cwd=tmp_path, env=env, capture_output=True, text=True)
        assert done.returncode == 0, f"{text}\n{done.stderr}"


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text()):
        path, _, anchor = target.partition("#")
        linked = page.parent / path if path else page
        assert linked.exists() and (not anchor or anchor in anchors(linked)), target


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_code_that_is_named_exists(page):
    roots = [ROOT / each for each in (".", "rtaraim", "replay/rtaraim_replay", "adapters/rtaraim_adapters")]
    for path, name in re.findall(r"`([\w/]+\.py):(\w+)`", page.read_text()):
        texts = [(root / path).read_text() for root in roots if (root / path).is_file()]
        assert any(re.search(rf"(def|class) {name}\b", text) for text in texts), f"{path}:{name}"


def test_the_readme_leads_to_every_page():
    assert [name_of(page) for page in PAGES[1:] if f"({name_of(page)})" not in PAGES[0].read_text()] == []


def test_every_setting_and_field_is_described():
    tree = msgspec.to_builtins(load_config())
    sections = [section for name, section in tree.items() if name not in ("schema", "isd")]
    keys = {key for section in (*sections, tree["isd"]["gps"]) for key in section}
    for page, names in (
        ("configuration", keys),
        ("records", Record.__struct_fields__ + Event.__struct_fields__),
    ):
        text = (ROOT / "docs" / f"{page}.md").read_text()
        assert [name for name in names if f"{name}`" not in text] == []
