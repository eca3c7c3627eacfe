"""One sound epoch of the simulated flight, with single results of the position or the tests replaced."""

from msgspec.structs import replace

from rtaraim import load_config
from rtaraim.araim.engine import Araim
from rtaraim.monitor.raw import RawMonitoring
from rtaraim.ranging.position import Locator
from tests.flights import simulated


class Bench:
    def __init__(self, *settings):
        self.config = load_config("rnp01", settings)
        self.raw, self.araim = RawMonitoring(self.config, print), Araim(self.config, 360, 360)
        ephemerides, self.epochs, _ = simulated()
        for each in ephemerides:
            self.raw.chain.add(each)

    def process(self, second=0):
        return self.raw.process(self.epochs[second], self.araim, 1.5)

    def assess_as(self, changes):
        """`changes` gives, for an option, the fields of its assessment to replace."""
        assess = self.araim.assess
        self.araim.assess = lambda geometry, option: replace(assess(geometry, option), **changes(option))


def fix_as(monkeypatch, **changes):
    solve = Locator._solve

    def doctored(*arguments, **options):
        fix = solve(*arguments, **options)
        return fix and replace(fix, **changes)

    monkeypatch.setattr(Locator, "_solve", doctored)
