"""A whole replay with ARAIM, beside RTKLIB's plain position from the same files."""

from functools import partial
from math import dist
from statistics import median

from benchmarks.inputs import unpacked
from benchmarks.table import Row, amount
from benchmarks.timing import race, run, run_rtaraim
from rtaraim.gnss.time import from_week
from rtaraim_adapters.formats.tables.truth import read_truth
from tests.rtklib import rnx2rtkp_call
from tests.support import json_lines

FLIGHTS = (  # the recording, its observations, its description, and the share of RTKLIB's time to beat
    ("nist-2023", "NIST*", "a day at 30 s", 0.6),
    ("tlse-2024", "*15M_01S*", "15 min at 1 Hz", 1.0),
)


def _flights(folder):
    """Files, their description, the systems to try, the share to beat, and the rounds."""
    for recording, observations, description, share in FLIGHTS:
        yield unpacked(folder, recording, observations, "BRDC*"), description, ("GE", "GERC"), share, 3
    run_rtaraim("simulate", "--out", folder / "long", "--duration-s", 36_000)
    yield (
        [folder / "long/flight.obs", folder / "long/flight.nav"],
        "10 h at 1 Hz, simulated",
        ("GE",),
        0.33,
        1,
    )


def measure(folder):
    out = folder / "records.jsonl"
    for files, description, choices, share, rounds in _flights(folder):
        for systems in choices:
            our_side = partial(run_rtaraim, "replay", *files, "--systems", systems, "--out", out)
            their_side = partial(run, *rnx2rtkp_call(folder, files, systems))
            if rounds > 1:
                our_side()  # compiles, if need be
            ours, theirs = race(our_side, their_side, rounds=rounds)
            note = _compared(json_lines(out.read_text()), folder / "rtklib.pos")
            yield Row(
                f"Replay, {description}, {systems}",
                ours.wall_s,
                f"at most {share:g}",
                ours.wall_s <= share * theirs.wall_s,
                "`rnx2rtkp`",
                theirs.wall_s,
                note=f"{note}; CPU time {amount(ours.cpu_s)} and {amount(theirs.cpu_s)}",
            )


def _compared(records, solution):
    fixes = [line.split() for line in solution.read_text().splitlines() if not line.startswith("%")]
    assert len(records) == len(fixes), (len(records), len(fixes))
    assert all(record["hpl_m"] and record["vpl_m"] for record in records)
    theirs = read_truth(str(solution))
    apart_m = median(
        dist(record["ecef_m"], theirs.at(from_week(record["gps_week"], record["gps_tow_s"])))
        for record in records
    )
    assert apart_m < 5, apart_m
    return (
        f"{len(records):,} epochs each, {apart_m:.1f} m apart at the median, from "
        f"{median(len(record['used']) for record in records):g} satellites and "
        f"{median(int(fix[6]) for fix in fixes):g}"
    )
