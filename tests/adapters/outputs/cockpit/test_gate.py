"""Packets are typed from MQTT 3.1.1, chapter 3."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtaraim_adapters.outputs.cockpit.gate import Gate, Refused

CONNECT = b"\x10\x10\x00\x04MQTT\x04\x02\x00\x0a\x00\x04page"
CONNECT_WITH_WILL = b"\x10\x1a\x00\x04MQTT\x04\x26\x00\x0a\x00\x04page\x00\x03a/b\x00\x03bye"
PUBLISH = b"\x30\x0c\x00\x09rtaraim/x!"
PUBACK, PINGREQ, DISCONNECT = b"\x40\x02\x00\x07", b"\xc0\x00", b"\xe0\x00"


def subscribe(*filters):
    body = b"\x00\x01" + b"".join(len(name).to_bytes(2) + name + b"\x01" for name in filters)
    length = bytes([len(body)] if len(body) < 128 else [len(body) % 128 + 128, len(body) // 128])
    return b"\x82" + length + body


def connected():
    gate = Gate("rtaraim", None, None)
    gate.feed(CONNECT)
    return gate


def test_the_login_is_ours_and_has_no_will():
    sent = Gate("rtaraim", "pilot", "sésame").feed(CONNECT_WITH_WILL)
    assert sent[:2] == bytes([0x10, len(sent) - 2])
    assert sent[2:].startswith(b"\x00\x04MQTT\x04\xc2\x00\x0a\x00\x17cockpit")
    assert sent[37:] == b"\x00\x05pilot\x00\x07" + "sésame".encode()


@given(st.integers(1, 400))
def test_a_subscriber_passes_however_its_bytes_are_cut(size):
    stream = subscribe(b"rtaraim/+/status", b"rtaraim/" + b"x" * 200) + PUBACK + PINGREQ + DISCONNECT
    gate = connected()
    assert b"".join(gate.feed(stream[at : at + size]) for at in range(0, len(stream), size)) == stream


@pytest.mark.parametrize(
    "packet",
    [
        PUBLISH,
        PINGREQ + PUBLISH,
        CONNECT,
        b"\xc0\x0e" + PUBLISH,
        subscribe(b"#"),
        subscribe(b"rtaraim/+/status", b"rtaraim2/#"),
        b"\x82\xff\xff\x7f",
        b"\x82\x80\x80\x80\x80",
    ],
)
def test_all_else_is_refused(packet):
    with pytest.raises(Refused):
        connected().feed(packet)


@pytest.mark.parametrize("packet", [PUBLISH, PINGREQ, b"\x10\x07\x00\x04MQTT\x04"])
def test_nothing_passes_before_a_connect(packet):
    with pytest.raises(Refused):
        Gate("rtaraim", None, None).feed(packet)


@given(st.binary(max_size=60))
def test_noise_is_refused_or_harmless(noise):
    try:
        passed = connected().feed(noise)
    except Refused:
        return
    assert passed[:1] in (b"", b"\x40", b"\x82", b"\xc0", b"\xe0")
