"""The monitor's process, between the simulated receiver and Mosquitto."""

import os
import re
import subprocess
import threading
import time
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from rtaraim.gnss.time import iso_utc
from tests.adapters.cli.service import fill
from tests.endurance.soak.archive import Archive
from tests.endurance.soak.receiver import CYCLE_EPOCHS, PATIENCE_S, RATE_HZ
from tests.support import RTARAIM

EVENT_LINE = re.compile(r"rtaraim: (\S+Z)  (alert|clear|exclusion|readmission)\b")
KEEP = 4
_BURST_EPOCHS = 100


class Usage(NamedTuple):
    memory_mb: float
    open_files: int
    cpu_s: float


class Rig:
    def __init__(self, folder, formats, receiver, broker, subscriber, rotate_s):
        self.receiver, self.broker, self.subscriber = receiver, broker, subscriber
        archive, folder = folder / "archive", folder / "service"
        archive.mkdir()
        folder.mkdir()
        self.archive = Archive(folder, archive)
        self.record_files = [folder / f"records.{ending}" for ending in formats]
        self.event_file, self.byte_file = folder / "events.jsonl", folder / "received.rtcm3"
        self.log = []  # the lines of standard error
        self.events_logged = []  # the times of each run's events
        self.usage = []  # after each cycle
        self._latest_event = ""  # its time
        self._reading = threading.Lock()  # held while the log is stalled
        self._command = [
            *(*RTARAIM, "live", receiver.url, "--mqtt", broker.url, "--set", "alerting.recovery_s=20"),
            *("--append", "--rotate", f"{rotate_s}s", "--keep", str(KEEP)),
            *("--events", self.event_file, "--record", self.byte_file),
            *(word for path in self.record_files for word in ("--out", path)),
        ]
        self.start()

    def start(self):
        self.events_logged.append([])
        self.process = subprocess.Popen(self._command, stderr=subprocess.PIPE, text=True)
        self._reader = threading.Thread(target=self._read_log, daemon=True)
        self._reader.start()

    def fly_to(self, number):
        """Send up to that epoch at full speed, but at most about a cycle ahead of the monitor's events."""
        receiver = self.receiver
        while (left := number - receiver.number) > 0:
            if len(receiver.sent_ns) > CYCLE_EPOCHS:
                self.reach(receiver.sent_ns[-CYCLE_EPOCHS])
            receiver.send(min(left, _BURST_EPOCHS))
            if receiver.number // CYCLE_EPOCHS > len(self.usage):
                self.usage.append(self._usage())

    def fly(self, cycles):
        self.fly_to(self.receiver.number + cycles * CYCLE_EPOCHS)

    def reach(self, gps_ns):
        """Wait for an event at or after that time."""
        moment = iso_utc(gps_ns)
        self.wait(lambda: self._latest_time() >= moment, f"an event after {moment}", sending=False)

    def wait(self, condition, what, sending=True):
        """While `sending`, the flight goes on in real time."""
        deadline_s = time.monotonic() + PATIENCE_S
        while not condition():
            assert self.process.poll() is None, f"the monitor ended while the soak waited for {what}"
            assert time.monotonic() < deadline_s, f"waited {PATIENCE_S} s for {what}"
            time.sleep(1 / RATE_HZ if sending else 0.02)
            if sending:
                self.receiver.send(1)

    def expect(self, pattern, since, sending=True):
        """Wait until the user has been told so, in the log from the line `since` on."""
        self.wait(lambda: re.search(pattern, "".join(self.log[since:])), repr(pattern), sending)

    def terminate(self):
        self.process.terminate()
        self.process.wait(PATIENCE_S)
        self._reader.join()

    @contextmanager
    def log_stalled(self):
        """The pipe is full, and nobody reads it."""
        with self._reading:
            for _ in range(2):  # the reader takes a last helping
                fill(f"/proc/{self.process.pid}/fd/2")
                time.sleep(0.2)
            yield

    def _latest_time(self):
        heard = self.subscriber.payloads("alerts", "exclusions") if self._reading.locked() else ()
        return max([self._latest_event, *(event["time"] for event in heard if event["state"] != "no_data")])

    def _read_log(self):
        for line in self.process.stderr:
            with self._reading:
                self.log += [line] if line.strip() else []
            if event := EVENT_LINE.match(line):
                self.events_logged[-1].append(event[1])
                if " no_data" not in line:  # the watchdog's events are dated ahead of the epochs
                    self._latest_event = event[1]

    def _usage(self):
        place = Path(f"/proc/{self.process.pid}")
        fields = (place / "stat").read_text().rpartition(")")[2].split()
        return Usage(
            int(fields[21]) * os.sysconf("SC_PAGE_SIZE") / 1e6,
            len(os.listdir(place / "fd")),
            (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK"),
        )
