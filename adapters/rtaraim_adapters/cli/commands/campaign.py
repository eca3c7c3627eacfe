"""`rtaraim campaign`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, echo

from rtaraim_adapters.cli.options import ConfigOption, SetOption, SystemsOption, configured
from rtaraim_adapters.cli.run_options import DateOption, TruthOption, parse_date


def command(
    files: Annotated[
        list[Path],
        Argument(metavar="FILE...", help="One recording: RINEX, UBX, RTCM 3 or SBF, in any order."),
    ],
    config: ConfigOption = "rnp01",
    settings: SetOption = None,
    systems: SystemsOption = None,
    truth: TruthOption = None,
    date: DateOption = None,
    steps_m: Annotated[
        str | None,
        Option("--steps-m", metavar="LIST", help="Sizes of steps and shifts.  [default: 5,-20,50,-1000]"),
    ] = None,
    ramps_mps: Annotated[
        str | None,
        Option("--ramps-mps", metavar="LIST", help="Rates of ramps and drifts.  [default: 0.1,-0.5,5]"),
    ] = None,
    sats: Annotated[
        str | None,
        Option(
            "--sats",
            metavar="LIST",
            help="What fails, such as G05,G07+E11,E; `pairs` is every pair.  "
            "[default: each satellite and constellation in use, and the closest pairs]",
        ),
    ] = None,
    jam: Annotated[bool, Option("--jam", help="Take bands away, and weaken them.")] = False,
    spoof: Annotated[bool, Option("--spoof", help="Move all ranges together, or one band's.")] = False,
    bands: Annotated[
        str | None,
        Option(
            "--bands", metavar="LIST", help="Such as L1,L2+L5.  [default: each one tracked, and all but L1]"
        ),
    ] = None,
    weaken_db: Annotated[
        str | None, Option("--weaken-db", metavar="LIST", help="Drops of C/N0.  [default: 10,20]")
    ] = None,
    jumps_m: Annotated[
        str | None,
        Option("--jumps-m", metavar="LIST", help="Sizes of spoofed jumps.  [default: 30,100,5000]"),
    ] = None,
    drags_mps: Annotated[
        str | None, Option("--drags-mps", metavar="LIST", help="Rates of spoofed drags.  [default: 2]")
    ] = None,
    starts_s: Annotated[
        str | None,
        Option("--starts-s", metavar="LIST", help="Seconds from the first epoch.  [default: up to four]"),
    ] = None,
    duration_s: Annotated[
        float | None,
        Option("--duration-s", metavar="N", help="How long each fault lasts.  [default: 180 at 1 Hz]"),
    ] = None,
    scheduler: Annotated[
        str | None, Option("--scheduler", metavar="ADDRESS", help="A Dask cluster.  [default: local cores]")
    ] = None,
    out: Annotated[
        Path | None,
        Option("--out", metavar="DIR", help="Write a row for each fault, the table and a figure."),
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print the result as JSON.")] = False,
) -> None:
    """Inject many faults into one recording, and measure the monitor's answers."""
    import msgspec

    from rtaraim_adapters.cli.campaign.folder import Folder
    from rtaraim_adapters.cli.campaign.options import parse_sweep, with_interference
    from rtaraim_adapters.cli.campaign.words import in_words
    from rtaraim_adapters.formats.tables.truth import read_truth
    from rtaraim_adapters.inputs.recording.recording import open_recording
    from rtaraim_replay.campaign.runner import run_campaign

    chosen = configured(config, settings, systems)
    sweep = with_interference(
        parse_sweep(steps_m, ramps_mps, sats, starts_s, duration_s),
        jam=jam,
        spoof=spoof,
        bands=bands,
        weaken_db=weaken_db,
        jumps_m=jumps_m,
        drags_mps=drags_mps,
        keep_faults=any(each is not None for each in (steps_m, ramps_mps, sats)),
    )
    known = None if truth is None else read_truth(truth)
    recording = open_recording(*files, systems=chosen.signals.systems, date=parse_date(date))
    inputs = [*recording.paths, *([Path(truth)] if truth else [])]
    folder = None if out is None else Folder(out, inputs, sweep.jam or sweep.spoof)
    name = ", ".join(map(str, files))
    campaign = run_campaign(
        recording, chosen, sweep, truth=known, scheduler=scheduler, name=name, lacks=recording.lacks
    )
    echo(msgspec.json.encode(campaign) if as_json else in_words(campaign))
    if folder is not None:
        folder.write(campaign, chosen, recording.paths, truth)
        echo(f"Wrote {', '.join(map(str, folder.paths))}", err=True)
