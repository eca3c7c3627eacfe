import pytest
from msgspec.structs import replace

from rtaraim.errors import InputError
from rtaraim_adapters.outputs.mqtt.address import parse_broker
from rtaraim_adapters.outputs.mqtt.topics import Topics
from tests.adapters.outputs.mqtt.support import SETTINGS


@pytest.mark.parametrize(
    ("url", "shown"),
    [
        ("mqtt://broker.example", "mqtt://broker.example:1883"),
        ("MQTTS://me@broker.example/", "mqtts://broker.example:8883"),
        ("ws://me:hunter2@[::1]:9001/mqtt", "ws://[::1]:9001/mqtt"),
        ("wss://me:a/b#hunter2@broker.example", "wss://broker.example:443"),
    ],
)
def test_an_address_is_shown_without_its_login(url, shown):
    address = parse_broker(url, SETTINGS)
    assert str(address) == shown
    assert "hunter2" not in repr(address)


def test_the_address_wins_over_the_settings_and_the_environment(monkeypatch):
    monkeypatch.setenv("RTARAIM_MQTT_PASSWORD", "outer")
    urls = ("mqtt://host", "mqtt://a%40b@host", "mqtt://a:inner@host")
    logins = [parse_broker(url, replace(SETTINGS, user="crew")) for url in urls]
    assert [(a.user, a.password) for a in logins] == [("crew", "outer"), ("a@b", "outer"), ("a", "inner")]
    assert parse_broker("mqtt://host", SETTINGS).password is None


@pytest.mark.parametrize(
    ("url", "settings", "cause"),
    [
        ("localhost:1883", {}, "write mqtt://"),
        ("mqtt://me:hunter2", {}, "port must be a number"),
        ("mqtt://me:hunter2@", {}, "host is missing"),
        ("mqtt://me:hunter2@host/topic", {}, "mqtt.prefix"),
        ("mqtt://me:hunter2@host", {"ca_file": __file__}, "not encrypted; use mqtts://"),
        ("mqtts://host", {"ca_file": "absent.pem"}, "mqtt.ca_file: absent.pem: cannot read it: no such file"),
        ("mqtts://host", {"ca_file": __file__}, "no certificate in PEM form"),
        ("mqtts://host", {"cert_file": __file__}, "unencrypted key"),
        ("mqtts://host", {"key_file": __file__}, "set both"),
    ],
)
def test_a_wrong_address_is_refused_without_its_password(url, settings, cause):
    with pytest.raises(InputError, match=cause) as caught:
        parse_broker(url, replace(SETTINGS, **settings))
    assert "hunter2" not in str(caught.value)


def test_prefixes():
    assert Topics("fleet/gnss/", "a/b").status == "fleet/gnss/a%2Fb/status"
    with pytest.raises(InputError, match=r"mqtt\.prefix"):
        Topics("fleet\x85", "a")
