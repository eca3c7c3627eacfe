"""The monitor against `tests/plain`, on real epochs: usable satellites at each, and levels at a sample."""

from functools import cache

import numpy as np
import pytest
from msgspec.structs import replace

from rtaraim.config.load import load_config
from rtaraim.gnss.items import Epoch, NmeaEpoch
from rtaraim.gnss.observations import HALF_CYCLE, LOSS_OF_LOCK, ObservationEpoch
from rtaraim.gnss.satellites import SLOTS
from rtaraim_adapters import open_recording
from tests.flights import changed, monitor
from tests.plain import nmea
from tests.plain.raw import RawMonitor
from tests.plain.samples import false_alert_samples, usual_interval_s
from tests.plain.smoothing import SETTLED
from tests.support import shared

FILES = {
    "sept": ("recordings/sept-2021-static/*",),  # 1 Hz
    "hanoi": ("recordings/hanoi-2025/*",),  # 1 Hz, C/A and L2C
    "drone": ("recordings/drone-2018/*.crx.gz", "recordings/drone-2018/*.nav"),  # 5 Hz
    "nist": ("recordings/nist-2023/BRDC*", "recordings/nist-2023/NIST*"),  # 30 s, as are the next four
    "tlse": ("recordings/tlse-2024/BRDC*", "recordings/tlse-2024/*1800*"),
    "delf": ("recordings/delf-2021/*",),
    "opec": ("recordings/opec-2022/*MO*", "recordings/opec-2022/BRD4*"),  # with CNAV
    "opec-inav": ("recordings/opec-2022/OPEC*",),
    "f9p": ("streams/ubx/f9p-20250512.ubx",),  # 1 Hz
    "walk": ("streams/ubx/gnss_1730.ubx",),  # 4 Hz
    "rosr": ("streams/nmea/ROSR*.nmea",),  # 5 s
}
TWO_FREQUENCIES = ("signals.fallback=off",)
# Where a constellation has too few satellites to stand alone, there is no level without these.
SOUND_CONSTELLATIONS = ("isd.gps.p_const=1e-8", "isd.galileo.p_const=1e-8")
both_presets = pytest.mark.parametrize("preset", ["rnp01", "lpv200"])


@cache
def flight(name, stop, start=0, systems="GE"):
    """The epochs from `start` to before `stop`, and all navigation data until then."""
    paths = [path for pattern in FILES[name] for path in sorted(shared("data").glob(pattern))]
    kind, items, count = NmeaEpoch if name == "rosr" else ObservationEpoch, [], 0
    for item in open_recording(*paths, systems=systems):
        count += isinstance(item, kind)
        if not isinstance(item, Epoch) or (isinstance(item, kind) and count > start):
            items.append(item)
        if count == stop:
            break
    assert count == stop
    return tuple(items)


def assert_levels(record, answer):
    """Within 0.1 %, and closer: the monitor errs only upwards, by its table of Q and its rounding."""
    given_m = np.array([record.hpl_m, record.vpl_m, record.emt_m, record.sigma_acc_m])
    plain_m = np.array(answer[:4])
    assert given_m == pytest.approx(plain_m, rel=1e-3, abs=0.001), record.time
    assert (given_m >= plain_m - 0.0005).all(), record.time
    assert (given_m <= plain_m * (1 + 1e-5) + 0.0025).all(), record.time
    assert record.modes == answer.modes
    assert record.p_unmonitored == pytest.approx(answer.p_unmonitored, rel=1e-4)


def compare(items, sample, *settings, preset="rnp01", excluded=()):
    """Gives the plain monitor as it is after the last epoch."""
    settings = (*TWO_FREQUENCIES, *settings)
    records = monitor(items, *settings, preset=preset).records
    plain = RawMonitor(load_config(preset, settings))
    for item in items:
        plain.take(item)
        if not isinstance(item, Epoch):
            continue
        record = records[index := len(plain.times_ns) - 1]
        if record.ecef_m:
            low = {each.id for each in record.satellites if each.status == "below_mask"}
            assert {*record.used, *record.excluded} == set(plain.usable) - low, record.time
        if index in sample:
            ecef_m, geometry, answer = plain.solve(frozenset(excluded))
            assert set(record.excluded) == set(excluded)
            assert set(record.used) == set(geometry.sats) - set(excluded)
            assert record.ecef_m == pytest.approx(ecef_m, abs=0.01), record.time
            assert record.test_ratio == pytest.approx(answer.test_ratio, abs=0.002), record.time
            assert_levels(record, answer)
    assert max(sample) < len(records) == len(plain.times_ns)
    return plain


