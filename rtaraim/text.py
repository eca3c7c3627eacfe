"""Text files as people save them: byte-order marks, UTF-16, legacy code pages and any line ending."""

import codecs
import logging
import re
from pathlib import Path

from rtaraim.errors import InputError
from rtaraim.limits import MAX_LINE_BYTES

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_MAX_FILE_BYTES = 256 * 2**20
# C0 but for tab and newline, C1 (also as stray bytes of a file's name), and what reorders text.
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\udc80-\udc9f\u202a-\u202e\u2066-\u2069]")
_log = logging.getLogger("rtaraim")


def escape_controls(text: str) -> str:
    """Text that cannot steer a terminal. The escapes are JSON's, so JSON keeps its meaning."""
    return _CONTROLS.sub(lambda control: f"\\u{ord(control[0]):04x}", text)


def wide_encoding(head: bytes) -> str | None:
    """The UTF-16 or UTF-32 codec of a text that starts with `head`; None for any other data."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:32:2], head[1:32:2]
    for letters, zeros, encoding in ((even, odd, "utf-16-le"), (odd, even, "utf-16-be")):
        if len(zeros) >= 4 and not any(zeros) and all(9 <= letter < 127 for letter in letters):
            return encoding
    return None


def is_unicode(data: bytes) -> bool:
    return wide_encoding(data) is not None or data.decode("utf-8", "ignore").encode() == data


def warn_of_code_page(name: object) -> None:
    _log.warning("warning: %s is not Unicode, and is read as Windows-1252; save it as UTF-8", name)


def decode_text(data: bytes) -> str:
    """Text with plain newlines. What is not Unicode is read as Windows-1252, which keeps all ASCII."""
    if encoding := wide_encoding(data):
        text = data.decode(encoding, "replace")
    else:
        try:
            text = data.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def read_text(path: Path) -> str:
    """A whole small text file, such as a configuration, an almanac or a table."""
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    if len(data) > _MAX_FILE_BYTES:
        raise InputError(f"{path}: larger than {_MAX_FILE_BYTES >> 20} MiB; is it the right file?")
    text = decode_text(data)
    for number, line in enumerate(text.split("\n"), 1):
        if len(line) > MAX_LINE_BYTES:
            raise InputError(f"{path}, line {number}: longer than the limit of 64 KiB for a text line")
    return text
