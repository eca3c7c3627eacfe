"""The `rtaraim` program: finds the commands, and turns errors into one message and an exit status."""

import atexit
import importlib
import logging
import os
import pkgutil
import signal
import sys
from contextlib import suppress
from typing import Annotated, Any

import typer
import typer.main

from rtaraim.compiled import compile_together
from rtaraim.errors import InputError, RunError
from rtaraim_adapters.cli import commands
from rtaraim_adapters.cli.passwords import without_stray_passwords
from rtaraim_adapters.cli.standard_streams import take_over
from rtaraim_adapters.outputs.terminal.standard_error import STANDARD_ERROR

KERNEL_MODULES = ("rtaraim.monitor.monitor", "rtaraim_adapters.formats.rinex.fields")  # they import all
_WITH_EVENT_LOOP = ("live", "replay", "demo", "cockpit")
_LAST_WORDS_S = 2.0  # how long the end of the process waits for a stalled standard error


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib import metadata

        print(f"rtaraim {metadata.version('rtaraim')}")
        raise typer.Exit


def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def build_app(only: str | None = None) -> typer.Typer:
    """The program with all commands, or with just the one named, which starts sooner."""
    app = typer.Typer(
        name="rtaraim",
        help="A real-time Advanced RAIM monitor. Not certified for navigation.",
        callback=_program,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in [only] if only in names else names:
        app.command(name)(importlib.import_module(f"{commands.__name__}.{name}").command)
    return app


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are tiny: threads only cost time
    compile_together(*KERNEL_MODULES)
    words = sys.argv[1:]
    name = words[0] if words else None
    take_over(words, in_background=name in _WITH_EVENT_LOOP)
    program: Any = typer.main.get_command(build_app(name))
    parameters = program.commands[name].params if name in program.commands else ()
    options = [each for each in parameters if each.param_type_name == "option" and not each.is_flag]
    patient = name == "replay"  # its log may go to a pager
    try:
        program(without_stray_passwords(words, {each.opts[0] for each in options}), prog_name="rtaraim")
    except (InputError, RunError, OSError) as error:
        logging.getLogger("rtaraim").error("error: %s", error)
        patient &= isinstance(error, InputError)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except SystemExit as end:
        patient &= not (isinstance(end.code, int) and end.code - 128 in signal.valid_signals())
        raise
    finally:
        # At exit, and so after the traceback of any other failure.
        atexit.register(_last_words, None if patient else _LAST_WORDS_S)


def _last_words(timeout_s: float | None) -> None:
    with suppress(KeyboardInterrupt):
        STANDARD_ERROR.drain(timeout_s)
