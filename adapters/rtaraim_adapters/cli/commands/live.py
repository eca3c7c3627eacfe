import re
import signal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from rtaraim.errors import InputError
from rtaraim_adapters.cli import run_options as options
from rtaraim_adapters.cli.options import ConfigOption, SetOption, SystemsOption, configured

if TYPE_CHECKING:
    from rtaraim_adapters.outputs.files.kept_file import Keeping

_SOURCES = (
    "serial:///dev/ttyACM0?baud=115200, tcp://HOST:PORT, udp://HOST:PORT, ntrip://USER@HOST:PORT/MOUNT, "
    "gpsd://HOST[:PORT], or -. Among several, end the receiver's with #observations, "
    "or the others' with #ephemerides."
)
_UNITS_S = {"s": 1, "m": 60, "min": 60, "h": 3600, "d": 86_400}


def command(
    sources: Annotated[list[str], Argument(metavar="SOURCE...", help=_SOURCES)],
    config: ConfigOption = "rnp01",
    settings: SetOption = None,
    systems: SystemsOption = None,
    nav: Annotated[
        list[Path] | None, Option("--nav", metavar="FILE", help="Preload ephemerides. Repeatable.")
    ] = None,
    record: Annotated[
        str | None,
        Option("--record", metavar="FILE", help="Append the bytes received; a file for each source."),
    ] = None,
    date: options.DateOption = None,
    inject: options.InjectOption = None,
    truth: options.TruthOption = None,
    out: options.OutOption = None,
    events: options.EventsOption = None,
    append: Annotated[
        bool, Option("--append", help="Add to the files of --out and --events, instead of emptying them.")
    ] = False,
    rotate: Annotated[
        str | None,
        Option("--rotate", metavar="PERIOD", help="Begin new files every 30m, 1h or 1d. Implies --append."),
    ] = None,
    keep: Annotated[
        int | None,
        Option("--keep", metavar="N", min=1, help="Rotated files to keep of each output.  [default: all]"),
    ] = None,
    report: options.ReportOption = None,
    mqtt: options.MqttOption = None,
    receiver_id: options.IdOption = "default",
    cockpit: options.CockpitOption = False,
    host: options.HostOption = "127.0.0.1",
    port: options.PortOption = None,
    no_browser: options.NoBrowserOption = False,
    gdl90: options.Gdl90Option = None,
    nmea_out: options.NmeaOutOption = None,
    fail_on_alert: options.FailOnAlertOption = False,
) -> None:
    """Monitor a receiver until Ctrl-C."""
    from rtaraim_adapters.cli.signals import StopSignal

    stop = StopSignal()
    stop.on(signal.SIGHUP, lambda: run.reopen_files())  # at once: loading the rest takes a while
    stop.on(signal.SIGUSR1, lambda: run.reset_latches())

    from rtaraim_adapters.outputs.destinations import Destinations
    from rtaraim_adapters.run import Run

    destinations = Destinations(
        out=out or (),
        events=events,
        report=report,
        mqtt=mqtt,
        receiver_id=receiver_id,
        cockpit=cockpit,
        host=host,
        port=port,
        browser=not no_browser,
        gdl90=gdl90,
        nmea_out=nmea_out,
    )
    run = Run(configured(config, settings, systems), truth, inject or ())
    keeping = _keeping(append, rotate, keep)
    run.live(sources, nav or [], record, options.parse_date(date), destinations, stop, keeping)
    if fail_on_alert and run.summary.losses:
        raise Exit(options.ALERT_STATUS)


def _keeping(append: bool, rotate: str | None, keep: int | None) -> "Keeping":
    from rtaraim_adapters.outputs.files.kept_file import Keeping

    if rotate is None:
        if keep is not None:
            raise InputError("--keep counts rotated files; add --rotate, such as --rotate 1d")
        return Keeping(append=append)
    period = re.fullmatch(r"([1-9][0-9]{0,5}) ?([a-z]+)", rotate.strip().lower())
    if period is None or period[2] not in _UNITS_S:
        raise InputError(f"--rotate {rotate}: write a whole number and s, m, h or d, such as 30m or 1d")
    return Keeping(append=True, rotate_s=int(period[1]) * _UNITS_S[period[2]], keep=keep)
