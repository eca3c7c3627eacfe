import tracemalloc

import pytest

from rtaraim.errors import InputError
from rtaraim.gnss.navigation import KeplerEphemeris
from rtaraim_adapters.inputs.recording.navigation import read_navigation
from rtaraim_adapters.inputs.recording.recording import open_recording
from tests.adapters.formats.rinex.texts import (
    SATELLITES,
    START_NS,
    day_of_navigation,
    epochs,
    flight,
    header,
    kepler,
    navigation,
    notices,
    observe,
    plain,
    seconds_of,
    signals,
)

HOUR_S, DAY_S = 3600, 86400
SP3 = "#dP2024  1  3  0  0  0.00000000     289 d+D   IGS20 FIT AIUB\n"


def hours_of(items):
    return [(item.toe_ns - START_NS) / 3600e9 for item in items if isinstance(item, KeplerEphemeris)]


def test_files_in_any_order_make_one_flight(save, nav):
    first, second, third = (
        save(name, flight(seconds, version))
        for name, seconds, version in (
            ("z", [0, 1, 2, 5], 3.04),
            ("y", [2, 3, 4, 5, 6], 2.11),
            ("x", [100, 101], 3.04),
        )
    )
    for paths in ((first, second, third, nav), (nav, third, second, first, first), (nav.parent,)):
        recording = open_recording(*paths)
        items = list(recording)
        assert (seconds_of(items), notices(items)) == ([0, 1, 2, 3, 4, 5, 6, 100, 101], [])
        assert set(recording.paths) == {first, second, third, nav}


