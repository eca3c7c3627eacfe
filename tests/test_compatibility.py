"""What users stored still opens whole, and what they wrote programs against is still there.

The files in `golden/` are never changed; a release adds to them.
"""

import inspect
import tomllib

import msgspec
import pytest
import typer.main

import rtaraim
import rtaraim_adapters
from rtaraim_adapters.cli.app import build_app
from tests.support import ROOT, json_lines

GOLDEN = ROOT / "tests" / "golden"


def assert_holds(new, old):
    """`new` has all that `old` has."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert_holds(new[key], value)
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_holds(*pair)
    else:
        assert new == old


def test_stored_settings_open_whole():
    stored = tomllib.loads((GOLDEN / "settings-1.toml").read_text())
    del stored["extends"]
    assert_holds(msgspec.to_builtins(rtaraim.load_config(GOLDEN / "settings-1.toml")), stored)


@pytest.mark.parametrize("ending", ["jsonl", "csv", "parquet"])
def test_stored_records_open_whole(ending):
    records = list(rtaraim_adapters.read_records(GOLDEN / f"records-1.{ending}"))
    assert_holds(msgspec.to_builtins(records), json_lines((GOLDEN / "records-1.jsonl").read_text()))


def test_stored_events_open_whole():
    events = list(rtaraim_adapters.read_events(GOLDEN / "events-1.jsonl"))
    assert {event.event for event in events} == {"alert", "clear", "exclusion", "readmission"}
    assert_holds(msgspec.to_builtins(events), json_lines((GOLDEN / "events-1.jsonl").read_text()))


def python_interface():
    for package in (rtaraim, rtaraim_adapters):
        for name in package.__all__:
            value, title = getattr(package, name), f"{package.__name__}.{name}"
            if inspect.isfunction(value):
                for index, each in enumerate(inspect.signature(value).parameters.values()):
                    place = "keyword" if each.kind is each.KEYWORD_ONLY else index
                    yield f"{title}({place}: {each.replace(annotation=each.empty)})"
            elif issubclass(value, Exception):
                yield f"{title}({value.__base__.__name__})"
            else:
                yield from (f"{title}.{field}" for field in value.__struct_fields__)


def command_line():
    for name, command in typer.main.get_command(build_app()).commands.items():
        for each in command.params:
            words = each.opts[0] if each.param_type_name == "option" else each.name.upper()
            yield f"rtaraim {name} {words}"


def test_the_public_names_are_those_that_were_released():
    """A new name is a new promise: add it to a file in `golden/` and to the manual."""
    released = [line for path in GOLDEN.glob("interface*.txt") for line in path.read_text().splitlines()]
    assert sorted([*python_interface(), *command_line()]) == sorted(released)
