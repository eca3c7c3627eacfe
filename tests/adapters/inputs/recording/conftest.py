import pytest

from tests.adapters.formats.rinex.texts import day_of_navigation


@pytest.fixture
def save(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def nav(save):
    return save("day.nav", day_of_navigation())
