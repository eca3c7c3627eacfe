"""Finds the UBX, RTCM 3, SBF and NMEA frames in a stream of bytes, by their checksums.

Every sync word opens a candidate. Candidates are judged in the order in which they end, which no cut of
the stream can change. A good frame inside an open candidate may be its payload: SBF logs a base station's
RTCM that way. So it waits, but only until the next good frame, which shows the candidate to be false.
"""

import re
from collections import deque
from heapq import heappop, heappush
from typing import Literal, NamedTuple

from rtaraim.limits import MAX_LINE_BYTES
from rtaraim_adapters.formats.framing.checksums import nmea_intact, rtcm_intact, sbf_intact, ubx_intact
from rtaraim_adapters.formats.framing.wide_text import Narrower

ProtocolName = Literal["UBX", "RTCM", "SBF", "NMEA"]

_SYNC = re.compile(rb"\xb5\x62|\xd3[\x00-\x03]|\$[@A-Z]")
_SENTENCE = re.compile(rb"\$[^$*\x00-\x1f\x7f-\xff]{0,4096}(?:\*[0-9A-Fa-f]{0,2})?")
_ADDRESS = re.compile(rb"\$[A-Z][A-Z0-9]{2,19}[,*]")
_COMMENT = re.compile(rb"[\r\n](?:\xef\xbb\xbf)?#[^\x00-\x08\x0a-\x1f]*\Z")
_DEBRIS = re.compile(rb"[\x00-\x08\x0e-\x19*]")  # of a frame that lost its sync word; no time stamp has it
_INTACT = {"UBX": ubx_intact, "RTCM": rtcm_intact, "SBF": sbf_intact, "NMEA": nmea_intact}

_COMMENT_BYTES = 256  # how far before a sentence its line may start with `#`
_SLICE_BYTES = 16 * 1024
# Long candidates that fail may cost this many checksummed bytes for each byte of the stream, and no more.
_EFFORT = 64
_SHORT_BYTES = 1100
_MAX_CREDIT_BYTES = _EFFORT * MAX_LINE_BYTES


class Frame(NamedTuple):
    protocol: ProtocolName
    data: bytes  # from the sync bytes to the checksum; a sentence has no line ending


class _Candidate(NamedTuple):
    """Positions count from the start of the stream. Tuples sort in the order of judgement."""

    end: int
    start: int
    protocol: ProtocolName


