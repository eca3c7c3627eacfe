"""Keeps passwords out of every message, wherever on the command line their address was put."""

import os
import re
from collections.abc import Collection, Sequence
from pathlib import Path

_TAKE_A_LOGIN = ("--mqtt", "--scheduler")
_HIDDEN = "***"
# As in links/url.py, a login ends at the last "@". As a path, an address has lost one of its slashes.
_IN_WORD = re.compile(r"(://[^:]*:).+(?=@)", re.DOTALL)
_IN_TEXT = re.compile(r'(?<=\w)(:/(?!/USER:PASSWORD@)/?[^\s:/"]{0,200}:)[^\s"]{1,500}(?=@)')
_IN_QUERY = re.compile(r"""([?&](?:pass\w{0,4}|pwd|token|secret)=)[^\s&'"]+""", re.IGNORECASE)


def without_stray_passwords(words: Sequence[str], options_with_value: Collection[str]) -> list[str]:
    """The command line, with a password only where one is used. What a command never has, it cannot show."""
    kept, option, options_ended = [], "", False
    for word in words:
        if option:
            used, option = option in _TAKE_A_LOGIN, ""
        elif word.startswith("-") and not options_ended:
            name = word.partition("=")[0]
            used, options_ended = name in _TAKE_A_LOGIN and name in options_with_value, word == "--"
            option = word if word in options_with_value else ""
        else:
            used = words[0] == "live"
        kept.append(word if used else _IN_WORD.sub(rf"\1{_HIDDEN}", word))
    return kept


class Passwords:
    """Hides those of any address in a text, and those typed without a scheme, as in me:secret@host."""

    def __init__(self, words: Sequence[str]) -> None:
        logins = (re.search(r":(?!//)(.+)@", word) for word in words if not os.path.exists(word))
        found = [login[1] for login in logins if login]
        typed = {form for each in found for form in (each, repr(each)[1:-1], str(Path(f"_{each}_"))[1:-1])}
        self._typed = [re.compile(f":{re.escape(each)}@", re.IGNORECASE) for each in typed]

    def hide(self, text: str) -> str:
        if "@" in text:
            for typed in self._typed:
                text = typed.sub(f":{_HIDDEN}@", text)
            text = _IN_TEXT.sub(rf"\1{_HIDDEN}", text)
        return _IN_QUERY.sub(rf"\1{_HIDDEN}", text) if "=" in text else text
