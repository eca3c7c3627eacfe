import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtaraim_adapters.links.ntrip_reply import NtripReply
from tests.adapters.links.support import HTTP_CHUNKED, chunked, cut

PLACES = st.lists(st.integers(0, 500), max_size=30)
TABLE = b"CAS;x;2101\r\nSTR;TLSE00FRA0;Toulouse;RTCM 3.3\r\nSTR;BCEP00BKG0;;RTCM 3.3\r\nENDSOURCETABLE\r\n"
PLAIN = [
    b"ICY 200 OK\r\n",
    b"ICY 200 OK\r\n\r\n",
    b"ICY 200 OK\r\nServer: NTRIP Caster/1.0\r\nDate: Mon, 01 Jan 2024 00:00:00 GMT\r\n\r\n",
    b"HTTP/1.0 200 OK\nContent-Type: gnss/data\n\n",
]


def decoded(pieces, mountpoint="TLSE00FRA"):
    reply = NtripReply(mountpoint, "me")
    return b"".join(reply.feed(piece) for piece in [*pieces, b""]), str(reply.refusal or "")


@given(st.sampled_from(PLAIN), st.sampled_from([b"\xd3", b"\xb5b", b"$G"]), st.binary(), PLACES)
def test_plain_streams_however_cut(head, sync, rest, places):
    assert decoded(cut(head + sync + rest, places)) == (sync + rest, "")


@given(st.lists(st.binary(max_size=40)), PLACES)
def test_chunked_streams_however_cut(pieces, places):
    reply = HTTP_CHUNKED + b"2;note=1\r\n\r\n\r\n" + chunked(pieces) + b"0\r\n\r\nafter the end"
    assert decoded(cut(reply, places)) == (b"\r\n" + b"".join(pieces), "")


@given(st.sampled_from([b"", *PLAIN, HTTP_CHUNKED, b"SOURCETABLE 200 OK\r\n"]), st.binary(), PLACES)
def test_no_reply_crashes_it_and_cutting_changes_nothing(head, noise, places):
    assert decoded(cut(head + noise, places)) == decoded([head + noise])


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (
            b"SOURCETABLE 200 OK\r\n\r\n" + TABLE,
            "no mountpoint TLSE00FRA (nearest in its source table: TLSE00FRA0",
        ),
        (HTTP_CHUNKED.replace(b"data", b"sourcetable") + chunked(cut(TABLE, [19])), "table: TLSE00FRA0"),
        (b"SOURCETABLE 200 OK\r\n\r\nSTR;TLSE00FRA;\r\n", "the stream is down"),
        (b"HTTP/1.1 404 Not Found\r\n\r\n", "no mountpoint TLSE00FRA"),
        (
            b"HTTP/1.0 401 Unauthorized\r\n",
            "refused the user 'me' (401); the password comes from RTARAIM_NTRIP",
        ),
        (b"ERROR - Bad Password\r\n", "refused the user"),
        (b"HTTP/1.1 503 Busy\r\n", "HTTP status 503"),
        (b"HTTP/1.1 200 OK\r\nContent-Type: text/html\r\n\r\n<html>", "web page"),
        (b"$GPGGA,,\r\n", "use tcp://"),
        (b"", "closed without an answer"),
        (HTTP_CHUNKED + b"-5\r\n", "damaged"),
        pytest.param(b"x" * 70_000, "limit of 64 KiB", id="endless line"),
        pytest.param(b"HTTP/1.1 200 OK\r\n" + b"A: b\r\n" * 20_000, "limit of 64 KiB", id="endless headers"),
    ],
)
def test_refusals_are_explained(reply, cause):
    data, refusal = decoded([reply])
    assert data == b""
    assert cause in refusal
