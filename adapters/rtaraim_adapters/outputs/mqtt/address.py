"""Where a broker is, and how to log in to it."""

import os
import ssl
from dataclasses import dataclass, field
from pathlib import Path

from rtaraim.config.schema import Mqtt
from rtaraim.errors import InputError
from rtaraim_adapters.links.retry import describe
from rtaraim_adapters.links.url import Url, parse_url

PASSWORD_VARIABLE = "RTARAIM_MQTT_PASSWORD"
_PORTS = {"mqtt": 1883, "mqtts": 8883, "ws": 80, "wss": 443}
_FORM = "mqtt://[USER@]HOST[:PORT], the same with mqtts, ws or wss, or embedded"


@dataclass(frozen=True, slots=True)
class BrokerAddress:
    host: str
    port: int
    websocket: bool = False
    path: str = ""  # of a WebSocket
    user: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = None

    @property
    def url(self) -> str:
        """The address without its login."""
        scheme = ("ws" if self.websocket else "mqtt") + ("s" if self.tls else "")
        return str(Url(scheme, self.host, self.port, self.path))

    def __str__(self) -> str:
        return self.url


def parse_broker(url: str, settings: Mqtt) -> BrokerAddress:
    parts = parse_url(url, _PORTS, _FORM)
    websocket, secure = parts.scheme in ("ws", "wss"), parts.scheme in ("mqtts", "wss")
    if parts.path and not websocket:
        raise InputError(f"{parts}: a broker's address has no path; set mqtt.prefix to change the topics")
    if not secure and (settings.ca_file or settings.cert_file or settings.key_file):
        raise InputError(
            f"{parts}: TLS files are set, but this address is not encrypted; use {parts.scheme}s://"
        )
    user = parts.user or settings.user
    password = (parts.password or os.environ.get(PASSWORD_VARIABLE) or None) if user else None
    try:
        f"{user}{password}".encode()
    except UnicodeError:
        raise InputError(f"{parts}: the user and the password must be UTF-8 text") from None
    tls = _tls_context(settings) if secure else None
    return BrokerAddress(parts.host, parts.port, websocket, parts.path, user, password, tls)


def _tls_context(settings: Mqtt) -> ssl.SSLContext:
    authority = _readable("ca_file", settings.ca_file)
    certificate, key = _readable("cert_file", settings.cert_file), _readable("key_file", settings.key_file)
    if key and not certificate:
        raise InputError("mqtt.key_file is set without mqtt.cert_file; set both")
    try:
        context = ssl.create_default_context(cafile=authority)
    except ssl.SSLError:
        raise InputError(f"mqtt.ca_file: {authority}: it holds no certificate in PEM form") from None
    if certificate:
        try:
            context.load_cert_chain(certificate, key, password="")  # without one, OpenSSL would prompt
        except ssl.SSLError:
            raise InputError(
                f"mqtt.cert_file: {certificate}: it needs a certificate in PEM form, and its unencrypted key "
                "in the same file or in mqtt.key_file"
            ) from None
    return context


def _readable(key: str, name: str | None) -> Path | None:
    if not name:
        return None
    path = Path(os.path.expanduser(name))
    try:
        path.open("rb").close()
    except (OSError, ValueError) as error:
        raise InputError(f"mqtt.{key}: {path}: cannot read it: {describe(error)}") from None
    return path
