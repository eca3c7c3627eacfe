"""Klobuchar coefficients from every format, and their way into a flight."""

import gzip

import pytest
from pysbf2 import SBFReader

from rtaraim.gnss.items import Epoch, Notice
from rtaraim.gnss.navigation import Klobuchar
from rtaraim.gnss.time import SECOND_NS, calendar_ns, from_week
from rtaraim_adapters.formats.framing.framer import Framer
from rtaraim_adapters.inputs.recording.navigation import read_navigation
from rtaraim_adapters.inputs.recording.recording import open_recording
from tests.adapters.formats.rinex.texts import START_NS, day_of_navigation, flight, labelled, navigate
from tests.adapters.formats.sbf import encode as sbf
from tests.adapters.formats.stream.frames import decode, feed, of_type
from tests.adapters.formats.subframes import encode as pages
from tests.adapters.formats.subframes.encode import TOW_S, WEEK, words_of
from tests.adapters.formats.ubx import encode as ubx
from tests.support import shared

HOUR_S, DAY_S = 3600, 86_400
COUNTS = 12, -1, -1, 2, 57, -14, -2, 16
# The same set as a RINEX file prints it.
PRINTED = 1.1176e-08, -7.4506e-09, -5.9605e-08, 1.1921e-07, 116_736, -229_376, -131_072, 1_048_576


def values(items):
    return [pytest.approx((*each.alpha, *each.beta), rel=5e-4, abs=0) for each in of_type(Klobuchar, items)]


def page(counts=COUNTS, **options):
    return ubx.sfrbx(ubx.GPS, 5, 0, pages.lnav_ionosphere(counts, **options))


def with_header(text, alpha0=1.1176e-08):
    lines = [
        labelled(name + " " + "".join(f"{each:12.4E}" for each in numbers), "IONOSPHERIC CORR")
        for name, numbers in (("QZSA", PRINTED[4:]), ("GPSA", (alpha0, *PRINTED[1:4])), ("GPSB", PRINTED[4:]))
    ]
    first, rest = text.split("\n", 1)
    return first + "\n" + "".join(lines) + rest


def test_raw_bits():
    cnav = words_of(pages.cnav_ionosphere(COUNTS), 10)
    lnav = sbf.raw("GPSRawCA", 5, pages.lnav_ionosphere(COUNTS))
    for data in (page(), ubx.sfrbx(ubx.GPS, 5, 4, cnav), lnav, sbf.raw("GPSRawL2C", 5, cnav, 3)):
        assert values(decode(data)[0]) == [PRINTED]


def test_other_pages_zeros_and_alerting_satellites_give_none():
    alerting = ubx.sfrbx(ubx.GPS, 5, 4, words_of(pages.cnav_ionosphere(COUNTS, alert=1), 10))
    for data in (
        page(page_id=55),
        page([0] * 8),
        page(alert=1),
        alerting,
        sbf.decoded("GPSIon", beta_0=-2e10),
    ):
        assert values(decode(data)[0]) == []


