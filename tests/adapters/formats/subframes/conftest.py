import pytest

from rtaraim.gnss.time import from_week
from rtaraim_adapters.formats.context import StreamContext
from rtaraim_adapters.formats.subframes.broadcast import Broadcast
from tests.adapters.formats.subframes.encode import TOW_S, WEEK


@pytest.fixture
def context():
    return StreamContext(now_ns=from_week(WEEK, TOW_S))


@pytest.fixture
def broadcast(context):
    return Broadcast(context)
