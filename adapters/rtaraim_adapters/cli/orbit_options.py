"""The options that `availability` and `predict` share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

if TYPE_CHECKING:
    from rtaraim.config.schema import Config

AlmanacOption = Annotated[
    list[str] | None,
    Option("--almanac", metavar="G=FILE", help="A system's YUMA or SEM almanac, or G=nominal. Repeatable."),
]
NavOption = Annotated[
    list[Path] | None, Option("--nav", metavar="FILE", help="RINEX navigation data. Repeatable.")
]
OutOfServiceOption = Annotated[
    list[str] | None,
    Option("--out-of-service", metavar="G05[@FROM/UNTIL]", help="Satellites to do without. Repeatable."),
]
StepOption = Annotated[float, Option("--step-s", help="Seconds between geometries.")]
FrequenciesOption = Annotated[
    int,
    Option("--frequencies", metavar="2|1", min=1, max=2, help="1: an L1 receiver, or a jammed second band."),
]
JsonOption = Annotated[bool, Option("--json", help="Print the result as JSON.")]


def systems_are_named(config: "Config", settings: list[str] | None, systems: str | None) -> bool:
    """Whether the user chose the systems, rather than leaving the default."""
    by_setting = any(each.partition("=")[0].strip() == "signals.systems" for each in settings or ())
    return systems is not None or by_setting or config.signals.systems != "GE"
