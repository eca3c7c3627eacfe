"""The topics of one receiver, and its status payload."""

from typing import Literal
from urllib.parse import quote, unquote

from msgspec import Struct

from rtaraim.errors import InputError
from rtaraim.records import Event, Message, State

_MAX_ID_CHARACTERS = 200


class Status(Struct, frozen=True, kw_only=True):
    """The retained summary of a monitor. A display trusts only fresh records, whatever this says."""

    schema: Literal[1] = 1
    online: bool
    state: State = "no_data"
    excluded: tuple[str, ...] = ()
    advisories: tuple[str, ...] = ()

    def after(self, message: Message) -> "Status":
        if not isinstance(message, Event):
            excluded = set(message.excluded)
        elif message.event == "exclusion":
            excluded = {*self.excluded, *message.satellites}
        elif message.event == "readmission":
            excluded = set(self.excluded) - set(message.satellites)
        else:
            excluded = set(self.excluded)
        if not isinstance(message, Event):
            advisories = tuple(sorted(message.advisories))
        else:  # only records tell of advisories, and without data nothing is known of them
            advisories = () if message.state == "no_data" else self.advisories
        return Status(
            online=True, state=message.state, excluded=tuple(sorted(excluded)), advisories=advisories
        )


def topic_level(receiver_id: str) -> str:
    """An id as one topic level. Percent-decoding gives the id back."""
    if not 0 < len(receiver_id) <= _MAX_ID_CHARACTERS:
        raise InputError(f"--id must have 1 to {_MAX_ID_CHARACTERS} characters")
    return "".join(
        letter
        if letter.isprintable() and letter not in "/+#%"
        else quote(letter, "", errors="surrogateescape")
        for letter in receiver_id
    )


class Topics:
    def __init__(self, prefix: str, receiver_id: str) -> None:
        if not prefix.isprintable() or prefix[:1] in "$/" or "+" in prefix or "#" in prefix:
            raise InputError(f"mqtt.prefix {prefix!r} must be printable, without + or # or a leading $ or /")
        self._prefix, self._id = f"{prefix.rstrip('/')}/", receiver_id
        root = self._prefix + topic_level(receiver_id)
        self.integrity = f"{root}/integrity"
        self.alerts = f"{root}/alerts"
        self.exclusions = f"{root}/exclusions"
        self.status = f"{root}/status"
        self.heartbeat = f"{root}/heartbeat"

    def __contains__(self, topic: str) -> bool:
        """Whether a subscriber could take the topic for this receiver's, however the id is spelt."""
        level = topic.removeprefix(self._prefix).partition("/")[0]
        spellings = level, unquote(level, errors="surrogateescape")
        return topic.startswith(self._prefix) and self._id in spellings

    def of(self, event: Event) -> str:
        return self.alerts if event.event in ("alert", "clear") else self.exclusions