def test_two_sets_on_the_air_do_not_take_turns():
    def minute(number):
        return ubx.rawx(tow_s=TOW_S + 60 * number) + page() * (number <= 10) + page((13, *COUNTS[1:]))

    models = of_type(Klobuchar, decode(b"".join(map(minute, range(90))))[0])
    minutes = [(each.sent_ns - from_week(WEEK, TOW_S)) // (60 * SECOND_NS) for each in models]
    assert (minutes, [each.alpha[0] * 2**30 for each in models]) == ([0, 25, 85], [12, 13, 13])


def test_real_lnav_and_cnav_agree():
    """The two lay the same set out differently."""
    data = gzip.decompress(shared("data/streams/ubx/pygpsdata-rxmsfrbx.log.gz").read_bytes())
    frames = [each for _, each in feed(Framer(), data) if each[2:4] == ubx.SFRBX and each[6] == ubx.GPS]
    lnav, cnav = (
        of_type(Klobuchar, decode(b"".join([each for each in frames if each[8] == signal][:2000]))[0])[0]
        for signal in (0, 4)
    )
    assert (lnav.alpha, lnav.beta) == (cnav.alpha, cnav.beta)


def test_rinex_3():
    path = shared("data/streams/ubx/16dBatt_no_interference_coldstart.nav.gz")
    expected = 0.2794e-07, 0.1490e-07, -0.1788e-06, -0.5960e-07, 0.1311e06, 0.6554e05, -0.2621e06, 0.2621e06
    assert values(read_navigation(path, systems="E")) == [expected]


def test_gps_ion_agrees_with_pysbf2():
    frames = feed(Framer(), shared("data/streams/sbf/log_0000.sbf").read_bytes())
    [block] = [bytes(each) for _, each in frames if int.from_bytes(each[4:6], "little") & 0x1FFF == 5893]
    theirs = SBFReader.parse(block)
    expected = tuple(getattr(theirs, f"{name}_{index}") for name in ("alpha", "beta") for index in range(4))
    assert values(decode(block)[0]) == [expected]


def test_rinex_2():
    text = gzip.decompress(shared("data/recordings/delf-2021/cbw10010.21n.gz").read_bytes())
    expected = 0.7451e-08, -0.1490e-07, -0.5960e-07, 0.1192e-06, 0.9011e05, -0.6554e05, -0.1311e06, 0.4588e06
    for systems in ("G", "E"):
        [model] = of_type(Klobuchar, navigate(text, systems, range(0, len(text), 9973)))
        assert (values([model]), model.sent_ns) == ([expected], calendar_ns(2021, 1, 1))


def test_a_georinex_dataset():
    import georinex

    dataset = georinex.load(shared("data/formats/georinex/14601736.18n"))
    expected = 0.4657e-08, 0.1490e-07, -0.5960e-07, -0.1192e-06, 0.8192e05, 0.9830e05, -0.6554e05, -0.5243e06
    assert values(read_navigation(dataset)) == [expected]


def test_rinex_4_gives_only_those_of_gps():
    text = shared("data/formats/orekit/Example_Ion_Rinex400.n").read_bytes()
    expected = 2.5146e-08, 1.4901e-08, -1.1921e-07, -5.9605e-08, 133_120, -16_384, -262_144, 196_608
    items = navigate(text)
    assert values(items) == [expected] * 2
    assert items[0].sent_ns == calendar_ns(2022, 10, 5, 23) + (33 * 60 + 54) * SECOND_NS
    notice, _ = navigate(text.replace(b"2.514570951462e-08", b"2.5145709#1462e-08", 1))
    assert "ionosphere coefficients are unreadable" in notice.text


def test_an_unreadable_header_line_is_named():
    items = navigate(with_header(day_of_navigation()).replace("1.1176E-08", "1.1176X-08"))
    [notice] = of_type(Notice, items)
    assert "line 3: the ionosphere" in notice.text and not values(items)


@pytest.mark.parametrize("joined", [False, True])
def test_each_day_gets_its_own_in_spite_of_strays(tmp_path, joined):
    midnight_s = -(START_NS // SECOND_NS % DAY_S)
    days = []
    for day in range(2):
        hours = [-500, *range(24 * day, 24 * day + 24, 2), 700]
        days.append(
            with_header(day_of_navigation([midnight_s + HOUR_S * n for n in hours]), (day + 1) * 1e-8)
        )
    for index, text in enumerate(["".join(days)] if joined else days):
        (tmp_path / f"{index}.nav").write_text(text)
    (tmp_path / "flight.obs").write_text(flight([midnight_s + DAY_S + 30 * n for n in range(-2, 2)]))
    items = of_type(Epoch | Klobuchar, open_recording(tmp_path))
    order = [each.alpha[0] if isinstance(each, Klobuchar) else None for each in items]
    assert order == [1e-8, None, None, 2e-8, None, None]


def test_a_spare_stream_gives_them_too(tmp_path):
    (spare := tmp_path / "spare.ubx").write_bytes(b"".join([page(), *ubx.samples()[1:]]))
    (own := tmp_path / "own.ubx").write_bytes(ubx.rawx(ubx.measurement(), tow_s=TOW_S + 60))
    assert values(open_recording(own, spare)) == [PRINTED]