def test_it_can_be_read_again_and_shows_progress(save, nav):
    recording = open_recording(str(save("a", flight(range(500)))), save("b", flight(range(500, 1000))), nav)
    assert recording.progress == 0
    shares = [recording.progress for _ in recording]
    assert shares == sorted(shares)
    assert shares[len(shares) // 2] == pytest.approx(0.5, abs=0.05)
    assert (recording.progress, recording.lacks()) == (1, None)
    assert plain(recording) == plain(recording)


def test_a_file_for_each_system(save):
    nav = save("nav", day_of_navigation(satellites=(*SATELLITES, "E01")))
    paths = save("gps", flight([0, 1])), save("galileo", flight([0, 1], satellites=["E01"])), nav
    assert [len(item.rows) for item in epochs(open_recording(*paths))] == [14, 14]
    assert [set(signals(item)) for item in epochs(open_recording(*paths, systems="e"))] == [
        {"E01 1C", "E01 5Q"}
    ] * 2


def test_two_receivers_are_not_mixed(save, nav):
    recording = open_recording(save("rover", flight([0, 1])), save("base", flight([1, 2], offset_m=3)), nav)
    with pytest.raises(InputError, match=r"rover and .*base overlap .* different receivers"):
        list(recording)


def test_two_receivers_whose_tags_never_meet_are_not_mixed(save, nav):
    rover, base = save("rover", flight([0.992, 1.992, 2.992])), save("base", flight([1, 2, 3]))
    with pytest.raises(InputError, match="with different time tags"):
        list(open_recording(rover, base, nav))
    filled = open_recording(save("rover", flight([0, 5])), base, nav)
    assert seconds_of(filled) == [0, 1, 2, 3, 5]


@pytest.mark.parametrize(
    ("written", "given"),
    [([0, 1, 1, 2], [0, 1, 2]), ([0, 1, 2, 3, 1, 2, 4], [0, 1, 2, 3, 4]), ([0, 9 * DAY_S, 1, 2], [0, 1, 2])],
)
def test_repeated_backward_and_wild_epochs_are_skipped(save, nav, written, given):
    items = list(open_recording(save("obs", flight(written)), nav))
    assert seconds_of(items) == given
    assert "repeated or out of order" in notices(items)[0]


def test_navigation_comes_four_hours_ahead_and_only_if_an_epoch_can_use_it(save):
    hours = [-24 * 90, -24 * 7, *range(-6, 40, 2)]
    nav = save("nav", day_of_navigation([hour * HOUR_S for hour in reversed(hours)], ["G01"]))
    items = list(open_recording(save("obs", flight([0, 2 * HOUR_S - 1, 2 * HOUR_S, 30 * HOUR_S])), nav))
    assert [(hours_of([item]) or ["epoch"])[0] for item in items] == [
        *(-4, -2, 0, 2, 4, "epoch", "epoch", 6, "epoch"),
        *(26, 28, 30, 32, 34, "epoch"),
    ]


def test_a_long_fit_interval_reaches_further(save):
    nav = save("nav", navigation(kepler(), kepler("G01", -6 * HOUR_S, fit=14), kepler("G01", -8 * HOUR_S)))
    assert hours_of(open_recording(save("obs", flight([0])), nav)) == [-6, 0]


def test_missing_observations(save, nav):
    with pytest.raises(InputError, match=r"no observations: .*day.nav: navigation data alone; add the RINEX"):
        open_recording(nav)
    with pytest.raises(InputError, match=r"no observations: .*obs holds no whole epoch"):
        open_recording(save("obs", header()), nav)
    with pytest.raises(InputError, match="obs holds no measurements of Galileo or BeiDou"):
        open_recording(save("obs", flight([0])), nav, systems="CE")


def test_missing_navigation_data(save):
    obs = save("obs", flight([0]))
    with pytest.raises(InputError, match=r"obs: no navigation data of GPS; add the RINEX .* of 2024-01-03"):
        open_recording(obs, systems="G")
    with pytest.raises(InputError, match="nav holds none"):
        open_recording(obs, save("nav", navigation(kepler("E01"))), systems="G")
    with pytest.raises(InputError, match=r"precise orbits \(SP3\)"):
        open_recording(obs, save("orbits", SP3))


@pytest.mark.parametrize("days", [-7, -1, 1])
def test_navigation_data_of_another_day_even_with_a_stray_record(save, days):
    nav = save("nav", day_of_navigation([days * DAY_S]) + kepler())
    with pytest.raises(InputError, match=r"of another time: .*nav has ephemerides from .* of 2024-01-03$"):
        open_recording(save("obs", flight([0, 30])), nav)


@pytest.mark.parametrize(
    ("covered_s", "left_out"), [(0, "2024-01-04T11:59:42"), (DAY_S, "2024-01-03T11:59:42")]
)
def test_navigation_data_for_part_of_the_flight(save, covered_s, left_out):
    items = list(open_recording(save("obs", flight([0, DAY_S])), save("nav", day_of_navigation([covered_s]))))
    assert seconds_of(items) == [0, DAY_S]
    (warning,) = notices(items)
    assert f"leaves out {left_out}" in warning


def test_a_system_without_navigation_data_is_named(save, nav):
    (warning,) = notices(open_recording(save("obs", flight([0], satellites=["G01", "E01"])), nav))
    assert warning.startswith("there is no navigation data of Galileo")


def test_other_files_are_passed_over_in_a_folder_and_named_otherwise(save, nav):
    obs = save("obs", flight([0]))
    others = {
        save("orbits.sp3", SP3): "precise orbits",
        save("a.pos", "% program : RTKPOST\n%  GPST          latitude(deg)\n"): "positions",
        save("a.MRK", "1\t275287.1\t[2024]\t 1,N\n"): "a drone's own positions",
        save("README", "The header begins with RINEX VERSION / TYPE, as usual.\n"): "not RINEX",
        save("empty", ""): "it is empty",
        save("beheaded", flight([0])[70:]): "no intact line RINEX VERSION",
        save("weather", header().replace("OBSERVATION DATA", "METEOROLOGICAL D")): "neither observations nor",
    }
    assert notices(open_recording(nav.parent)) == []
    for path, cause in others.items():
        (warning,) = notices(open_recording(obs, nav, path))
        assert warning.startswith(f"{path}: ")
        assert cause in warning
        with pytest.raises(InputError, match=cause):
            open_recording(path)


def test_wrong_calls(tmp_path, nav):
    (tmp_path / "nothing").mkdir()
    for arguments, message in (
        ([tmp_path / "absent"], "absent: cannot read it: No such file"),
        ([tmp_path / "nothing"], "there is no recording in .*nothing"),
        ([42], "neither a path nor a dataset"),
    ):
        with pytest.raises(InputError, match=message):
            open_recording(*arguments)
    with pytest.raises(InputError, match="'GX' is not a choice"):
        open_recording(nav, systems="GX")


def test_only_a_part_of_a_file_is_held_at_a_time(save, nav):
    many = [f"G{number:02}" for number in range(1, 31)]
    start, body = flight([]), flight(range(60), satellites=many)[len(flight([])) :]
    minutes = (body.replace(" 12 00 ", f" {12 + minute // 60} {minute % 60:02} ") for minute in range(120))
    path = save("obs", start + "".join(minutes))
    recording = open_recording(path, nav)
    tracemalloc.start()
    count = sum(1 for _ in recording)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count > 7200
    assert peak < path.stat().st_size / 2


def test_reading_navigation_data_alone(save):
    late = save("a", navigation(kepler("G01", DAY_S), kepler("E01", DAY_S)))
    early = save("b", navigation(kepler("G01", -DAY_S)))
    assert hours_of(read_navigation(late, early, systems="G")) == [-24, 24]
    with pytest.raises(InputError, match=r"no ephemeris of BeiDou in .*: give a RINEX navigation file"):
        read_navigation(late, systems="C")


@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
@pytest.mark.parametrize("version", [2.11, 3.04])
def test_georinex_datasets_and_their_netcdf_file(save, tmp_path, version):
    import georinex

    seconds = [0, 0.6, 1.2] if version > 3 else [0, 0.5, 1]
    text = flight(seconds, version).replace("M   ", "G   ", 1)
    obs, nav = save("a.rnx", text), save("b.rnx", navigation(*(kepler(sat) for sat in SATELLITES)))
    saved = tmp_path / "both.nc"
    datasets = georinex.rinexobs(obs, saved, useindicators=True, fast=False), georinex.rinexnav(nav, saved)
    for sources in (datasets, [saved], [datasets[0], nav]):
        items = list(open_recording(*sources))
        assert items[:6] == read_navigation(nav)
        assert seconds_of(items) == seconds
        for given, expected in zip(epochs(items), observe(text), strict=True):
            assert sorted(map(repr, given.rows.tolist())) == sorted(map(repr, expected.rows.tolist()))
    assert (
        "useindicators=True" in notices(open_recording(datasets[0][["C1C" if version > 3 else "C1"]], nav))[0]
    )
    with pytest.raises(InputError, match="cut: it is damaged or cut short"):
        open_recording(save("cut", saved.read_bytes()[:3000]))


@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
def test_time_tags_that_georinex_has_cut_are_told(save, nav):
    import georinex

    dataset = georinex.load(save("a.24o", flight([0, 1.2], 2.11).replace("M   ", "G   ", 1)), fast=False)
    assert "may have cut 1 ms off time tags" in notices(open_recording(dataset, nav))[-1]
