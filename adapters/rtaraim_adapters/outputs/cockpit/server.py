"""Serves the cockpit page, and bridges it to a broker that a browser cannot or must not reach itself."""

import asyncio
import contextlib
import ipaddress
import json
import logging
import os
import socket
import subprocess
import sys
import threading
from collections.abc import AsyncIterator, Callable
from pathlib import Path
from typing import cast

from aiohttp import web
from aiohttp.typedefs import Handler

from rtaraim.errors import InputError
from rtaraim_adapters.links.retry import describe
from rtaraim_adapters.links.url import Url
from rtaraim_adapters.outputs.admission import Admission
from rtaraim_adapters.outputs.cockpit.bridge import Bridge, websocket_url
from rtaraim_adapters.outputs.cockpit.recent import RecentEvents
from rtaraim_adapters.outputs.mqtt.address import BrokerAddress

DEFAULT_PORT = 8750

_PAGE = Path(__file__).with_name("page")
_BRIDGE_PATH = "/mqtt"
_TYPES = {
    ".css": "text/css; charset=utf-8",
    ".html": "text/html; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".svg": "image/svg+xml",
    ".txt": "text/plain; charset=utf-8",
    ".woff2": "font/woff2",
}
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; font-src 'self'; img-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
)
_REACHED_AT = {"0.0.0.0": "127.0.0.1", "::": "::1"}

_log = logging.getLogger("rtaraim")
_silent = logging.Logger("cockpit", logging.CRITICAL + 1)


@contextlib.asynccontextmanager
async def serve_cockpit(
    broker: BrokerAddress,
    prefix: str,
    host: str = "127.0.0.1",
    port: int | None = None,
    receiver_id: str | None = None,
    open_browser: bool = False,
    notice: str | None = None,
) -> AsyncIterator[str]:
    """Serve the display until the block ends. It logs and yields the page's URL.

    Port 0 is any free port; None is DEFAULT_PORT, or a free one if that is taken. `receiver_id` is shown
    first, and `notice` stands in the page's top line.
    """
    prefix = prefix.rstrip("/")
    direct_url = websocket_url(broker) if _page_can_reach(broker, host) else None
    settings = {
        "url": direct_url or _BRIDGE_PATH,
        "prefix": prefix,
        "receiver_id": receiver_id,
        "notice": notice,
    }
    recent = RecentEvents()
    site = await asyncio.to_thread(_Site, host, settings, broker if direct_url else None, recent)
    admission = Admission()

    @web.middleware
    async def renew_time(request: web.Request, handler: Handler) -> web.StreamResponse:
        if request.transport is not None:
            admission.wait(request.transport)
        return await handler(request)

    app = web.Application(middlewares=[renew_time, site.check_host])
    if direct_url is None:
        bridge = Bridge(broker, prefix, admission)
        app.router.add_get(_BRIDGE_PATH, bridge.handle)
        app.on_shutdown.append(bridge.close)
    app.router.add_get("/{name:.*}", site.file)

    runner = web.AppRunner(app, access_log=None, logger=_silent, shutdown_timeout=1.0)
    await runner.setup()
    async with contextlib.AsyncExitStack() as stack:
        stack.callback(admission.close)
        stack.push_async_callback(runner.cleanup)
        listener = await _listen(lambda: _Arrival(runner, admission), host, port)
        stack.callback(listener.close)
        await stack.enter_async_context(recent.listening(broker, prefix))
        url = str(Url("http", _REACHED_AT.get(host, host), listener.sockets[0].getsockname()[1], "/"))
        _log.info("cockpit display at %s", url)
        if open_browser and has_browser():
            await asyncio.to_thread(open_in_browser, url)
        yield url


class _Arrival(asyncio.Protocol):
    """Puts a new connection under admission, and hands it to aiohttp, which sets no limit of its own."""

    def __init__(self, runner: web.AppRunner, admission: Admission) -> None:
        self._runner, self._admission = runner, admission

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._admission.wait(cast(asyncio.Transport, transport))
        if (server := self._runner.server) is not None:
            transport.set_protocol(handler := server())
            handler.connection_made(transport)


