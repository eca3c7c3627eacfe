import contextlib
import http.client
import signal
import socket
import sys
from urllib.parse import urlsplit

import aiohttp
import pytest

from rtaraim.errors import InputError
from rtaraim_adapters.outputs import admission
from rtaraim_adapters.outputs.cockpit import bridge, server
from rtaraim_adapters.outputs.cockpit.server import has_browser
from tests.adapters.outputs.cockpit.support import (
    Sender,
    address_of,
    cockpit,
    expect_state,
    running,
    started,
    wait_until,
)
from tests.adapters.outputs.cockpit.test_gate import CONNECT, CONNECT_WITH_WILL, PUBLISH
from tests.browser import open_page
from tests.support import rtaraim

ACCEPTED = b"\x20\x02\x00\x00"
UPGRADE = (
    b"GET /mqtt HTTP/1.1\r\nHost: localhost\r\nOrigin: http://localhost\r\nConnection: Upgrade\r\n"
    b"Upgrade: websocket\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Protocol: mqtt\r\n"
    b"Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n"
)


@pytest.fixture
def nowhere():
    """The address of a port that is ours, and where nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{held.getsockname()[1]}"


def get(url, path="/", **headers):
    with contextlib.closing(http.client.HTTPConnection(urlsplit(url).netloc, timeout=60)) as connection:
        connection.request("GET", path, headers=headers)
        response = connection.getresponse()
        return response.status, response.headers, response.read()


def test_it_serves_the_page_and_nothing_else(nowhere):
    with cockpit(f"mqtt://{nowhere}") as url:
        assert url.startswith("http://127.0.0.1:")
        code, headers, body = get(url)
        assert code == 200 and b'data-state="no_data"' in body
        policy = headers["Content-Security-Policy"]
        assert policy.startswith("default-src 'none';") and "unsafe" not in policy
        assert policy.endswith(f"connect-src ws://{urlsplit(url).netloc}")
        for path in ("/../server.py", "/%2e%2e/server.py", "/feed", "/missing.js"):
            assert get(url, path)[0] == 404


@pytest.mark.parametrize("scheme", ["mqtt", "mqtts", "ws", "wss"])
def test_a_login_never_reaches_the_page(scheme, nowhere):
    with cockpit(f"{scheme}://pilot:opensesame@{nowhere}") as url:
        _, headers, body = get(url, "/settings.js")
    assert b'"url": "/mqtt"' in body
    assert "opensesame" not in f"{headers}{body}" and "pilot" not in f"{headers}{body}"


def test_an_open_websocket_listener_needs_no_bridge(nowhere):
    with cockpit(f"ws://{nowhere}/broker") as url:
        _, headers, body = get(url, "/settings.js")
        assert get(url, "/mqtt")[0] == 404
    assert f'"url": "ws://{nowhere}/broker"'.encode() in body
    assert headers["Content-Security-Policy"].endswith(f"connect-src ws://{nowhere}")


def test_the_bridge_is_for_its_own_page(nowhere):
    with cockpit(f"mqtt://{nowhere}") as url:
        assert get(url, "/mqtt")[0] == 403
        assert get(url, "/mqtt", Origin=f"http://{nowhere}")[0] == 403
        assert get(url, "/mqtt", Origin="http://other.invalid", Host="other.invalid")[0] == 403
        assert get(url, Host="localhost")[0] == 200


def test_a_page_cannot_publish(mosquitto):
    @contextlib.asynccontextmanager
    async def attempt(url):
        async with (
            aiohttp.ClientSession() as session,
            session.ws_connect(f"{url}mqtt", protocols=["mqtt"], origin=url.rstrip("/")) as page,
        ):
            await page.send_bytes(CONNECT_WITH_WILL)
            accepted = await page.receive_bytes()
            await page.send_bytes(PUBLISH)
            yield accepted, (await page.receive()).data

    with mosquitto.subscriber() as listener:
        with cockpit(mosquitto.url) as url, running(attempt(url)) as answers:
            assert answers == (ACCEPTED, aiohttp.WSCloseCode.POLICY_VIOLATION)
        listener.publish("last", "")
        listener.wait_for(lambda: listener.messages)
    assert [message.topic for message in listener.messages] == ["last"]


def test_a_taken_port_is_refused_only_if_it_was_asked_for(nowhere, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with (
            pytest.raises(InputError, match=f"port {port} .* already in use; choose another with --port"),
            cockpit(f"mqtt://{nowhere}", port=port),
        ):
            pass
        monkeypatch.setattr(server, "DEFAULT_PORT", port)
        with cockpit(f"mqtt://{nowhere}", port=None) as url:
            assert urlsplit(url).port != port and get(url)[0] == 200


def test_the_browser_is_opened_and_kept_out_of_our_output(nowhere, tmp_path, monkeypatch, capfd):
    script, opened = tmp_path / "browser", tmp_path / "opened"
    script.write_text(
        f'#!/bin/sh\necho chatter\necho "$1" > "{opened}.part"\nmv "{opened}.part" "{opened}"\n'
    )
    script.chmod(0o755)
    monkeypatch.setenv("BROWSER", str(script))
    with cockpit(f"mqtt://{nowhere}", open_browser=True) as url:
        wait_until(opened.exists)
    assert opened.read_text().strip() == url
    assert capfd.readouterr().out == ""


def test_no_browser_without_a_screen(monkeypatch):
    monkeypatch.setattr(sys, "platform", "linux")
    for name in ("BROWSER", "DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    assert not has_browser()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_the_command_serves_until_a_signal(mosquitto, number):
    """Row D10: it starts with SIGINT ignored."""
    options = ["--port", 0, "--no-browser", "--id", "tail", "--set", "mqtt.prefix=fleet/a/"]
    with started("cockpit", "--mqtt", mosquitto.ws_url, *options) as process:
        settings = get(address_of(process), "/settings.js")[2]
        process.send_signal(number)
        assert (process.wait(30), process.stderr.read()) == (0, "")
    assert b'"prefix": "fleet/a", "receiver_id": "tail"' in settings


def test_an_unreachable_broker_is_one_message(nowhere):
    (message,) = rtaraim("cockpit", "--mqtt", f"mqtt://{nowhere}", status=2, timeout=120).stderr.splitlines()
    assert nowhere in message and "connection refused" in message


def connect(url):
    connection = socket.create_connection(("127.0.0.1", urlsplit(url).port), timeout=60)
    connection.setblocking(False)
    return connection


def is_closed(connection):
    try:
        return connection.recv(65536) == b""
    except BlockingIOError:
        return False
    except ConnectionError:
        return True


def test_a_thousand_idle_connections_do_not_cost_the_page(browser, mosquitto, caplog):
    """Row D6. The test closes its own end of those that were dropped, to stay within its file limit."""
    idle = []
    with (
        mosquitto.subscriber("unused") as client,
        Sender(client),
        cockpit(mosquitto.url) as url,
        open_page(browser, url) as page,
        contextlib.ExitStack() as stack,
    ):

        def within_limit():
            for connection in [each for each in idle if is_closed(each)]:
                idle.remove(connection)
                connection.close()
            return len(idle) <= 64

        expect_state(page, "ok")
        for _ in range(20):
            idle += [stack.enter_context(connect(url)) for _ in range(50)]
            wait_until(within_limit)
        assert "No connection" not in page.inner_text("#events")
        page.reload()
        expect_state(page, "ok")
    assert caplog.records == []


@pytest.mark.parametrize(
    "said", [b"", b"GET / HT", b"GET /icon.svg HTTP/1.1\r\nHost: localhost\r\n\r\n", UPGRADE]
)
def test_an_idle_connection_times_out(nowhere, monkeypatch, said):
    monkeypatch.setattr(admission, "IDLE_S", 0.2)
    with cockpit(f"mqtt://{nowhere}") as url, connect(url) as connection:
        connection.sendall(said)
        wait_until(lambda: is_closed(connection), timeout_s=15)


def test_pages_are_limited_and_a_silent_one_gives_up_its_place(mosquitto, monkeypatch):
    monkeypatch.setattr(bridge, "MAX_PAGES", 1)
    monkeypatch.setattr(bridge, "SILENCE_S", 2.0)

    @contextlib.asynccontextmanager
    async def attempts(url):
        async def log_in():
            page = await session.ws_connect(f"{url}mqtt", protocols=["mqtt"], origin=url.rstrip("/"))
            await page.send_bytes(CONNECT)
            return page, (await page.receive()).data

        async with aiohttp.ClientSession() as session:
            (silent, first), (_, second) = await log_in(), await log_in()
            await silent.receive()
            yield first, second, (await log_in())[1]

    with cockpit(mosquitto.url) as url, running(attempts(url)) as answers:
        assert answers == (ACCEPTED, aiohttp.WSCloseCode.TRY_AGAIN_LATER, ACCEPTED)
