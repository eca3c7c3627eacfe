"""Flies a simulated day at 10 Hz through `rtaraim live`, faster than real time, on loopback. Linux only."""

import argparse
import math
import shutil
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from rtaraim.gnss.time import SECOND_NS
from tests.endurance.soak.checks import CHECKS
from tests.endurance.soak.failures import FAILURES, RESTARTS
from tests.endurance.soak.receiver import CYCLE_EPOCHS, CYCLE_S, FAULT_S, Receiver
from tests.endurance.soak.rig import Rig
from tests.mosquitto import Mosquitto

_ROUND_H = 6  # each failure comes once in this time
_SPARE_CYCLES = 30  # on a slow machine, the failures may take longer than the flight
_BYTES_AN_HOUR = 130e6
_FORMATS = ("jsonl", "csv", "parquet")
_TOPICS = [(f"rtaraim/default/{name}", 1) for name in ("alerts", "exclusions", "status")]


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.endurance.soak", description=__doc__)
    parser.add_argument("--hours", type=float, default=24, help="simulated time, 1 to 240 (default 24)")
    parser.add_argument("--formats", nargs="+", choices=_FORMATS, default=_FORMATS, help="of the records")
    options = parser.parse_args()
    if not 1 <= options.hours <= 240:
        parser.error("--hours must be from 1 to 240")
    if shutil.disk_usage(tempfile.gettempdir()).free < 2 * _BYTES_AN_HOUR * options.hours:
        parser.error(f"{tempfile.gettempdir()} has too little room; set TMPDIR or lower --hours")
    cycles, started_s = round(options.hours * 3600 / CYCLE_S), time.monotonic()
    with (
        tempfile.TemporaryDirectory(prefix="rtaraim-soak-") as folder,
        Mosquitto(persistence=True) as broker,
        broker.subscriber(_TOPICS) as subscriber,
        closing(Receiver(cycles + _SPARE_CYCLES)) as receiver,
    ):
        rig = Rig(Path(folder), options.formats, receiver, broker, subscriber, round(2 * options.hours))
        try:
            _fly(rig, cycles, FAILURES * math.ceil(options.hours / _ROUND_H), started_s)
        finally:
            rig.process.kill()
            rig.archive.close()
            print("The end of the monitor's log:\n", *rig.log[-16:], sep="  ", file=sys.stderr)
        print(
            f"{options.hours:g} h, {len(receiver.sent_ns):,} epochs in {time.monotonic() - started_s:.0f} s; "
            f"the monitor took {rig.usage[-1].cpu_s:.0f} s of CPU time"
        )
        passed = [_passes(check, rig) for check in CHECKS]
        print(f"the simulation and the checks took {time.process_time():.0f} s of CPU time")
        sys.exit(0 if all(passed) else 1)


def _fly(rig, cycles, failures, started_s):
    rig.receiver.accept()
    for cycle, restart in enumerate(RESTARTS, 1):  # at the start: later ones would hide a leak
        rig.fly_to(cycle * CYCLE_EPOCHS)
        restart(rig)
    for number, failure in enumerate(failures):
        cycle = cycles * (2 * number + 1) // (2 * len(failures))
        rig.fly_to(cycle * CYCLE_EPOCHS)
        print(
            f"{time.monotonic() - started_s:5.0f} s  hour {cycle * CYCLE_S / 3600:5.2f}  "
            f"{rig.usage[-1].memory_mb:4.0f} MB  {_words(failure)}",
            file=sys.stderr,
        )
        failure(rig)
    cycles = max(cycles, rig.receiver.number // CYCLE_EPOCHS + 1)
    rig.fly_to((cycles + 1) * CYCLE_EPOCHS - 1)
    rig.reach(rig.receiver.flight.start_ns + (cycles * CYCLE_S + FAULT_S) * SECOND_NS)
    rig.terminate()  # with epochs still on their way


def _passes(check, rig):
    try:
        print(f"pass  {_words(check)}: {check(rig)}", flush=True)
    except AssertionError as error:
        print(f"FAIL  {_words(check)}: {error}", flush=True)
        return False
    return True


def _words(function):
    return function.__name__.replace("_", " ")


if __name__ == "__main__":
    main()
