import os
import re
import select
import termios
import time

from rtaraim_adapters.outputs.terminal import standard_error
from rtaraim_adapters.outputs.terminal.standard_error import StandardError
from tests.adapters.cli.service import fill, wait_for


def read_until(fd, end):
    text = b""
    while end not in text:
        assert select.select([fd], [], [], 30)[0], text[-200:]
        text += os.read(fd, 2**16)
    return text


def test_a_full_pipe_costs_the_oldest_lines_counted_and_late_ones_say_so(monkeypatch):
    """C1."""
    monkeypatch.setattr(standard_error, "_LATE_S", 0)
    reader, writer = os.pipe()
    fill(f"/proc/self/fd/{writer}")
    log = StandardError(writer)
    for number in range(5000):
        log.write(b"line %d %s\n" % (number, b"." * 100))
    ended_s = time.monotonic()
    wait_for(lambda: log._stalled_s > ended_s)
    assert not log.drain(0)
    text = read_until(reader, b"line 4999 ").decode()
    missed, kept = int(re.search(r"missed (\d+) lines", text)[1]), re.findall(r"line (\d+)", text)
    assert kept == [str(number) for number in range(missed, 5000)] and len(kept) * 100 < 256 * 1024
    assert re.search(rf"line {missed} \.+  \(\d+ s ago\)", text)
    assert log.drain(30)


def test_a_stopped_terminal_wakes_to_the_present_state():
    """C1."""
    screen, terminal = os.openpty()
    log, state = StandardError(terminal), ["OK"]
    termios.tcflow(terminal, termios.TCOOFF)  # as Ctrl-S
    log.show(lambda: state[:])
    wait_for(lambda: log._stalled_s)
    state[0] = "FAULT"
    termios.tcflow(terminal, termios.TCOON)
    assert b"OK" not in read_until(screen, b"FAULT")
    log.show(None)
    assert log.drain(30)
    read_until(screen, b"\x1b[J")
