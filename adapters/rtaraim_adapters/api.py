"""Recordings through the monitor, from Python."""

import asyncio
import itertools
from collections.abc import AsyncIterator, Iterator, Sequence
from os import PathLike, fspath

from rtaraim.config.load import load_config
from rtaraim.config.schema import Config
from rtaraim.errors import InputError
from rtaraim.records import Message
from rtaraim_adapters.inputs.recording.recording import Recording
from rtaraim_adapters.run import Run

TruthSource = Sequence[float] | str | PathLike[str]
_BATCH = 256


def replay(
    recording: Recording,
    config: Config | None = None,
    *,
    truth: TruthSource | None = None,
    inject: Sequence[str] = (),
) -> Iterator[Message]:
    """Each epoch's events and then its record, as `rtaraim replay` gives them.

    `truth` is ECEF metres or a trajectory file, and `inject` holds texts as for `--inject`.
    If no epoch gave a position because the recording lacks something, InputError says so at the end.
    """
    if truth is not None:
        truth = fspath(truth) if isinstance(truth, str | PathLike) else ",".join(map(str, truth))
    run = Run(config or load_config(), truth, [inject] if isinstance(inject, str) else inject)
    return run.messages(recording)


async def replay_async(
    recording: Recording,
    config: Config | None = None,
    *,
    truth: TruthSource | None = None,
    inject: Sequence[str] = (),
) -> AsyncIterator[Message]:
    """As `replay`. The work is done in a thread, so the event loop stays free."""
    messages = await asyncio.to_thread(replay, recording, config, truth=truth, inject=inject)
    unusable: list[InputError] = []

    def next_batch() -> list[Message]:
        batch: list[Message] = []
        try:
            batch.extend(itertools.islice(messages, _BATCH))
        except InputError as error:
            unusable.append(error)
        return batch

    while batch := await asyncio.to_thread(next_batch):
        for message in batch:
            yield message
    if unusable:
        raise unusable[0]