class Framer:
    def __init__(self) -> None:
        self.damaged = 0
        self._narrower = Narrower()
        self._buffer = b"\n"  # so that the first line starts like any other
        self._origin = 0  # the position of the buffer's first byte
        self._scanned = 0  # every sync word before this has its candidate
        self._taken = 0  # the end of the last good frame
        self._counted = 0  # damage that starts before this has been counted
        self._debris = False  # whether any was dropped from the buffer since the last good frame
        self._by_start: deque[_Candidate] = deque()
        self._by_end: list[_Candidate] = []
        self._judged = _Candidate(0, 0, "NMEA")
        self._waiting: _Candidate | None = None
        self._credit_bytes = _MAX_CREDIT_BYTES
        self._frames: list[Frame] = []

    def feed(self, chunk: bytes) -> list[Frame]:
        """The frames that this chunk completes."""
        for offset in range(0, len(chunk), _SLICE_BYTES):
            self._advance(self._narrower.feed(chunk[offset : offset + _SLICE_BYTES]))
        frames, self._frames = self._frames, []
        return frames

    def close(self) -> list[Frame]:
        """The frames that were still in doubt. One that the end cuts short counts as damaged."""
        self._advance(self._narrower.close() + b"\n")
        if self._waiting:
            self._take(self._waiting)
        while self._by_start:
            self._count(self._by_start.popleft())
        self._by_end.clear()
        return self.feed(b"")

    def _advance(self, data: bytes) -> None:
        self._buffer += data
        self._scan()
        available = self._origin + len(self._buffer)
        while self._by_end and self._by_end[0].end <= available:
            candidate = heappop(self._by_end)
            if candidate.start >= self._taken:
                self._judge(candidate)
        self._trim()

    def _scan(self) -> None:
        buffer, origin = self._buffer, self._origin
        resume = max(len(buffer) - 1, self._scanned - origin)
        for sync in _SYNC.finditer(buffer, self._scanned - origin):
            at = sync.start()
            protocol, length = _measure(buffer, at)
            if length is None:
                resume = at
                break
            if length:
                candidate = _Candidate(origin + at + length, origin + at, protocol)
                self._by_start.append(candidate)
                heappush(self._by_end, candidate)
        self._scanned = origin + resume

    def _judge(self, candidate: _Candidate) -> None:
        if self._is_intact(candidate):
            waiting = self._waiting
            if waiting and waiting.end <= candidate.start:
                self._take(waiting)
            if not self._waiting or candidate.start < self._waiting.start:
                self._waiting = candidate
        self._judged = candidate
        while self._by_start:
            first = self._by_start[0]
            if first is self._waiting:
                self._take(first)
            elif first <= candidate or first.start < self._taken:
                self._count(self._by_start.popleft())
            else:
                break

    def _is_intact(self, candidate: _Candidate) -> bool:
        end, start, protocol = candidate
        earned_bytes = _EFFORT * (end - self._judged.end)
        self._credit_bytes = min(self._credit_bytes + earned_bytes, _MAX_CREDIT_BYTES)
        cost_bytes = end - start if end - start > _SHORT_BYTES else 0
        if cost_bytes > self._credit_bytes:
            return False
        if _INTACT[protocol](self._buffer[start - self._origin : end - self._origin]):
            return True
        self._credit_bytes -= cost_bytes
        return False

    def _take(self, frame: _Candidate) -> None:
        """Accept a good frame, and give up every candidate that starts before it."""
        while (first := self._by_start.popleft()) is not frame:
            self._count(first)
        start, end = frame.start - self._origin, frame.end - self._origin
        uncounted = 0 < self._taken == self._counted
        if uncounted and (self._debris or self._has_debris(start)):
            self.damaged += 1
        if not self._is_comment(frame):
            self._frames.append(Frame(frame.protocol, self._buffer[start:end]))
        self._taken = self._counted = frame.end
        self._waiting, self._debris = None, False

    def _count(self, failed: _Candidate) -> None:
        if failed.start >= self._counted and not self._is_comment(failed):
            self.damaged += 1
            self._counted = failed.end

    def _is_comment(self, candidate: _Candidate) -> bool:
        if candidate.protocol != "NMEA":
            return False
        since = max(self._taken, candidate.start - _COMMENT_BYTES)
        return bool(_COMMENT.search(self._buffer, since - self._origin, candidate.start - self._origin))

    def _has_debris(self, until: int) -> bool:
        """Between the last good frame and this index of the buffer."""
        return bool(_DEBRIS.search(self._buffer, max(self._taken - self._origin, 0), until))

    def _trim(self) -> None:
        needed = self._by_start[0].start if self._by_start else self._scanned
        surplus = needed - _COMMENT_BYTES - self._origin
        if surplus > 0:
            self._debris = self._debris or self._has_debris(surplus)
            self._buffer = self._buffer[surplus:]
            self._origin += surplus


def _measure(buffer: bytes, at: int) -> tuple[ProtocolName, int | None]:
    """The frame that a sync word announces. Its length is 0 if there is none, None if it is yet to come."""
    left = len(buffer) - at
    if buffer[at] == 0xD3:
        return "RTCM", None if left < 3 else (buffer[at + 1] << 8 | buffer[at + 2]) + 6
    if buffer[at] == 0xB5:
        return "UBX", None if left < 6 else (buffer[at + 5] << 8 | buffer[at + 4]) + 8
    if buffer[at + 1] == 0x40:
        if left < 8:
            return "SBF", None
        length = buffer[at + 7] << 8 | buffer[at + 6]
        return "SBF", length if length >= 8 and length % 4 == 0 else 0
    sentence = _SENTENCE.match(buffer, at)
    assert sentence is not None
    end = sentence.end()
    if end == len(buffer) and sentence[0][-3:-2] != b"*":
        return "NMEA", None
    return "NMEA", end - at if _ADDRESS.match(buffer, at, end) else 0


def is_stream(head: bytes) -> bool:
    """Whether the first bytes of a file hold a frame. Give it 64 KiB: a log may start with anything."""
    framer = Framer()
    return bool(framer.feed(head) or framer.close())
