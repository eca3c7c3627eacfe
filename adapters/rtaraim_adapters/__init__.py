"""Every edge of the monitor: decoders, transports, outputs, the cockpit and the command line.

Only the names in `__all__` are public.
"""

from typing import TYPE_CHECKING

from rtaraim.exports import lazy_getattr

if TYPE_CHECKING:
    from rtaraim_adapters.api import replay, replay_async
    from rtaraim_adapters.inputs.recording.recording import open_recording
    from rtaraim_adapters.outputs.files.reading import read_events, read_records

__all__ = ["open_recording", "read_events", "read_records", "replay", "replay_async"]

__getattr__ = lazy_getattr(
    __name__,
    {
        "open_recording": ".inputs.recording.recording",
        "read_events": ".outputs.files.reading",
        "read_records": ".outputs.files.reading",
        "replay": ".api",
        "replay_async": ".api",
    },
)
