"""A caster's reply, NTRIP 1 or 2, without I/O: bytes in, the stream's bytes out, however they were cut."""

import difflib
import re
from collections.abc import Callable

from rtaraim.limits import MAX_LINE_BYTES

PASSWORD_VARIABLE = "RTARAIM_NTRIP_PASSWORD"
_MAX_TABLE_BYTES = 2 * 2**20
_STATUS = re.compile(rb"(ICY|SOURCETABLE|HTTP/1\.[01]) +(\d{3})\b")
_ICY_HEADER = re.compile(rb"[A-Za-z-]{1,40}:[ -~]{0,200}\r?\n")
_ICY_HEADER_START = re.compile(rb"([A-Za-z-]{1,40}(:[ -~]{0,200})?)?\r?")
_CHUNK_SIZE = re.compile(rb"([0-9A-Fa-f]{1,8})\s*(;.*)?")
_NO_CASTER = "the answer is not NTRIP (for a plain stream, use tcp://)"


class NtripError(OSError):
    """A refusal, or a reply that cannot be read. The text is for the user."""


class NtripReply:
    def __init__(self, mountpoint: str, user: str | None) -> None:
        self.streaming = False  # the caster has accepted the request
        self.ended = False
        self.refusal: NtripError | None = None  # comes with `ended`, after the bytes before it
        self._mountpoint, self._user = mountpoint, user
        self._buffer = bytearray()
        self._data = bytearray()
        self._step: Callable[[], bool] = self._status  # each step says whether it got further
        self._headers: dict[bytes, bytes] = {}
        self._header_bytes = 0
        self._chunk_left = 0
        self._is_table = False

    def feed(self, chunk: bytes) -> bytes:
        """The stream's bytes that `chunk` completes. An empty chunk is the end of the connection."""
        self._buffer += chunk
        try:
            while not self.ended and self._step():
                pass
        except NtripError as error:
            self.ended, self.refusal = True, error
        self.ended |= not chunk
        if self._is_table:
            if self.ended or b"ENDSOURCETABLE" in self._data or len(self._data) > _MAX_TABLE_BYTES:
                self.ended, self.refusal = True, self._no_mountpoint()
            return b""
        if self.ended and not self.streaming and self.refusal is None:
            self.refusal = NtripError("closed without an answer (check ntrip:// against ntrips://)")
        data, self._data = bytes(self._data), bytearray()
        return data

    def _line(self) -> bytes | None:
        end = self._buffer.find(b"\n", 0, MAX_LINE_BYTES)
        if end < 0:
            if len(self._buffer) >= MAX_LINE_BYTES:
                raise NtripError("a line of the answer is longer than the limit of 64 KiB")
            return None
        line = bytes(self._buffer[:end]).strip()
        del self._buffer[: end + 1]
        return line

    def _status(self) -> bool:
        if (line := self._line()) is None:
            return False
        match = _STATUS.match(line)
        code = int(match[2]) if match else 401 if line.startswith(b"ERROR - Bad Password") else None
        if code in (401, 403):
            whom = f"the user {self._user!r}" if self._user else "a request without USER@ in the address"
            raise NtripError(
                f"the caster refused {whom} ({code}); the password comes from {PASSWORD_VARIABLE}"
            )
        if code == 404:
            raise self._no_mountpoint()
        if match is None:
            raise NtripError(_NO_CASTER)
        if code != 200:
            raise NtripError(f"the caster answered with HTTP status {code}")
        self._is_table, self.streaming = match[1] == b"SOURCETABLE", match[1] == b"ICY"
        self._step = self._plain if self._is_table else self._icy_header if self.streaming else self._header
        return True

    def _icy_header(self) -> bool:
        """After "ICY 200 OK" casters send the data at once, or an empty line, or headers."""
        if header := _ICY_HEADER.match(self._buffer):
            del self._buffer[: header.end()]
        elif _ICY_HEADER_START.fullmatch(self._buffer):
            return False
        else:
            self._buffer = self._buffer.removeprefix(b"\r\n")
            self._step = self._plain
        return True

    def _header(self) -> bool:
        if (line := self._line()) is None:
            return False
        self._header_bytes += len(line)
        if self._header_bytes > MAX_LINE_BYTES:
            raise NtripError("the headers of the answer are longer than the limit of 64 KiB")
        if line:
            name, _, value = line.lower().partition(b":")
            self._headers[name] = value.strip()
            return True
        content = self._headers.get(b"content-type", b"")
        if content.startswith(b"text/html"):
            raise NtripError("the answer is a web page, not a stream (check the port and the mountpoint)")
        self._is_table = content.startswith(b"gnss/sourcetable")
        self.streaming = not self._is_table
        self._step = (
            self._chunk_size if b"chunked" in self._headers.get(b"transfer-encoding", b"") else self._plain
        )
        return True

    def _plain(self) -> bool:
        self._data += self._buffer
        self._buffer.clear()
        return False

    def _chunk_size(self) -> bool:
        """RFC 9112, 7.1. The empty line is the end of the chunk before."""
        if not (line := self._line()):
            return line is not None
        if (match := _CHUNK_SIZE.fullmatch(line)) is None:
            raise NtripError("the chunks of the stream are damaged")
        self._chunk_left = int(match[1], 16)
        self.ended = self._chunk_left == 0
        self._step = self._chunk_data
        return True

    def _chunk_data(self) -> bool:
        part = self._buffer[: self._chunk_left]
        del self._buffer[: len(part)]
        self._data += part
        self._chunk_left -= len(part)
        if not self._chunk_left:
            self._step = self._chunk_size
        return bool(part)

    def _no_mountpoint(self) -> NtripError:
        names = {name.decode() for name in re.findall(rb"(?m)^STR;([!-:<-~]{1,100});", self._data)}
        if self._mountpoint in names:
            return NtripError(
                f"the caster lists {self._mountpoint}, but sent its source table: the stream is down"
            )
        by_capitals = {name.upper(): name for name in names}
        nearest = difflib.get_close_matches(self._mountpoint.upper(), by_capitals, cutoff=0)
        hint = (
            f" (nearest in its source table: {', '.join(by_capitals[n] for n in nearest)})" if nearest else ""
        )
        return NtripError(f"the caster has no mountpoint {self._mountpoint}{hint}")
