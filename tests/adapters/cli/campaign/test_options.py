import pytest

from rtaraim.errors import InputError
from rtaraim_adapters.cli.campaign.options import parse_sweep, with_interference
from rtaraim_replay.campaign.sweep import EVERY_PAIR, Sweep

NOTHING = dict.fromkeys(("steps_m", "ramps_mps", "sats", "starts_s", "duration_s"))


def test_no_option_is_the_default_sweep():
    assert parse_sweep(**NOTHING) == Sweep()


def test_lists_as_people_type_them():
    sweep = parse_sweep("5, -1e2,5,", None, "g5,E11+g07, e,Pairs", "0 12.5", 30.0)
    targets = [("G05",), ("E11", "G07"), ("E",), EVERY_PAIR]
    assert sweep == Sweep(steps_m=[5, -100], ramps_mps=(), targets=targets, starts_s=[0, 12.5], duration_s=30)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        *(("steps_m", text) for text in ("", "5m", "nan", "1e10")),
        ("ramps_mps", "inf"),
        *(("sats", text) for text in ("G99", "G05+G05", "G+E", "G01+G02+G03", "GE", "+", ",")),
        ("starts_s", "-1"),
        *(("duration_s", value) for value in (0.0, -1.0, float("nan"), float("inf"))),
    ],
)
def test_a_bad_value_names_its_option(key, value):
    with pytest.raises(InputError, match=f"^--{key.replace('_', '-')} "):
        parse_sweep(**NOTHING | {key: value})


def test_interference_is_swept_only_when_asked_for_and_then_alone():
    assert with_interference(Sweep()) == Sweep()
    assert with_interference(Sweep(), jam=True, keep_faults=True) == Sweep(jam=True)
    assert with_interference(Sweep(), jumps_m="70", bands="e1,L5+l2") == Sweep(
        steps_m=(), ramps_mps=(), spoof=True, jumps_m=[70], drags_mps=(), bands=[("L1",), ("L2", "L5")]
    )


@pytest.mark.parametrize(
    "options", [{"bands": "L1"}, {"bands": "L9", "jam": True}, {"weaken_db": "-3"}, {"drags_mps": "x"}]
)
def test_bad_interference_names_its_option(options):
    with pytest.raises(InputError, match=f"^--{next(iter(options)).replace('_', '-')} "):
        with_interference(Sweep(), **options)
