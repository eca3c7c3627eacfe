"""The files of a campaign."""

import csv
from collections.abc import Sequence
from pathlib import Path

import msgspec

from rtaraim.config.schema import Config
from rtaraim.errors import InputError
from rtaraim_replay.campaign.interference import Encounter
from rtaraim_replay.campaign.measures import Outcome
from rtaraim_replay.campaign.results import Campaign

_NAMES = ("faults.csv", "summary.json", "campaign.png")
_INTERFERENCE = "interference.csv"


class Folder:
    """Made before the work begins, so that a bad name costs no time."""

    def __init__(self, path: Path, inputs: Sequence[Path], interference: bool = False) -> None:
        self.paths = [path / name for name in (*_NAMES, *[_INTERFERENCE] * interference)]
        taken = {each.resolve() for each in inputs}
        try:
            path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"--out {path}: cannot use it as a folder: {error.strerror}") from None
        for each in self.paths:
            if each.resolve() in taken:
                raise InputError(f"{each} is also an input, and would be overwritten; choose another --out")

    def write(self, campaign: Campaign, config: Config, files: Sequence[Path], truth: str | None) -> None:
        from rtaraim_replay.campaign.figure import campaign_figure

        rows, summary, figure, *interference = self.paths
        _write_rows(rows, Outcome.__struct_fields__, campaign.faults)
        for path in interference:
            _write_rows(path, Encounter.__struct_fields__, campaign.interference)
        names = [str(each).encode(errors="replace").decode() for each in files]
        document = msgspec.structs.asdict(campaign) | {"files": names, "truth": truth, "config": config}
        del document["faults"], document["interference"]
        summary.write_bytes(msgspec.json.format(msgspec.json.encode(document)) + b"\n")
        campaign_figure(campaign).savefig(figure)


def _write_rows(path: Path, headings: Sequence[str], rows: Sequence[msgspec.Struct]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(headings)
        writer.writerows(map(_cell, msgspec.structs.astuple(row)) for row in rows)


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    return " ".join(value) if isinstance(value, list | tuple) else value
