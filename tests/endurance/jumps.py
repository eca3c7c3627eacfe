"""The smallest horizontal jump that alerts in its first epoch, as a Markdown table.

On the simulated approach under `rnp01`, in the worst of four directions, to 3 %.
"""

import logging
import math

from tests.flights import monitor, simulated

L1_ALONE = "sat=all,band=L2+L5+E5b+E6,outage=true"
OUTAGES_S = (0, 2, 5, 10, 30)


def smallest_m(rate_hz, outage_s, faults):
    ephemerides, epochs, _ = simulated(150, rate_hz)
    before = epochs[: max(round(5 * rate_hz), 3)]
    after = epochs[len(before) + round(outage_s * rate_hz)]
    start_s = (after.gps_ns - epochs[0].gps_ns) / 1e9

    def is_caught(size_m):
        shifts = (f"{size_m * east}/{size_m * north}/0" for east, north in ((1, 0), (0, 1), (-1, 0), (0, -1)))
        jumps = ([f"sat=all,shift_enu_m={shift},start_s={start_s}", *faults] for shift in shifts)
        reasons = (monitor((*ephemerides, *before, after), inject=each).records[-1].reason for each in jumps)
        return all("jumped" in (reason or "") for reason in reasons)

    low_m, high_m = 10.0, 1e5
    while high_m > 1.03 * low_m:
        middle_m = math.sqrt(low_m * high_m)
        low_m, high_m = (low_m, middle_m) if is_caught(middle_m) else (middle_m, high_m)
    return high_m


def main():
    said = set()  # each of the many monitors gives the same warnings

    def is_new(record):
        return record.getMessage() not in said and not said.add(record.getMessage())

    logging.getLogger("rtaraim").addFilter(is_new)
    print("| Rate |", " | ".join(f"{each} s" for each in OUTAGES_S), "| L1 alone, 0 s |")
    print("|---|" + "--:|" * (len(OUTAGES_S) + 1))
    for name, rate_hz in (
        ("10 Hz", 10),
        ("5 Hz", 5),
        ("1 Hz", 1),
        ("Every 5 s", 0.2),
        ("Every 30 s", 1 / 30),
    ):
        cases = [*((outage_s, []) for outage_s in OUTAGES_S), (0, [L1_ALONE])]
        whole = (math.isclose(outage_s * rate_hz, round(outage_s * rate_hz)) for outage_s, _ in cases)
        cells = (
            f"{smallest_m(rate_hz, *case):,.0f} m" if fits else ""
            for case, fits in zip(cases, whole, strict=True)
        )
        print(f"| {name} |", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
