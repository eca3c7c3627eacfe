"""What the program prints stays text, and holds no password."""

import json
import os
import re
import shutil
import subprocess
import zipfile
from contextlib import suppress

import pytest

from rtaraim import load_config
from rtaraim_adapters.cli.passwords import Passwords, without_stray_passwords
from rtaraim_adapters.inputs.snapshots.cases import numbered_lines
from tests.support import RTARAIM, rtaraim

ESCAPES = "\x1b]0;x\x07\x9b2J\u202e"


def assert_is_text(done):
    said = done.stdout + done.stderr
    assert not re.search("[\x1b\x07\x9b\u202e]", said) and r"\u001b]0;x" in said


def test_escapes_in_names_stay_text(flight, tmp_path):
    """D7: a file's name, a zip member, a TOML key and the operation's name."""
    named = shutil.copy(flight / "flight.nav", tmp_path / f"{ESCAPES}.nav")
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(named, f"{ESCAPES}.nav")
    assert_is_text(rtaraim("inspect", tmp_path / "a.zip"))
    assert json.loads(rtaraim("inspect", named, "--json").stdout)["file"] == str(named)
    (tmp_path / "c.toml").write_text(f"{json.dumps(ESCAPES)} = 1")
    assert_is_text(rtaraim("replay", flight, "--config", tmp_path / "c.toml", status=2))
    place = "--at", "48,11", "--hours", "0.1", "--almanac", "G=nominal"
    assert_is_text(rtaraim("predict", *place, "--set", f"operation.name={json.dumps(ESCAPES)}"))


@pytest.mark.parametrize(
    "words",
    [
        "replay ntrip://me:SECRET@127.0.0.1:1/M",
        "live - --port ntrip://me:SE'CRET@127.0.0.1",
        "replay me:SE//CRET@127.0.0.1",
        "simulate me:SECRET@127.0.0.1",
        "ntrip://me:SECRET@127.0.0.1",
    ],
)
def test_an_error_shows_no_password(words):
    """D8."""
    said = rtaraim(*words.split(), status=2, input="").stderr
    assert "CRET" not in said and "me:***@127.0.0.1" in said


@pytest.mark.parametrize(
    ("words", "kept"),
    [
        ("live {} --cockpit {} --mqtt {} --mqtt={}", 4),
        ("live - --out {} --out={} --unknown={}", 0),
        ("replay {} --mqtt {}", 1),
        ("replay --out --mqtt {}", 0),
        ("replay -- --mqtt {} --mqtt={}", 0),
    ],
)
def test_a_command_gets_a_password_only_where_it_uses_one(words, kept):
    """D8."""
    given = [word.format("ntrip://me@example.org:S, =/@ECRET@127.0.0.1") for word in words.split()]
    assert "".join(without_stray_passwords(given, {"--out", "--mqtt"})).count("ECRET") == kept


def test_passwords_from_files_are_hidden_and_ordinary_text_is_not():
    """D8."""
    hide = Passwords(["--out-of-service", "G05@2024-01-01T10:00/2024-01-01T11:00"]).hide
    assert hide("extends ntrip:/me:a@b@host/M?password=c") == "extends ntrip:/me:***@host/M?password=***"
    for text in ("ntrip://USER@HOST:PORT/MOUNT", "tcp://host:1 or me@host", "serial:///dev/a?baud=9600"):
        assert hide(text) == text


def test_a_progress_bar_keeps_its_own_escapes(tmp_path):
    screen, terminal = os.openpty()
    call, shown = [*RTARAIM, "simulate", "--duration-s", "5", "--out", tmp_path / ESCAPES], b""
    with subprocess.Popen(call, stderr=terminal, env=os.environ | {"TERM": "xterm"}), suppress(OSError):
        os.close(terminal)
        while data := os.read(screen, 2**16):
            shown += data
    os.close(screen)
    bar, _, closing = shown.partition(b"Wrote")
    assert b"Simulating \x1b[" in bar and b"u001b" not in bar and b"\x1b" not in closing


def test_snapshots_in_a_code_page_are_warned_of(tmp_path, caplog):
    """E14."""
    (tmp_path / "s").write_text('{"name": "Zürich", "satellites": []}', "cp1252")
    assert "Zürich" in next(numbered_lines(str(tmp_path / "s")))[1] and "Windows-1252" in caplog.text


def test_the_version_and_presets_in_any_case():
    """E15."""
    assert re.fullmatch(r"rtaraim \d+\.\d+\S*\n", rtaraim("--version").stdout)
    assert load_config("LPV200").operation.val_m == 35 and load_config("Rnp01") == load_config()
