"""NMEA logs that an editor or a shell has saved as UTF-16 or UTF-32."""

import codecs

from rtaraim.text import wide_encoding

_HEAD_BYTES = 32


class Narrower:
    """Turns wide text into UTF-8, and passes any other stream on as it is."""

    def __init__(self) -> None:
        self._head: bytes | None = b""  # None once the encoding is known
        self._decoder: codecs.IncrementalDecoder | None = None

    def feed(self, chunk: bytes) -> bytes:
        if self._head is not None:
            self._head += chunk
            if len(self._head) < _HEAD_BYTES:
                return b""
            chunk, self._head = self._head, None
            head = chunk[:_HEAD_BYTES]
            encoding = wide_encoding(head)
            # A binary stream joined in mid-frame may start with the bytes of a byte-order mark.
            if encoding and _is_text(head.decode(encoding, "replace")):
                self._decoder = codecs.getincrementaldecoder(encoding)("replace")
        return self._decoder.decode(chunk).encode() if self._decoder else chunk

    def close(self) -> bytes:
        """The bytes of a stream that was too short to judge."""
        head, self._head = self._head, None
        return head or b""


def _is_text(text: str) -> bool:
    return sum(" " <= letter <= "~" or letter in "\t\r\n" for letter in text) > len(text) * 3 / 4
