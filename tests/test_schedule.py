from tests.schedule import LONG, WAITING
from tests.support import ROOT


def test_the_schedule_names_only_what_exists():
    assert [place for place in WAITING + LONG if not (ROOT / "tests" / place).exists()] == []
