import signal
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from rtaraim_adapters.cli import run_options as options
from rtaraim_adapters.cli.options import ConfigOption, SetOption, SystemsOption, configured


def command(
    files: Annotated[
        list[Path], Argument(metavar="FILE...", help="RINEX, UBX, RTCM 3, SBF or NMEA, in any order.")
    ],
    config: ConfigOption = "rnp01",
    settings: SetOption = None,
    systems: SystemsOption = None,
    speed: Annotated[
        float | None, Option("--speed", metavar="N", help="N times real time.  [default: full speed]")
    ] = None,
    start: options.StartOption = None,
    end: options.EndOption = None,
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
    """Run recordings through the monitor."""
    from rtaraim_adapters.cli.signals import StopSignal
    from rtaraim_adapters.outputs.destinations import Destinations
    from rtaraim_adapters.run import Run
    from rtaraim_replay.window import Window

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
    stop = StopSignal()
    stop.on(signal.SIGHUP, run.reopen_files)
    stop.on(signal.SIGUSR1, run.reset_latches)
    run.replay(files, options.parse_date(date), speed, destinations, stop, Window(start, end))
    if stop.number is not None:
        raise Exit(128 + stop.number)
    if fail_on_alert and run.summary.losses:
        raise Exit(options.ALERT_STATUS)
