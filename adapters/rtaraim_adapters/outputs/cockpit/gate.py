"""What a page may say to the broker through the bridge: it logs in as we do, and can only listen."""

import secrets

from rtaraim.limits import MAX_LINE_BYTES

# Fixed headers: MQTT 3.1.1, section 2.2.
_CONNECT, _PUBACK, _SUBSCRIBE, _PINGREQ, _DISCONNECT = 0x10, 0x40, 0x82, 0xC0, 0xE0
_FIXED_LENGTHS = {_PUBACK: 2, _PINGREQ: 0, _DISCONNECT: 0}
_PROTOCOL = b"\x00\x04MQTT\x04"
_CLEAN_SESSION, _HAS_PASSWORD, _HAS_USER = 0x02, 0x40, 0x80


class Refused(Exception):
    """The page sent something that a subscriber has no need to send."""


class Gate:
    """Bytes from the page in, bytes for the broker out, however they were cut. It does no I/O."""

    def __init__(self, prefix: str, user: str | None, password: str | None) -> None:
        self._root = f"{prefix}/".encode()
        self._user = user
        self._password = password
        self._buffer = bytearray()
        self._connected = False

    def feed(self, chunk: bytes) -> bytes:
        self._buffer += chunk
        passed = bytearray()
        while packet := self._next_packet():
            passed += self._checked(*packet)
        return bytes(passed)

    def _next_packet(self) -> tuple[int, bytes] | None:
        length = 0
        for index, byte in enumerate(self._buffer[1:5]):
            length |= (byte & 0x7F) << 7 * index
            if length > MAX_LINE_BYTES or (index == 3 and byte & 0x80):
                raise Refused("the packet is too long")
            if not byte & 0x80:
                start = index + 2
                if len(self._buffer) < start + length:
                    return None
                packet = self._buffer[0], bytes(self._buffer[start : start + length])
                del self._buffer[: start + length]
                return packet
        return None

    def _checked(self, header: int, body: bytes) -> bytes:
        if not self._connected:
            if header != _CONNECT or not body.startswith(_PROTOCOL) or len(body) < len(_PROTOCOL) + 3:
                raise Refused("the first packet must be an MQTT 3.1.1 CONNECT")
            self._connected = True
            return self._login(keep_alive=body[len(_PROTOCOL) + 1 :][:2])
        if header == _SUBSCRIBE:
            self._check_filters(body[2:])
        elif _FIXED_LENGTHS.get(header) != len(body):
            raise Refused("the display may only subscribe")
        return _packet(header, body)

    def _login(self, keep_alive: bytes) -> bytes:
        """Our own CONNECT: a page's last will would publish, and its client id could displace a monitor."""
        flags, fields = _CLEAN_SESSION, [f"cockpit{secrets.token_hex(8)}"]
        if self._user is not None:
            flags |= _HAS_USER
            fields.append(self._user)
            if self._password is not None:
                flags |= _HAS_PASSWORD
                fields.append(self._password)
        payload = b"".join(len(field).to_bytes(2) + field for field in map(str.encode, fields))
        return _packet(_CONNECT, _PROTOCOL + bytes([flags]) + keep_alive + payload)

    def _check_filters(self, filters: bytes) -> None:
        while filters:
            end = 2 + int.from_bytes(filters[:2])
            if end >= len(filters) or not filters[2:end].startswith(self._root):
                raise Refused("the display may only subscribe to the monitor's topics")
            filters = filters[end + 1 :]


def _packet(header: int, body: bytes) -> bytes:
    head, length = bytearray([header]), len(body)
    while length > 0x7F:
        head.append(length & 0x7F | 0x80)
        length >>= 7
    return bytes([*head, length]) + body
