"""An NTRIP client. It asks in version 2, which casters of version 1 answer in their own way."""

import base64
import contextlib
import os
import ssl
from collections.abc import AsyncIterator
from urllib.parse import quote, unquote

from rtaraim.errors import InputError
from rtaraim_adapters.links.link import CHUNK_BYTES, Link, Read
from rtaraim_adapters.links.ntrip_reply import PASSWORD_VARIABLE, NtripReply
from rtaraim_adapters.links.sockets import tcp_connection
from rtaraim_adapters.links.url import Url


class NtripSource(Link):
    kind = "caster"
    longest_wait_s = 15.0  # public casters ban clients that retry faster

    def __init__(self, url: Url) -> None:
        if not url.path:
            raise InputError(f"{url}: the mountpoint is missing; write {url}/MOUNT")
        super().__init__(str(url))
        self._url = url
        self._tls = ssl.create_default_context() if url.scheme == "ntrips" else None

    def _request(self) -> bytes:
        url = self._url
        lines = [
            f"GET {quote(url.path, safe='/%:+,=')} HTTP/1.1",
            f"Host: {url.authority.encode('idna').decode()}",
            "Ntrip-Version: Ntrip/2.0",
            "User-Agent: NTRIP rtaraim/1",
            "Connection: close",
        ]
        if url.user:
            login = f"{url.user}:{url.password or os.environ.get(PASSWORD_VARIABLE, '')}"
            lines.append(f"Authorization: Basic {base64.b64encode(os.fsencode(login)).decode()}")
        return "\r\n".join([*lines, "", ""]).encode()

    @contextlib.asynccontextmanager
    async def connect(self) -> AsyncIterator[Read]:
        reply = NtripReply(unquote(self._url.path[1:]), self._url.user)
        async with tcp_connection(self._url, self._tls) as (reader, writer):
            writer.write(self._request())
            waiting = b""
            while not reply.streaming:
                if reply.refusal:
                    raise reply.refusal
                waiting = reply.feed(await reader.read(CHUNK_BYTES))

            async def read() -> bytes:
                nonlocal waiting
                data, waiting = waiting, b""
                while not data and not reply.ended:
                    data = reply.feed(await reader.read(CHUNK_BYTES))
                if not data and reply.refusal:
                    raise reply.refusal
                return data

            yield read
