"""Warnings in records that do not say when they were sent. The usual time may be too early for them."""

import numpy as np

from rtaraim.arrays import StructArray
from rtaraim.gnss.time import SECOND_NS
from rtaraim_adapters.formats.rinex.records import ACCURACY, HEALTH, Kind
from rtaraim_adapters.formats.rinex.skipped import GLONASS_HEALTH, USUAL_ACCURACY_M

# The first data set of a GPS upload has an epoch a little before that of the set which it replaces.
_UPLOAD_LEAD_NS = 900 * SECOND_NS


def with_warnings_repeated(table: StructArray) -> StructArray:
    """Each such warning once more, beside the last record that it may have followed."""
    values, kinds = table["values"], table["kind"]
    usual = (values[:, HEALTH] == 0) & (values[:, ACCURACY] >= 0) & (values[:, ACCURACY] <= USUAL_ACCURACY_M)
    warns = np.where(kinds == Kind.FDMA, values[:, GLONASS_HEALTH] != 0, ~usual)
    doubtful = np.flatnonzero(warns & (table["guessed"] != 0) & (kinds < Kind.CNAV))
    groups, repeats = table["slot"] * len(Kind) + kinds, []
    for group in sorted(set(groups[doubtful].tolist())):
        own = np.flatnonzero(groups == group)
        own = own[np.argsort(table["toc_ns"][own])]
        warnings = table[doubtful[groups[doubtful] == group]]
        reach_ns = warnings["toc_ns"] + _UPLOAD_LEAD_NS * (warnings["kind"] == Kind.LNAV)
        last = np.searchsorted(table["toc_ns"][own], reach_ns, "right") - 1
        latest_ns = np.maximum.accumulate(table["sent_ns"][own])[last]
        hidden = latest_ns > warnings["sent_ns"]
        warnings["sent_ns"] = latest_ns
        repeats.append(warnings[hidden])
    return np.concatenate([table, *repeats]) if repeats else table
