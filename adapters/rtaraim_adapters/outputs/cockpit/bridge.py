"""Carries a page's WebSocket to the one broker that the server was given."""

import asyncio
import contextlib
from collections.abc import AsyncGenerator, AsyncIterator, Awaitable, Callable
from typing import NamedTuple

from aiohttp import ClientError, ClientSession, TraceConfig, WSCloseCode, WSMsgType, web

from rtaraim.limits import MAX_LINE_BYTES
from rtaraim_adapters.outputs.admission import Admission, drop
from rtaraim_adapters.outputs.cockpit.gate import Gate, Refused
from rtaraim_adapters.outputs.mqtt.address import BrokerAddress

MAX_PAGES = 32
SILENCE_S = 20.0  # a page pings at least every 10 s
_CONNECT_S = 5.0
_CLOSE_S = 0.5


class _Stream(NamedTuple):
    read: Callable[[], Awaitable[bytes]]  # empty at the end
    write: Callable[[bytes], Awaitable[None]]


def websocket_url(broker: BrokerAddress) -> str:
    return broker.url if broker.path else f"{broker.url}/mqtt"


class Bridge:
    def __init__(self, broker: BrokerAddress, prefix: str, admission: Admission) -> None:
        self._broker = broker
        self._prefix = prefix
        self._admission = admission
        self._pages: set[web.WebSocketResponse] = set()
        self._look_up: asyncio.Task[None] | None = None

    async def handle(self, request: web.Request) -> web.WebSocketResponse:
        if request.headers.get("Origin", "").lower() != f"http://{request.host}".lower():
            raise web.HTTPForbidden(text="Only the cockpit page may use this bridge.")
        page = web.WebSocketResponse(
            protocols=["mqtt"],
            timeout=_CLOSE_S,
            receive_timeout=SILENCE_S,
            max_msg_size=MAX_LINE_BYTES,
            compress=False,
        )
        transport = request.transport
        await page.prepare(request)
        code = WSCloseCode.TRY_AGAIN_LATER
        try:
            # Until it has logged in, it is one more idle connection: it takes no page's place.
            async with contextlib.aclosing(self._checked(page)) as packets:
                login = await anext(packets, None)
                if login and transport is not None and len(self._pages) < MAX_PAGES:
                    self._pages.add(page)
                    self._admission.release(transport)
                    await self._carry(page, login, packets)
        except Refused:
            code = WSCloseCode.POLICY_VIOLATION
        except (OSError, ClientError):
            pass  # the page shows that the broker is gone, and tries again
        finally:
            self._pages.discard(page)
            await _close(page, code)
            if transport is not None:
                drop(transport)
        return page

    async def close(self, _: web.Application) -> None:
        await asyncio.gather(*(_close(page, WSCloseCode.GOING_AWAY) for page in self._pages))

    async def _carry(self, page: web.WebSocketResponse, login: bytes, packets: AsyncIterator[bytes]) -> None:
        await self._wait_for_name_server()
        async with (_websocket if self._broker.websocket else _tcp)(self._broker) as broker:
            await broker.write(login)
            await _until_one_ends(_upward(packets, broker), _downward(broker, page))

    async def _wait_for_name_server(self) -> None:
        """A look-up that hangs keeps its thread, and pages that try again would take all of the run's."""

        async def look_up() -> None:
            with contextlib.suppress(OSError, ValueError):
                await asyncio.get_running_loop().getaddrinfo(self._broker.host, self._broker.port)

        if self._look_up is None or self._look_up.done():
            self._look_up = asyncio.create_task(look_up())
        async with asyncio.timeout(_CONNECT_S):
            await asyncio.shield(self._look_up)

    async def _checked(self, page: web.WebSocketResponse) -> AsyncGenerator[bytes, None]:
        gate = Gate(self._prefix, self._broker.user, self._broker.password)
        async for message in page:
            if message.type is not WSMsgType.BINARY:
                raise Refused("MQTT travels in binary frames")
            if passed := gate.feed(message.data):
                yield passed


async def _upward(packets: AsyncIterator[bytes], broker: _Stream) -> None:
    async for packet in packets:
        await broker.write(packet)


async def _downward(broker: _Stream, page: web.WebSocketResponse) -> None:
    while chunk := await broker.read():
        await page.send_bytes(chunk)


async def _close(page: web.WebSocketResponse, code: int) -> None:
    with contextlib.suppress(TimeoutError):
        await asyncio.wait_for(page.close(code=code), _CLOSE_S)


async def _until_one_ends(*pumps: Awaitable[None]) -> None:
    tasks = [asyncio.ensure_future(pump) for pump in pumps]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
    done.pop().result()


@contextlib.asynccontextmanager
async def _tcp(broker: BrokerAddress) -> AsyncIterator[_Stream]:
    async with asyncio.timeout(_CONNECT_S):
        reader, writer = await asyncio.open_connection(broker.host, broker.port, ssl=broker.tls)

    async def write(chunk: bytes) -> None:
        writer.write(chunk)
        await writer.drain()

    try:
        yield _Stream(lambda: reader.read(MAX_LINE_BYTES), write)
    finally:
        writer.transport.abort()


@contextlib.asynccontextmanager
async def _websocket(broker: BrokerAddress) -> AsyncIterator[_Stream]:
    async def refuse_redirect(*_: object) -> None:
        raise ClientError("the login is for this broker alone")

    trace = TraceConfig()
    trace.on_request_redirect.append(refuse_redirect)
    async with ClientSession(trace_configs=[trace]) as session:
        async with asyncio.timeout(_CONNECT_S):
            socket = await session.ws_connect(
                websocket_url(broker), protocols=["mqtt"], ssl=broker.tls or True
            )

        async def read() -> bytes:
            message = await socket.receive()
            return bytes(message.data) if message.type is WSMsgType.BINARY else b""

        try:
            yield _Stream(read, socket.send_bytes)
        finally:
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(socket.close(), _CLOSE_S)
