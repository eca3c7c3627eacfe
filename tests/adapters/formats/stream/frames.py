"""Frames of each protocol around any payload, and a way to feed them in pieces."""

from itertools import cycle

from rtaraim.gnss.observations import ObservationEpoch
from rtaraim_adapters.formats.context import StreamContext
from rtaraim_adapters.formats.stream.decoder import StreamDecoder


def _crc(data, bits, polynomial):
    crc = 0
    for byte in data:
        crc ^= byte << bits - 8
        for _ in range(8):
            crc = crc << 1 ^ (polynomial if crc >> bits - 1 else 0)
    return crc


def rtcm(payload):
    body = b"\xd3" + len(payload).to_bytes(2) + payload
    return body + _crc(body, 24, 0x1864CFB).to_bytes(3)


def ubx(payload, kind=b"\x01\x07"):
    body, a, b = kind + len(payload).to_bytes(2, "little") + payload, 0, 0
    for byte in body:
        a = (a + byte) % 256
        b = (b + a) % 256
    return b"\xb5\x62" + body + bytes([a, b])


def sbf(payload, number=4007):
    payload += bytes(-len(payload) % 4)
    body = number.to_bytes(2, "little") + (len(payload) + 8).to_bytes(2, "little") + payload
    return b"$@" + _crc(body, 16, 0x11021).to_bytes(2, "little") + body


def feed(target, data, sizes=None):
    """All that a framer or decoder gives for the data, cut into chunks of these sizes in turn."""
    results, at, sizes = [], 0, cycle(sizes or [len(data)])
    while at < len(data):
        results += target.feed(data[at : (at := at + next(sizes))])
    return results + target.close()


def decode(data, sizes=None, **context):
    """The items in a stream, and its decoder."""
    decoder = StreamDecoder(StreamContext(**context))
    return feed(decoder, data, sizes), decoder


def of_type(kind, items):
    return [item for item in items if isinstance(item, kind)]


def comparable(items):
    return [
        (item.gps_ns, repr(item.rows.tolist())) if isinstance(item, ObservationEpoch) else item
        for item in items
    ]
