"""What the kernel tells of a pipe, a socket or a terminal, so that nothing is written into a backlog."""

import fcntl
import select
import sys
import termios
import time

_MOST_UNSENT_BYTES = 8192


def has_room(fd: int, timeout_s: float) -> bool:
    """Whether a short write would end at once, if only with an error. It waits that long for it."""
    poll = select.poll()
    poll.register(fd, select.POLLOUT)
    flags = sum(flags for _, flags in poll.poll(timeout_s * 1000))
    # A socket would take minutes of records before it says that it is full.
    if flags == select.POLLOUT and _count(fd, termios.TIOCOUTQ) > _MOST_UNSENT_BYTES:
        time.sleep(timeout_s / 100)
        return False
    return bool(flags)


def unread_bytes(pipe_fd: int) -> int:
    return _count(pipe_fd, termios.FIONREAD)


def _count(fd: int, request: int) -> int:
    try:
        return int.from_bytes(fcntl.ioctl(fd, request, bytes(4)), sys.byteorder)
    except OSError:
        return 0
