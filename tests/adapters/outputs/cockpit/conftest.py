import pytest

from tests.browser import chromium
from tests.mosquitto import Mosquitto


@pytest.fixture(scope="package")
def browser():
    """One for all tests here, so none of them may be async: `support.running` lends them an event loop."""
    with chromium() as browser:
        yield browser


@pytest.fixture
def mosquitto():
    with Mosquitto(websocket=True) as broker:
        yield broker
