"""Options that several commands share."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

if TYPE_CHECKING:
    from rtaraim.config.schema import Config

ConfigOption = Annotated[
    str,
    Option(
        "--config",
        metavar="NAME_OR_FILE",
        help="A preset (rnp01, rnp03 or lpv200; add -tight for lower levels) or a TOML file.",
    ),
]
SetOption = Annotated[
    list[str] | None, Option("--set", metavar="SECTION.KEY=VALUE", help="Change one setting. Repeatable.")
]
SystemsOption = Annotated[
    str | None,
    Option("--systems", metavar="GERC", help="GPS, Galileo, GLONASS, BeiDou by letter.  [default: GE]"),
]


def configured(config: str, settings: list[str] | None, systems: str | None = None) -> "Config":
    from rtaraim.config.load import load_config

    chosen = [] if systems is None else [f"signals.systems={systems.upper()}"]
    return load_config(config, [*(settings or ()), *chosen])
