import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtaraim.errors import InputError
from rtaraim_adapters.links.source import parse_source


@pytest.mark.parametrize(
    ("url", "name"),
    [
        ("-", "standard input"),
        ("/dev/ttyACM7", "serial:///dev/ttyACM7?baud=115200"),  # E15
        ("/dev/ttyUSB7?baud=9600", "serial:///dev/ttyUSB7?baud=9600"),
        ("gpsd://host.example", "gpsd://host.example:2947"),
        ("serial:///dev/ttyACM0", "serial:///dev/ttyACM0?baud=115200"),
        ("serial:///dev/by%20id/a@1:0?baud=9600", "serial:///dev/by id/a@1:0?baud=9600"),
        (" TCP://receiver.example:28784/ ", "tcp://receiver.example:28784"),
        ("udp://[::1]:5000", "udp://[::1]:5000"),
        ("ntrip://me@example.org:s/e#c?r@et@caster.example/MOUNT", "ntrip://caster.example:2101/MOUNT"),
        ("ntrips://caster.example/MOUNT", "ntrips://caster.example:443/MOUNT"),
    ],
)
def test_names(url, name):
    source = parse_source(url)
    assert (source.name, source.status) == (name, "connecting")


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("/dev/stdin", "not a live source; write serial://"),
        ("/etc", "not a live source"),
        ("gpsd://me:hunter2@host", "no login"),
        ("flight.ubx", "rtaraim replay"),
        ("serial://dev/ttyACM0", "write serial:///dev"),
        ("serial:///dev/ttyACM0?baud=fast", "baud=115200"),
        ("serial:///dev/tty%00", "baud=115200"),
        ("tcp://host", "port is missing"),
        ("tcp://host:70000", "from 1 to 65535"),
        ("tcp://a..b:1", "host name"),
        ("tcp://host:1/MOUNT", "no login and no path"),
        ("udp://:5000", "host is missing; write udp://0.0.0.0:PORT"),
        ("udp://239.1.1.1:5000", "multicast"),
        ("ntrip://me:hunter2@host", "mountpoint is missing"),
        ("ntrip://me:hunter2@host:x/M", "from 1 to 65535"),
        ("ntrip://me:hunter2/M", "from 1 to 65535"),
        ("ntrip://host/M?password=hunter2", "not a valid address"),
        ("ntrip://host/M\r\nX: y", "not a valid address"),
        ("me:hunter2@host:2101/M", "not a live source"),
        ("http://me:hunter2@host/M", "not a live source"),
    ],
)
def test_a_wrong_source_is_refused_without_its_password(url, cause):
    with pytest.raises(InputError, match=cause) as caught:
        parse_source(url)
    assert "hunter2" not in str(caught.value)


@given(
    st.sampled_from(["ntrip://", "tcp://", "udp://", "x://", ""]),
    st.text("a1:/@?#[]%. \né"),
    st.text("a1:/[].é"),
)
def test_no_address_crashes_or_shows_its_password(scheme, password, place):
    try:
        shown = parse_source(f"{scheme}me:{password}hunter2{password}@{place}").name
    except InputError as error:
        shown = str(error)
    assert "hunter2" not in shown
