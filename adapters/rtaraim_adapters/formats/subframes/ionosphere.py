"""GPS's ionosphere coefficients, as LNAV and CNAV carry them (IS-GPS-200, table 20-X)."""

from msgspec.structs import replace

from rtaraim.gnss.ionosphere import is_plausible
from rtaraim.gnss.navigation import Klobuchar
from rtaraim.gnss.time import SECOND_NS
from rtaraim_adapters.formats.subframes.bits import Bits, signed, unpack

_POWERS = (-30, -27, -24, -24, 11, 14, 16, 16)
_LAYOUT = tuple(signed(str(index), 8, 2.0**power) for index, power in enumerate(_POWERS))
_GONE_NS = 900 * SECOND_NS  # LNAV repeats its page every 750 s
_REPEAT_NS = 3600 * SECOND_NS


def klobuchar(bits: Bits, sent_ns: int | None) -> Klobuchar:
    """From the 64 bits of alpha and beta."""
    a0, a1, a2, a3, b0, b1, b2, b3 = unpack(_LAYOUT, bits).values()
    return Klobuchar(sent_ns=sent_ns, alpha=(a0, a1, a2, a3), beta=(b0, b1, b2, b3))


class Ionosphere:
    """Satellites get a new set one by one, over hours. So one is kept for as long as any of them sends it."""

    def __init__(self) -> None:
        self._given: Klobuchar | None = None
        self._heard_ns = 0

    def hear(self, model: Klobuchar) -> list[Klobuchar]:
        """The set, if it is news. An unchanged one is passed on again only now and then."""
        now_ns, given = model.sent_ns or 0, self._given
        if given is not None and replace(given, sent_ns=model.sent_ns) == model:
            self._heard_ns = now_ns
            if 0 <= now_ns - (given.sent_ns or 0) < _REPEAT_NS:
                return []
        elif (given is not None and abs(now_ns - self._heard_ns) < _GONE_NS) or not is_plausible(model):
            return []
        self._given, self._heard_ns = model, now_ns
        return [model]