def test_the_plain_one_gives_the_figures_of_the_manual():
    operation = load_config().operation
    rates = [(1, 100), (0.2, 100), (0.1, 100), (1, 0)]
    assert [round(false_alert_samples(operation, *each)) for each in rates] == [449, 1020, 1452, 3323]
    assert round(1 / SETTLED, 1) == 8.1


@both_presets
def test_filters_from_their_first_sample_until_they_settle(preset):
    compare(flight("sept", 320), (0, 1, 20, 110, 319), preset=preset)


@pytest.mark.parametrize(
    "settings",
    [
        "signals.smoothing_s=0",
        "signals.smoothing_s=5",
        "signals.gps_pair=L1/L5 signals.galileo_pair=E1/E5b",
        "signals.error_model=classic",
        "signals.mask_deg=17",
        "alerting.confirm_s=2",
        "operation.nes_integrity=7 operation.nes_continuity=30",
        "isd.satellites.G17.sigma_ura_m=9 isd.satellites.G19.sigma_ure_m=1 isd.satellites.G22.b_nom_m=3",
    ],
)
def test_settings(settings):
    compare(flight("sept", 12), (11,), *settings.split())


def test_a_filter_that_is_quieter_than_the_model_gains_nothing():
    compare(flight("sept", 320), (319,), "signals.smoothing_s=600", "signals.systems=G")


@both_presets
def test_a_raised_ura_index(preset):
    """G12 goes from index 1 to 2 at 04:00, the fifth of these epochs."""
    plain = compare(flight("nist", 490, 476), (0, 3, 4, 13), preset=preset)
    assert {2.0, 2.8, 4.0} <= {accuracy_m for _, accuracy_m, _ in plain.usable.values()}


def test_satellites_near_the_horizon():
    plain = compare(flight("tlse", 8, systems="GERC"), (7,), "signals.mask_deg=0")
    assert plain.solve()[1].los_enu[:, 2].min() < np.sin(np.radians(4))


def test_civil_codes_without_their_corrections():
    plain = compare(flight("hanoi", 30), (0, 29))
    assert not {letter for each in plain.filters.values() for letter in each.last.letters} & set("WPY")


@both_presets
@pytest.mark.parametrize("pair", ["auto", "L1/L5"])
def test_inter_signal_corrections_from_cnav(preset, pair):
    settings = (f"signals.gps_pair={pair}", "signals.ignore_health=L5")
    plain = compare(flight("opec", 11), (10,), *settings, preset=preset)
    assert any(plain.broadcast[sat].delays_s(plain.times_ns[-1]) for sat in plain.usable)


@pytest.mark.parametrize(("named", "used"), [("auto", "E1/E5b"), ("E1/E5a", "E1/E5a")])
def test_galileo_from_inav_alone(named, used):
    assert compare(flight("opec-inav", 4), (3,), f"signals.galileo_pair={named}").pair["E"].name == used


@both_presets
def test_five_hertz(preset):
    compare(flight("drone", 80, 1), (0, 1, 78), SOUND_CONSTELLATIONS[0], preset=preset)


@both_presets
def test_ubx_from_a_cold_start(preset):
    compare(flight("f9p", 39), (30, 38), preset=preset)


@both_presets
def test_ubx_at_four_hertz_with_signals_that_come_and_go(preset):
    compare(flight("walk", 270), (200, 235, 269), *SOUND_CONSTELLATIONS, preset=preset)


@both_presets
def test_a_real_fault_is_excluded(preset):
    items = flight("tlse", 8, systems="GERC")
    compare(items, (1, 7), "signals.ignore_health=G27", preset=preset, excluded=["G27"])


def test_two_satellites_are_excluded():
    def lengthen(rows):
        rows["code_m"][rows["slot"] == SLOTS["G17"]] += 300
        rows["code_m"][rows["slot"] == SLOTS["E13"]] -= 500

    items = flight("sept", 12)
    items = [*items[:-4], *(changed(each, lengthen) for each in items[-4:])]
    compare(items, (11,), excluded=["G17", "E13"])


@pytest.mark.parametrize("settings", ["systems=GR", "systems=GC", "systems=GC beidou_pair=B1I/B2I"])
def test_glonass_and_beidou(settings):
    compare(flight("tlse", 8, systems="GERC"), (7,), *(f"signals.{each}" for each in settings.split()))


