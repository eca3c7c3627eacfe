"""Each sign of bad health or accuracy in the records of the modern messages, by itself."""

import pytest

from tests.adapters.formats.rinex.texts import START_TOW_S, navigate, navigation, record


def report(sat, message, values):
    return navigate(navigation(f"> EPH {sat} {message}\n" + record(sat, values), version=4.02))[-1]


def cnav(ura_ned0=-5, ura_ed=-1, health=0, flags=None):
    values = [0.0] * 21 + [ura_ned0, 0, ura_ed, health] + [0.0] * 6 + [START_TOW_S, 2295, flags]
    return report("G01", "CNAV", values)


def warned(report):
    return {band for band, sound in report.healthy.items() if not sound}


@pytest.mark.parametrize(
    ("fields", "bands"),
    [
        *(({"flags": flags}, set()) for flags in (None, 0, 1, 2)),
        *(({"flags": flags}, {1, 2, 5}) for flags in (4, 7, "spare")),
        *(({"health": bit}, {band}) for bit, band in ((4, 1), (2, 2), (1, 5))),
        *(({"health": health}, {1, 2, 5}) for health in (None, 8)),
        *(({name: index}, set()) for name in ("ura_ed", "ura_ned0") for index in (-15, 7)),
        *(({name: index}, {1, 2, 5}) for name in ("ura_ed", "ura_ned0") for index in (-16, 8, 15, None)),
    ],
)
def test_gps_cnav(fields, bands):
    assert warned(cnav(**fields)) == bands


def test_the_larger_accuracy_index_of_cnav_counts():
    assert [each.accuracy_m for each in (cnav(), cnav(ura_ed=7), cnav(ura_ned0=2))] == [2, 32, 4]


@pytest.mark.parametrize(("message", "band"), [("CNV1", 1), ("CNV2", 5)])
def test_beidous_health_status_is_of_the_whole_satellite_and_its_flags_of_one_signal(message, band):
    def bands(status, flags):
        return warned(report("C19", message, [0.0] * 32 + [status, flags, 16, START_TOW_S, None, None, 16]))

    assert [bands(0, 0), bands(0, 2), bands(None, 0), bands(1, 0)] == [set(), {band}, {band}, {1, 2, 5, 6, 7}]
