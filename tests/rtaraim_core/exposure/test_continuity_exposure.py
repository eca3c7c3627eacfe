"""Milner's Table II: an approach is exposed for 150 s in integrity, but 15 s in continuity."""

import pytest

from rtaraim.config.load import load_config
from rtaraim.exposure.nes import effective_samples

OWN = "operation.continuity_exposure_s=15"


def test_the_bounds():
    assert effective_samples(load_config("lpv200")) == (25, 25)
    assert effective_samples(load_config("lpv200", [OWN])) == (25, 2.5)
    assert effective_samples(load_config("lpv200", ["operation.continuity_exposure_s=0"])) == (25, 1)


@pytest.mark.parametrize("more", [[], ["operation.nes_continuity=correlated"], ["alerting.confirm_s=2"]])
def test_each_nes_of_a_run_follows_its_own_exposure(more):
    usual, short, both = (
        effective_samples(load_config("lpv200", [*more, *own]), 1.0)
        for own in ([], ["operation.exposure_s=15"], [OWN])
    )
    assert both == (usual[0], short[1]) != usual
