"""The command line in this process, which is far cheaper than a new one."""

import contextlib
import io
import logging
import signal
import tempfile
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import typer.main

from rtaraim import InputError
from rtaraim_adapters.cli.app import build_app
from tests.support import json_lines


class Done(NamedTuple):
    status: int
    out: str
    said: str  # the log, the summary and any error


class _Text(io.StringIO):
    encoding = "utf-8"

    @property
    def buffer(self):
        """JSON is written as bytes."""
        return SimpleNamespace(write=lambda data: self.write(data.decode()), flush=self.flush)


def call(*words):
    out, said, log = _Text(), io.StringIO(), logging.getLogger("rtaraim")
    handlers = {number: signal.getsignal(number) for number in (signal.SIGHUP, signal.SIGUSR1)}
    filters, handler = log.filters.copy(), logging.StreamHandler(said)
    log.addHandler(handler)
    try:
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(said):
            program = typer.main.get_command(build_app(words[0]))
            status = program.main(list(map(str, words)), standalone_mode=False) or 0
    except InputError as error:
        status = 2
        said.write(f"error: {error}\n")
    finally:
        log.removeHandler(handler)
        log.filters[:] = filters
        for number, before in handlers.items():
            signal.signal(number, before)
    return Done(status, out.getvalue(), said.getvalue())


def checked(*words, status=0):
    done = call(*words)
    assert done.status == status, done.said
    return done


def records_of(*words):
    """Those of a replay that must succeed."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "records.jsonl"
        checked("replay", *words, "--out", path)
        return json_lines(path.read_text())


def replayed(folder, *words):
    """The call, and its records, which are left in `folder` with the events."""
    records, events = folder / "records.jsonl", folder / "events.jsonl"
    records.write_text("")
    done = call("replay", *words, "--out", records, "--events", events)
    return done, json_lines(records.read_text())
