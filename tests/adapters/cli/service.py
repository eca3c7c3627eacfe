"""`rtaraim live` behind a receiver in real time, and pipes that can be stalled, slowed and cut."""

import contextlib
import os
import signal
import subprocess
import threading
import time
from functools import partial

from rtaraim import load_config
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim_replay.injection.fault import Fault
from rtaraim_replay.injection.injector import Injector
from rtaraim_replay.simulation.flight import Flight
from tests.adapters.formats.rtcm.encode import Encoder
from tests.flights import high_satellites
from tests.support import RTARAIM


def wait_for(condition, timeout_s=60):
    limit_s = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < limit_s, "timed out"
        time.sleep(0.02)
    return result


def fill(pipe):
    fd = os.open(pipe, os.O_WRONLY | os.O_NONBLOCK)
    with contextlib.suppress(BlockingIOError):
        while True:
            os.write(fd, b" " * 4095 + b"\n")
    os.close(fd)


class Pipe:
    """A named pipe, whose reader collects `lines` with their times while `mode` lets it."""

    def __init__(self, path):
        os.mkfifo(path)
        self.path, self.lines, self.mode, self.acting = path, [], "open", "open"
        self._fd = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
        threading.Thread(target=self._read, daemon=True).start()

    def set(self, mode):
        self.mode = mode
        wait_for(lambda: self.acting == mode)

    def since(self, moment_s):
        return [line for came_s, line in self.lines[:] if came_s >= moment_s]

    def _read(self):
        text = b""
        while (mode := self.mode) != "ended":
            if mode == "cut" and self._fd is not None:
                self._fd, text = os.close(self._fd), b""
            elif mode != "cut" and self._fd is None:
                self._fd = os.open(self.path, os.O_RDONLY | os.O_NONBLOCK)
            self.acting = mode
            if mode in ("open", "slowed"):
                with contextlib.suppress(BlockingIOError):
                    text += os.read(self._fd, 2**16 if mode == "open" else 100)  # slowed: 5 kB/s
                *whole, text = text.split(b"\n")
                self.lines += [(time.monotonic(), line.decode()) for line in whole if line.strip()]
            time.sleep(0.02)


class Service:
    """Once started, the flight goes to standard input at 10 Hz. `faulty` puts a step on a satellite."""

    def __init__(self, *arguments, **options):
        self.faulty, self.fault_s = False, None
        self._step = Injector([Fault(sat=high_satellites("G")[0], step_m=500)], load_config())
        command = [*RTARAIM, "live", "-", *map(str, arguments)]
        options["preexec_fn"] = partial(signal.signal, signal.SIGHUP, signal.SIG_DFL)  # also under nohup
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0, **options)
        self._sender = threading.Thread(target=self._send, daemon=True)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()

    def start(self):
        self._sender.start()

    def end(self):
        self.process.terminate()
        return self.process.wait(60)

    def _send(self):
        encoder, due_s = Encoder(), time.monotonic()
        with contextlib.suppress(BrokenPipeError):
            for item in Flight(300, 10):
                if isinstance(item, ObservationEpoch):
                    time.sleep(max((due_s := due_s + 0.1) - time.monotonic(), 0))
                    if self.faulty:
                        item, self.fault_s = self._step(item), self.fault_s or time.monotonic()
                self.process.stdin.write(encoder.encode(item))
