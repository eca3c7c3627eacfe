"""C/N0 from GSV."""

from rtaraim.gnss.items import NmeaEpoch
from tests.adapters.formats.nmea.sentences import gga, rmc, sentence
from tests.adapters.formats.stream.frames import decode, of_type


def test_the_strongest_signal_of_the_latest_gsv_counts():
    def gsv(signal, *strengths):
        return sentence(
            "GPGSV", 1, 1, 3, *(f"{n},40,{n}0,{each}" for n, each in enumerate(strengths, 1)), signal
        )

    skies = [gsv(1, 44, 31, "") + gsv(6, 38, 35, "00"), gsv(1, 20, "", "x") + gsv(6, "", "", ""), b""]
    data = b"".join(rmc(second) + gga(second) + sky for second, sky in enumerate(skies))
    strengths = [[sat.cn0_dbhz for sat in each.satellites] for each in of_type(NmeaEpoch, decode(data)[0])]
    assert strengths == [[44, 35, None], [20, None, None], [20, None, None]]
