"""Many independent tasks on Dask: this machine's cores, or the workers of a scheduler."""

import logging
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from rtaraim.errors import InputError, RunError

Task = TypeVar("Task")
Result = TypeVar("Result")

CONNECT_TIMEOUT_S = 10.0
WORKER_TIMEOUT_S = 120.0
_POLL_S = 2.0
_SCHEDULER_LOST = "the Dask scheduler was lost, or it cancelled the work"
# Nothing is served over HTTP, and nothing is sampled for a dashboard.
_LOCAL_SETTINGS = {
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.admin.tick.interval": "1s",
}
_logger = logging.getLogger("rtaraim")


def map_tasks(
    function: Callable[[Task], Result],
    tasks: Sequence[Task],
    *,
    scheduler: str | None = None,
    label: str = "Working",
    on_lost: Callable[[Task], Result] | None = None,
) -> list[Result]:
    """`function` of each task, in the order of the tasks. Both must be picklable.

    The work of a lost worker is done again by another. A task that raises ends the run with that exception.
    One that keeps killing its worker ends it with a `RunError`, unless `on_lost` gives it a result.
    Without a scheduler, a single task runs in this process.
    """
    with progress(label, len(tasks)) as advance:
        if not tasks or (scheduler is None and len(tasks) == 1):
            return [function(task) for task in tasks]
        with _client(scheduler, len(tasks)) as client:
            # A task goes in a wrapper of its own, which Dask does not search for keys and nested calls.
            futures = client.map(_Call.run, [_Call(function, task) for task in tasks], pure=False)
            numbers = {future.key: number for number, future in enumerate(futures)}
            results = {}
            for future in _as_completed(client, futures):
                number = numbers[future.key]
                results[number] = _result(future, tasks[number], on_lost)
                advance()
            return [results[number] for number in range(len(tasks))]


@contextmanager
def progress(label: str, total: int) -> Iterator[Callable[[], None]]:
    """A function to call after each step. It moves a bar on standard error, if that is a terminal."""
    if not sys.stderr.isatty():
        yield lambda: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    # The bar needs its escapes, which the program's own `sys.stderr` would show as text.
    with Progress(console=Console(file=sys.__stderr__), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(escape(label), total=total)
        yield lambda: bar.advance(task)


class _Call:
    def __init__(self, function: Callable[[Any], Any], task: Any) -> None:
        self._function, self._task = function, task

    def run(self) -> Any:
        return self._function(self._task)


@contextmanager
def _client(scheduler: str | None, task_count: int) -> Iterator[Any]:
    import dask
    from dask.system import CPU_COUNT
    from distributed import Client, LocalCluster

    with ExitStack() as stack:
        if scheduler is None:
            stack.enter_context(dask.config.set(_LOCAL_SETTINGS))
            cluster = LocalCluster(
                n_workers=min(CPU_COUNT, task_count),
                threads_per_worker=1,
                processes=True,
                host="127.0.0.1",
                dashboard_address=None,
                # Dask opens an HTTP port even without a dashboard; by default it takes 8787.
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                memory_limit=0,
                silence_logs=logging.CRITICAL,
            )
            yield stack.enter_context(Client(stack.enter_context(cluster), set_as_default=False))
            return
        try:
            client = Client(scheduler, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(
                f"--scheduler {scheduler}: cannot reach a Dask scheduler ({error}); "
                "give its address as tcp://HOST:PORT, or leave the option out to use this machine"
            ) from None
        yield stack.enter_context(client)


def _as_completed(client: Any, futures: list[Any]) -> Iterator[Any]:
    """As Dask's own, but it does not wait for ever on a cluster without workers."""
    finished: SimpleQueue[Any] = SimpleQueue()
    for future in futures:
        future.add_done_callback(finished.put)
    remaining, deadline_s = len(futures), None
    while remaining:
        try:
            future = finished.get(timeout=_POLL_S)
        except Empty:
            if _has_workers(client):
                deadline_s = None
            elif deadline_s is None:
                _logger.warning("the Dask scheduler has no worker; waiting %g s for one", WORKER_TIMEOUT_S)
                deadline_s = time.monotonic() + WORKER_TIMEOUT_S
            elif time.monotonic() > deadline_s:
                raise RunError("the Dask scheduler has no worker; start one with `dask worker`") from None
        else:
            remaining, deadline_s = remaining - 1, None
            yield future


def _has_workers(client: Any) -> bool:
    try:
        return client.status == "running" and bool(client.nthreads())
    except OSError:
        raise RunError(_SCHEDULER_LOST) from None


def _result(future: Any, task: Task, on_lost: Callable[[Task], Result] | None) -> Result:
    from distributed import KilledWorker

    try:
        result: Result = future.result()
    except KilledWorker:
        if on_lost is None:
            raise RunError("a task killed every worker that tried it; is there enough memory?") from None
        return on_lost(task)
    except CancelledError:
        raise RunError(_SCHEDULER_LOST) from None
    return result
