from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from rtaraim_adapters.cli import run_options as options
from rtaraim_adapters.cli.options import ConfigOption, SetOption, SystemsOption, configured

_SOURCES = (
    "serial:///dev/ttyACM0?baud=115200, tcp://HOST:PORT, udp://HOST:PORT, ntrip://USER@HOST:PORT/MOUNT, or -."
)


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
    run.live(sources, nav or [], record, options.parse_date(date), destinations, StopSignal())
    if fail_on_alert and run.summary.alerts:
        raise Exit(options.ALERT_STATUS)