def _page_can_reach(broker: BrokerAddress, host: str) -> bool:
    """A login and TLS settings stay in this process. A policy cannot name an IPv6 address."""
    if not broker.websocket or broker.user is not None or broker.tls is not None or ":" in broker.host:
        return False
    return _is_loopback(host) or not _is_loopback(broker.host)  # a tablet's loopback is not ours


def _is_loopback(host: str) -> bool:
    return host == "localhost" or (_is_address(host) and ipaddress.ip_address(host).is_loopback)


def _is_address(host: str) -> bool:
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return False
    return True


async def _listen(protocol: Callable[[], asyncio.Protocol], host: str, port: int | None) -> asyncio.Server:
    if not host:
        raise InputError("--host is empty; give 127.0.0.1 for this machine alone, or 0.0.0.0 for its network")
    if port is None:
        with contextlib.suppress(InputError):
            return await _listen(protocol, host, DEFAULT_PORT)
        port = 0
    if not 0 <= port <= 65535:
        raise InputError(f"--port must be between 0 and 65535, not {port}")
    try:
        return await asyncio.get_running_loop().create_server(protocol, host, port)
    except (OSError, ValueError) as error:
        raise InputError(
            f"the cockpit cannot listen on port {port} of {host}: {describe(error)}; "
            "choose another with --port (0 takes any free one), or check the host"
        ) from None


class _Site:
    """The page's files, held in memory."""

    def __init__(
        self, host: str, settings: dict[str, str | None], direct: BrokerAddress | None, recent: RecentEvents
    ) -> None:
        self._recent = recent
        machine = socket.gethostname().lower()
        self._names = {"localhost", host.lower(), machine, f"{machine}.local"}
        self._broker_origin = direct and str(Url("ws", direct.host, direct.port, ""))
        paths = [path for path in _PAGE.rglob("*") if path.suffix in _TYPES]
        self._files = {path.relative_to(_PAGE).as_posix(): path.read_bytes() for path in paths}
        self._files["settings.js"] = _module(settings)

    @web.middleware
    async def check_host(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        """Another site can point its own name at this machine, and would then pass the check of Origin."""
        try:
            name = request.url.host or ""
        except ValueError:
            name = ""
        if name not in self._names and not _is_address(name):
            raise web.HTTPForbidden(text="Open the cockpit by its IP address, or give this name as --host.")
        return await handler(request)

    async def file(self, request: web.Request) -> web.Response:
        name = request.match_info["name"] or "index.html"
        body = _module(list(self._recent.events)) if name == "recent.js" else self._files.get(name)
        if body is None:
            raise web.HTTPNotFound
        # Not every browser counts a WebSocket to the page's own server as 'self'.
        own = "'self'" if "[" in request.host else f"ws://{request.host}"
        headers = {
            "Content-Type": _TYPES[Path(name).suffix],
            "Content-Security-Policy": f"{_POLICY}; connect-src {self._broker_origin or own}",
            "Cache-Control": "no-store",
            "Referrer-Policy": "no-referrer",
            "X-Content-Type-Options": "nosniff",
        }
        return web.Response(body=body, headers=headers)


def _module(value: object) -> bytes:
    return f"export default {json.dumps(value)};\n".encode()


def has_browser() -> bool:
    """Whether a graphical browser can be expected. A text browser would take over the terminal."""
    return sys.platform in ("darwin", "win32") or any(
        os.environ.get(name) for name in ("BROWSER", "DISPLAY", "WAYLAND_DISPLAY")
    )


def open_in_browser(url: str) -> None:
    """In a session of its own, so that the browser neither writes into our output nor dies of our Ctrl-C."""
    opener = subprocess.Popen(
        [sys.executable, "-I", "-m", "webbrowser", "-t", url],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
    threading.Thread(target=opener.wait, daemon=True).start()
