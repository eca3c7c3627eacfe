"""What the protocol decoders of one stream tell each other."""

from dataclasses import dataclass, field
from typing import Protocol

from rtaraim.gnss.items import Item


@dataclass(slots=True)
class StreamContext:
    now_ns: int | None = None  # the latest full GPS time that the data itself gave; decoders keep it current
    date_ns: int | None = None  # noon of the user's `--date`, for data that carries no full date
    wall_ns: int | None = None  # the host's clock in a live run, never in a replay; a hint of last resort
    glonass_channels: dict[str, int] = field(default_factory=dict)  # as broadcast, never assumed


class FrameDecoder(Protocol):
    """One protocol. It is made with the `StreamContext`, and gets whole frames whose checksum passed."""

    damaged: int  # frames, or navigation words in them, that were refused for their content

    def decode(self, frame: bytes) -> list[Item]:
        """The items that this frame, from its sync bytes to its checksum, completes. It never raises."""

    def close(self) -> list[Item]:
        """The items that the end of the input completes."""

    def lacks(self) -> str | None:
        """What the frames so far have not given for monitoring, and how to get it."""