def test_millisecond_jumps_of_the_receivers_clock():
    items = flight("delf", 60, systems="GR")
    code_m = [
        np.nanmean(x.rows["code_m"][x.rows["slot"] == SLOTS["G08"]]) for x in items if isinstance(x, Epoch)
    ]
    jumps = np.flatnonzero(np.abs(np.diff(code_m)) > 250e3) + 1
    compare(items, (*jumps, jumps[0] + 1), "signals.systems=G")


@pytest.mark.parametrize(
    ("column", "added", "lost", "restarts"),
    [
        ("flags", LOSS_OF_LOCK, 0, True),
        ("flags", HALF_CYCLE, 0, True),
        ("phase_cycles", np.nan, 0, True),
        ("phase_cycles", 0.28, 0, False),  # 0.053 m, and 0.06 m is allowed
        ("phase_cycles", 0.35, 0, True),
        ("phase_cycles", 0.42, 3, False),  # 0.08 m, and 0.09 m is allowed
        ("code_m", 7.3, 0, False),  # 18.6 m in the combination
        ("code_m", 8.4, 0, True),
        ("code_m", 1.5, 1, False),  # 3.8 m
        ("code_m", 2.4, 1, True),
        ("code_m", 0, 4, False),
        ("code_m", 0, 5, True),
    ],
)
def test_what_restarts_a_filter(column, added, lost, restarts):
    """In its last epoch G17 gets `added` on L1, after it was absent for `lost` epochs."""

    def disturb(rows):
        rows[column][(rows["slot"] == SLOTS["G17"]) & (rows["band"] == 1)] += added

    items = list(flight("sept", 12))
    items[-1] = changed(items[-1], disturb)
    for index in range(-1 - lost, -1):
        items[index] = changed(items[index], lambda rows: rows[rows["slot"] != SLOTS["G17"]])
    plain = compare(items, (11,), "signals.systems=G", "isd.gps.sigma_ure_m=9")
    assert (plain.filters["G17"].count == 1) == restarts


@pytest.mark.parametrize(("missing", "last_pair"), [(1, "E1/E5a"), (2, "E1/E5b")])
def test_another_pair_must_have_two_more_satellites_for_a_minute(missing, last_pair):
    def without_e5a(rows):
        return rows[~(np.isin(rows["slot"], [SLOTS["E08"], SLOTS["E13"]][:missing]) & (rows["band"] == 5))]

    items = flight("sept", 66)
    items = [*items[:-63], *(changed(each, without_e5a) for each in items[-63:])]
    assert compare(items, (65,)).pair["E"].name == last_pair


def compare_nmea(items, sample, *settings, preset="rnp01"):
    config, epochs = load_config(preset, settings), [each for each in items if isinstance(each, Epoch)]
    records = monitor(items, *settings, preset=preset).records
    for index in sample:
        epoch, record = epochs[index], records[index]
        sats, answer = nmea.solve(config, epoch, usual_interval_s([x.gps_ns for x in epochs[: index + 1]]))
        assert set(record.used) == set(sats)
        place = (epoch.lat_deg, epoch.lon_deg, epoch.height_m)
        assert (record.lat_deg, record.lon_deg, record.height_m) == pytest.approx(place, rel=1e-9)
        assert record.test_ratio == pytest.approx(answer.test_ratio, abs=0.002)
        assert_levels(record, answer)


@both_presets
@pytest.mark.parametrize("settings", [(), ("nmea.dual_frequency=true",), ("signals.mask_deg=20",)])
def test_nmea(preset, settings):
    compare_nmea(flight("rosr", 40), (0, 39), *settings, preset=preset)


@pytest.mark.parametrize("lat_deg", [-80.0, 5.0, 62.0])
def test_nmea_with_a_coarse_fix_far_from_its_own_solution(lat_deg):
    """The terms that real epochs leave small, in each zone of the ionosphere."""
    epoch = next(each for each in flight("rosr", 40) if isinstance(each, Epoch))

    def shifted(sat):
        if sat.residual_m is None:
            return sat
        az, el = np.radians([sat.az_deg, sat.el_deg])
        added_m = 40 * np.cos(el) * np.sin(az) + 60 * np.sin(el)
        return replace(sat, residual_m=sat.residual_m + added_m, residual_step_m=1.0)

    coarse = {"horizontal_step_m": 2.0, "vertical_step_m": 1.1, "spread_m": 3.0}
    epoch = replace(epoch, lat_deg=lat_deg, satellites=tuple(map(shifted, epoch.satellites)), **coarse)
    compare_nmea([epoch], (0,))
