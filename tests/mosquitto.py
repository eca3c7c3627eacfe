"""A real Mosquitto on a free loopback port, and a subscriber that collects what it is sent."""

import getpass
import json
import signal
import socket
import subprocess
import tempfile
import threading
import time
import uuid
from pathlib import Path
from typing import NamedTuple

from paho.mqtt import client as paho

from tests.support import free_port, program


def make_certificate(folder, name="server"):
    """A self-signed certificate for 127.0.0.1, which is its own authority, and its key."""
    certificate, key = Path(folder, f"{name}.crt"), Path(folder, f"{name}.key")
    options = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2"
    names = f"-subj /CN={name} -addext subjectAltName=IP:127.0.0.1"
    command = [program("openssl"), *options.split(), *names.split(), "-keyout", key, "-out", certificate]
    subprocess.run(command, check=True, capture_output=True, timeout=60)
    return certificate, key


class Mosquitto:
    """`with Mosquitto() as broker:` gives `url`, `port`, `stop()`, `start()` and `subscriber()`.

    `websocket` adds a listener at `ws_url`. `tls` secures the listeners, with `ca_file` as the authority.
    `client_certificate` also demands `cert_file` and `key_file`. `persistence` keeps sessions and retained
    messages across `stop()`. `access` is an access list. `extra` is more lines of configuration.
    """

    def __init__(
        self,
        *,
        user=None,
        password=None,
        tls=False,
        client_certificate=False,
        persistence=False,
        websocket=False,
        access=None,
        extra="",
    ):
        self.user, self.password = user, password
        self._temporary = tempfile.TemporaryDirectory(prefix="mosquitto-")
        self._folder = folder = Path(self._temporary.name)
        self._process = None
        self.ca_file = self.cert_file = self.key_file = self.ws_port = self.ws_url = None
        lines = [f"user {getpass.getuser()}", "set_tcp_nodelay true", extra]
        lines += [f"allow_anonymous {'false' if user else 'true'}"]
        if user:
            command = [program("mosquitto_passwd"), "-c", "-b", folder / "passwords", user, password]
            subprocess.run(command, check=True, capture_output=True, timeout=60)
            lines += [f"password_file {folder}/passwords"]
        if access is not None:
            (folder / "access").write_text(access)
            lines += [f"acl_file {folder}/access"]
        if persistence:
            lines += ["persistence true", f"persistence_location {folder}/"]
        secure = []
        if tls:
            self.ca_file, key = make_certificate(folder)
            secure = [f"certfile {self.ca_file}", f"keyfile {key}"]
        if client_certificate:
            self.cert_file, self.key_file = make_certificate(folder, "client")
            secure += [f"cafile {self.cert_file}", "require_certificate true"]
        self.port = free_port()
        self.url = f"{'mqtts' if tls else 'mqtt'}://127.0.0.1:{self.port}"
        lines += [f"listener {self.port} 127.0.0.1", *secure]
        if websocket:
            while self.ws_port in (None, self.port):
                self.ws_port = free_port()
            self.ws_url = f"{'wss' if tls else 'ws'}://127.0.0.1:{self.ws_port}"
            lines += [f"listener {self.ws_port} 127.0.0.1", "protocol websockets", "socket_domain ipv4"]
            lines += secure
        (folder / "mosquitto.conf").write_text("\n".join(lines) + "\n")

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop(kill=True)
        self._temporary.cleanup()

    def start(self):
        log = self._folder / "log"
        with log.open("w") as file:
            command = [program("mosquitto"), "-c", self._folder / "mosquitto.conf"]
            self._process = subprocess.Popen(command, stdout=file, stderr=file)
        deadline = time.monotonic() + 30
        while " running" not in log.read_text():
            assert self._process.poll() is None, log.read_text()
            assert time.monotonic() < deadline, log.read_text()
            time.sleep(0.01)

    def stop(self, kill=False):
        """End the broker in good order, or with `kill` as a power cut would."""
        if self._process is not None:
            self._process.send_signal(signal.SIGKILL if kill else signal.SIGTERM)
            self.thaw()
            self._process.wait(60)
            self._process = None

    def freeze(self):
        """Leave the connections open, and answer nothing."""
        self._process.send_signal(signal.SIGSTOP)

    def thaw(self):
        self._process.send_signal(signal.SIGCONT)

    def subscriber(self, topic="#", **options):
        secrets = {
            name: getattr(self, name) for name in ("user", "password", "ca_file", "cert_file", "key_file")
        }
        return Subscriber(self.port, topic, **secrets, **options)


class Received(NamedTuple):
    topic: str
    payload: bytes
    qos: int
    retained: bool
    monotonic_s: float


class Subscriber:
    """Collects `messages` in a thread. It is subscribed on entry, and reconnects to a lasting session."""

    def __init__(
        self,
        port,
        topic="#",
        *,
        user=None,
        password=None,
        ca_file=None,
        cert_file=None,
        key_file=None,
        lasting=True,
    ):
        self.messages = []
        self.subscriptions = 0
        self._port = port
        self._changed = threading.Condition()
        self._client = client = paho.Client(
            paho.CallbackAPIVersion.VERSION2, uuid.uuid4().hex[:20], clean_session=not lasting
        )
        client.username_pw_set(user, password)
        if ca_file:
            client.tls_set(ca_file, cert_file, key_file)
        client.reconnect_delay_set(0.05, 0.05)
        client.on_socket_open = lambda _, __, sock: sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.on_connect = lambda *_: client.subscribe(topic, qos=1)
        client.on_subscribe = self._subscribed
        client.on_message = self._received

    def __enter__(self):
        self._client.connect("127.0.0.1", self._port)
        self._client.loop_start()
        self.wait_for(lambda: self.subscriptions)
        return self

    def __exit__(self, *_):
        self._client.disconnect()
        self._client.loop_stop()

    def _subscribed(self, *_):
        with self._changed:
            self.subscriptions += 1
            self._changed.notify_all()

    def _received(self, _client, _userdata, message):
        with self._changed:
            self.messages.append(
                Received(message.topic, message.payload, message.qos, bool(message.retain), time.monotonic())
            )
            self._changed.notify_all()

    def on(self, *names):
        """The messages, in order of arrival, on topics whose last level is one of `names`."""
        return [message for message in self.messages[:] if message.topic.rpartition("/")[2] in names]

    def payloads(self, *names):
        """The same, as parsed JSON."""
        return [json.loads(message.payload) for message in self.on(*names)]

    def wait_for(self, condition, timeout_s=60):
        """Block until `condition()` holds. From a coroutine, call it through `asyncio.to_thread`."""
        deadline = time.monotonic() + timeout_s
        while True:
            seen = len(self.messages), self.subscriptions
            if result := condition():
                return result
            assert time.monotonic() < deadline, f"timed out; the last messages: {self.messages[-3:]}"
            time.sleep(0.01)
            with self._changed:
                if seen == (len(self.messages), self.subscriptions):
                    self._changed.wait(0.2)

    def publish(self, topic, payload, retain=False):
        self._client.publish(topic, payload, qos=1, retain=retain).wait_for_publish(30)
