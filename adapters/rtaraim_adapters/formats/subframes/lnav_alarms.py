"""The alarms that LNAV gives without a flag (GPS SPS Performance Standard 2020, 2.3.4)."""

from collections.abc import Sequence

from rtaraim.gnss.time import SECOND_NS
from rtaraim_adapters.formats.subframes.bits import Bits

PREAMBLE = 0x8B
_FAILED_WORDS = 5
_NEXT_SUBFRAME_NS = 9 * SECOND_NS  # 6 s, as a stream's epochs tell it
_CUTOVER_NS = 90 * SECOND_NS  # data sets last far longer
_ISSUE_BIT = {1: 168, 2: 48, 3: 216}  # the low bits of IODC, and the two IODE
# The first 22 bits of a word, in either polarity: word 10 spends its last two on the parity.
_BLANK, _DEFAULT = {0, 0x3FFFFF}, {0x155555, 0x2AAAAA}


class LnavAlarms:
    """Of one satellite. An alarm stands until subframes 1 to 3 have all come sound, and of one issue."""

    def __init__(self) -> None:
        self.raised = False
        self._failed_words = 0
        self._heard_ns = 0
        self._issue: int | None = None
        self._changed_ns: int | None = None  # when the issue changed, if no whole data set has come since

    def is_garbled(self, bits: Bits, passed: Sequence[bool], now_ns: int) -> bool:
        """Whether a subframe is an alarm in itself. `passed` is the parity of each word."""
        garbled = self._parity_fails(passed, now_ns)
        number = bits.get(43, 3) if passed[1] else None
        garbled |= passed[0] and bits.get(0, 8) != PREAMBLE
        garbled |= all(passed) and number not in range(1, 6)
        if number in _ISSUE_BIT:  # subframes 4 and 5 have such pages in normal service
            words = {bits.get(start, 22) for start in range(48, 240, 24)}
            garbled |= words <= _BLANK or words <= _DEFAULT
        self.raised |= garbled
        return garbled

    def issues_differ(self, number: int, bits: Bits, now_ns: int) -> bool:
        """At a change of data set the issue changes once. Unequal issues change it again within a frame."""
        if number not in _ISSUE_BIT:
            return False
        before, self._issue = self._issue, bits.get(_ISSUE_BIT[number], 8)
        if before in (None, self._issue):
            return False
        changed_ns, self._changed_ns = self._changed_ns, now_ns
        differ = changed_ns is not None and abs(now_ns - changed_ns) < _CUTOVER_NS
        self.raised |= differ
        return differ

    def end(self) -> None:
        self.raised, self._changed_ns = False, None

    def _parity_fails(self, passed: Sequence[bool], now_ns: int) -> bool:
        if abs(now_ns - self._heard_ns) > _NEXT_SUBFRAME_NS:
            self._failed_words = 0
        self._heard_ns, fails = now_ns, False
        for word_passed in passed:
            self._failed_words = 0 if word_passed else self._failed_words + 1
            fails |= self._failed_words >= _FAILED_WORDS
        return fails
