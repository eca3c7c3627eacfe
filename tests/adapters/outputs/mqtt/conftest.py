import gc

import pytest


@pytest.fixture(autouse=True)
def no_stray_logs(caplog, monkeypatch):
    """A library's warning or asyncio's traceback would reach the user's terminal."""
    monkeypatch.delenv("RTARAIM_MQTT_PASSWORD", raising=False)
    yield
    gc.collect(1)
    logs = caplog.get_records("call") + caplog.records
    assert [log.getMessage() for log in logs if log.name != "rtaraim" and log.levelname != "DEBUG"] == []
