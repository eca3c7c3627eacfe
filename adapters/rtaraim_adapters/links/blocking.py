"""Calls that may hang in the system: a name look-up, or opening, reading or closing a device.

asyncio's own threads will not do. It waits for them when the run ends, and a few hung calls use them all up.
"""

import asyncio
import threading
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from rtaraim.errors import RunError

T = TypeVar("T")

_running: dict[Hashable, Future[Any]] = {}


async def detached(key: Hashable, call: Callable[[], T]) -> T:
    """Run a call in a thread that nothing waits for. While it hangs, the same key joins it."""
    future: Future[T] | None = _running.get(key)
    if future is None:
        future = _running[key] = Future()
        future.set_running_or_notify_cancel()  # a caller that gives up must not cancel it for the next
        threading.Thread(target=_run, args=(key, call, future), daemon=True).start()
    return await asyncio.wrap_future(future)


def _run(key: Hashable, call: Callable[[], T], future: Future[T]) -> None:
    try:
        try:
            result = call()
        finally:
            del _running[key]
    except Exception as error:
        future.set_exception(error)
    else:
        future.set_result(result)


def write_in_time(write: Callable[[Path], None], path: Path, patience_s: float = 60.0) -> None:
    """A file takes as long as it needs. A pipe or device that nobody reads must not keep the run alive."""
    if path.is_file() or not path.exists():
        return write(path)
    try:
        asyncio.run(asyncio.wait_for(detached(path, partial(write, path)), patience_s))
    except TimeoutError:
        raise RunError(f"{path}: cannot write it: nothing read it for {patience_s:g} s") from None


async def readable(descriptor: int) -> None:
    loop, ready = asyncio.get_running_loop(), asyncio.Event()
    try:
        loop.add_reader(descriptor, ready.set)
    except PermissionError:  # a file cannot be waited for
        return
    try:
        await ready.wait()
    finally:
        loop.remove_reader(descriptor)
