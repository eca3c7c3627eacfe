"""The sources of `rtaraim live`."""

import ipaddress
from collections.abc import AsyncGenerator
from typing import Protocol

from rtaraim.errors import InputError
from rtaraim_adapters.links.gpsd import GpsdSource
from rtaraim_adapters.links.link import Kind
from rtaraim_adapters.links.ntrip import NtripSource
from rtaraim_adapters.links.serial_port import SerialSource, is_device, parse_serial
from rtaraim_adapters.links.sockets import TcpSource, UdpSource
from rtaraim_adapters.links.standard_input import StandardInput
from rtaraim_adapters.links.url import parse_url, redacted, scheme_of

_FORMS = {
    "serial": "serial:///dev/ttyACM0?baud=115200",
    "gpsd": "gpsd://HOST:PORT",
    "tcp": "tcp://HOST:PORT",
    "udp": "udp://0.0.0.0:PORT",
    "ntrip": "ntrip://USER@HOST:PORT/MOUNT",
}


class Source(Protocol):
    @property
    def name(self) -> str:
        """How messages to the user call it. It holds no password."""

    @property
    def status(self) -> str:
        """One of connecting, listening (UDP, before any data), connected and ended, or the last failure."""

    @property
    def kind(self) -> Kind: ...

    @property
    def advice(self) -> str | None:
        """What to write instead, if the address has turned out to be of the wrong kind."""

    def chunks(self) -> AsyncGenerator[bytes]:
        """The bytes as they come, and b"" at each break. Only standard input ends; the rest reconnect."""


def parse_source(url: str) -> Source:
    """Nothing is opened before `chunks` is iterated."""
    if url == "-":
        return StandardInput()
    scheme = scheme_of(url)
    if scheme == "serial":
        return SerialSource(parse_serial(url))
    if is_device(url):
        return SerialSource(parse_serial(f"serial://{url.strip()}"))
    if scheme == "gpsd":
        place = parse_url(url, {"gpsd": 2947}, _FORMS["gpsd"])
        if place.user or place.password:
            raise InputError(f"{place}: gpsd takes no login; write {_FORMS['gpsd']}")
        return GpsdSource(place)
    if scheme in ("ntrip", "ntrips"):
        return NtripSource(parse_url(url, {"ntrip": 2101, "ntrips": 443}, _FORMS["ntrip"]))
    if scheme not in _FORMS:
        raise InputError(
            f"{redacted(url)}: not a live source; write {', '.join(_FORMS.values())} or -, "
            "or give a file to rtaraim replay"
        )
    place = parse_url(url, {scheme: None}, _FORMS[scheme])
    if place.path or place.user or place.password:
        raise InputError(f"{place}: {scheme} takes no login and no path; write {_FORMS[scheme]}")
    if scheme == "udp" and _is_multicast(place.host):
        raise InputError(f"{place}: multicast is not supported; send to this machine's own address")
    return TcpSource(place) if scheme == "tcp" else UdpSource(place)


def _is_multicast(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_multicast
    except ValueError:
        return False
