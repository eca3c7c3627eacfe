"""Network addresses as users type them. No message shows a password, however it was written."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from urllib.parse import unquote

from rtaraim.errors import InputError

_SCHEME = re.compile(r"([A-Za-z][A-Za-z0-9+]*)://")
_PLACE = re.compile(r"(?:\[(?P<ipv6>[\w:.%]+)\]|(?P<host>[\w.-]*))(?::(?P<port>[^/]*))?(?P<path>/.*)?")


@dataclass(frozen=True, slots=True)
class Url:
    scheme: str
    host: str
    port: int
    path: str = ""
    user: str | None = None
    password: str | None = field(default=None, repr=False)

    @property
    def authority(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    def __str__(self) -> str:
        return f"{self.scheme}://{self.authority}{self.path}"


def scheme_of(text: str) -> str:
    match = _SCHEME.match(text.strip())
    return match[1].lower() if match else ""


def redacted(text: str) -> str:
    """A wrong address for a message, without whatever might be a password."""
    text = text.strip()
    start = match.end() if (match := _SCHEME.match(text)) else 0
    rest = text[start:].rpartition("@")[2]
    return repr(text[:start] + re.sub(r"(\?|:(?!\d{1,5}(/|$))).+", r"\1…", rest, flags=re.DOTALL))


def parse_url(text: str, ports: Mapping[str, int | None], form: str, *, any_host: str | None = None) -> Url:
    """`ports` gives the schemes allowed and the default port of each. `form` tells a user what to write.

    The login ends at the last "@", so that an e-mail address or a password needs no escapes.
    """

    def refusal(cause: str) -> InputError:
        return InputError(f"{redacted(text)}: {cause}; write {form}")

    scheme = scheme_of(text)
    if scheme not in ports:
        raise refusal("not a known kind of address")
    login, _, place = text.strip()[len(scheme) + 3 :].rpartition("@")
    match = _PLACE.fullmatch(place)
    if match is None or "?" in place or not text.strip().isprintable():
        raise refusal("not a valid address")
    host = match["ipv6"] or match["host"] or any_host
    if not host:
        raise refusal("the host is missing")
    try:
        host.encode("idna")
    except UnicodeError:
        raise refusal("not a valid host name") from None
    port = match["port"] or str(ports[scheme] or "")
    if not port:
        raise refusal("the port is missing")
    if not re.fullmatch(r"[0-9]{1,5}", port) or not 0 < int(port) < 65536:
        raise refusal("the port must be a number from 1 to 65535")
    user, _, password = login.partition(":")
    path = "" if match["path"] in (None, "/") else match["path"]
    return Url(scheme, host, int(port), path, unquote(user) or None, unquote(password) or None)
