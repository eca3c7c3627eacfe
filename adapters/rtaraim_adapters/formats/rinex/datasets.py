"""The xarray datasets that georinex makes of RINEX files, as epochs and as tables of navigation records."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from rtaraim.arrays import FloatArray, IntArray, StructArray
from rtaraim.gnss.observations import HALF_CYCLE, LOSS_OF_LOCK, NO_CHANNEL, OBSERVATION, ObservationEpoch
from rtaraim.gnss.satellites import GLONASS, SLOTS, SYSTEMS, system_of
from rtaraim.gnss.time import SECOND_NS
from rtaraim_adapters.formats.rinex import records
from rtaraim_adapters.formats.rinex.layout import TIME_SCALES, signals_of, to_gps_ns

Dataset = Any  # of xarray, with the dimensions `time` and `sv`

_EPOCHS_AT_ONCE = 1024
_ORBIT = "Crs DeltaN M0 Cuc Eccentricity Cus sqrtA Toe Cic Omega0 Cis Io Crc omega OmegaDot IDOT"
_CLOCK = "- SVclockBias SVclockDrift SVclockDriftRate"
# The variable for each field of a record, in the order of the file.
_FIELDS = {
    "G": f"{_CLOCK} IODE {_ORBIT} - - - SVacc health TGD - TransTime FitIntvl",
    "E": f"{_CLOCK} IODnav {_ORBIT} DataSrc - - SISA health BGDe5a BGDe5b TransTime",
    "R": "- SVclockBias SVrelFreqBias MessageFrameTime X dX dX2 health Y dY dY2 FreqNum Z dZ dZ2",
    "C": f"{_CLOCK} AODE {_ORBIT} - - - SVacc SatH1 TGD1 TGD2 TransTime",
}
_IN_METRES = [4, 5, 6, 8, 9, 10, 12, 13, 14]  # GLONASS fields, which RINEX has in kilometres


def content_of(dataset: Dataset) -> str | None:
    """Whether it holds "observation" or "navigation" data; None if it is not from georinex."""
    coordinates = getattr(dataset, "coords", {})
    if not (hasattr(dataset, "data_vars") and "time" in coordinates and "sv" in coordinates):
        return None
    if len(dataset.data_vars) and dataset["time"].dtype.kind != "M":
        return None
    if "SVclockBias" in dataset or dataset.attrs.get("rinextype") == "nav":
        return "navigation"
    return "observation" if _types(dataset) or dataset.attrs.get("rinextype") == "obs" else None


def time_scale(dataset: Dataset) -> str:
    """ValueError if it is unknown."""
    scale = str(dataset.attrs.get("time_system") or "GPS").strip().upper()
    if scale not in TIME_SCALES:
        raise ValueError(f"its time_system is {scale!r}, and not one of {', '.join(TIME_SCALES)}")
    return scale


def ionosphere_of(dataset: Dataset) -> list[float]:
    """GPS's alpha and beta from the header, if it had them."""
    values = np.ravel(dataset.attrs.get("ionospheric_corr_GPS", []))
    return [float(value) for value in values] if values.dtype.kind == "f" else []


def has_lock_flags(dataset: Dataset) -> bool:
    return any(str(name).endswith("lli") for name in dataset.data_vars)


def has_cut_time_tags(dataset: Dataset) -> bool:
    """georinex rounds RINEX 2 tags down to the millisecond, in which a range changes by up to 0.8 m."""
    return _version(dataset) < 3 and bool(np.any(_times_ns(dataset) % (SECOND_NS // 20)))


def epochs_of(dataset: Dataset, systems: str) -> Iterator[ObservationEpoch]:
    types, scale = _types(dataset), time_scale(dataset)
    version, slots = _version(dataset), _slots(dataset)
    for start in range(0, dataset.sizes["time"], _EPOCHS_AT_ONCE):
        part = dataset.isel(time=slice(start, start + _EPOCHS_AT_ONCE))
        grid = np.zeros((part.sizes["time"], 0), OBSERVATION)
        for system in systems:
            own = np.flatnonzero((slots > 0) & (system_of(slots) == SYSTEMS.index(system)))
            for band, attribute, code, phase, strength in signals_of(system, types, version):
                rows = np.zeros((len(grid), len(own)), OBSERVATION)
                for column, name in (("code_m", code), ("phase_cycles", phase), ("cn0_dbhz", strength)):
                    values = _values(part, name)[:, own]
                    rows[column] = np.where(values == 0, np.nan, values)
                if version < 3:
                    rows["phase_cycles"][np.isnan(rows["code_m"])] = np.nan
                indicators = np.nan_to_num(_values(part, phase + "lli")[:, own]).astype(np.int64)
                rows["flags"] = indicators & (LOSS_OF_LOCK | HALF_CYCLE)
                rows["slot"], rows["band"], rows["attribute"] = slots[own], band, ord(attribute)
                rows["channel"] = NO_CHANNEL
                grid = np.concatenate((grid, rows), axis=1, dtype=OBSERVATION)
        present = ~(np.isnan(grid["code_m"]) & np.isnan(grid["phase_cycles"]))
        for index, tag_ns in enumerate(_times_ns(part).tolist()):
            if tag_ns >= 0:
                yield ObservationEpoch(to_gps_ns(tag_ns, scale), grid[index][present[index]])


def table_of(dataset: Dataset, system: str) -> StructArray:
    """One system's records, sound or not."""
    slots, tags_s = _slots(dataset), _times_ns(dataset) // SECOND_NS
    own = (slots > 0) & (system_of(slots) == SYSTEMS.index(system))
    times, satellites = np.nonzero(~np.isnan(_values(dataset, "SVclockBias")) & own & (tags_s >= 0)[:, None])
    values = np.full((len(times), 4 * records.MAX_LINES), np.nan)
    for field, name in enumerate(_FIELDS[system].split()):
        values[:, field] = _values(dataset, name)[times, satellites]
    if SYSTEMS.index(system) == GLONASS:
        values[:, _IN_METRES] /= 1e3
    return records.make_table(
        slots[satellites], records.legacy_kinds(slots[satellites]), tags_s[times], values
    )


def record_counts(dataset: Dataset) -> Iterator[tuple[str, int]]:
    """The system of each satellite, and its number of records: none if georinex failed to read them."""
    counts = np.count_nonzero(~np.isnan(_values(dataset, "SVclockBias")), axis=0).tolist()
    return zip((name[:1] for name in _names(dataset)), counts, strict=True)


def _version(dataset: Dataset) -> float:
    return float(
        dataset.attrs.get("version", 3.04 if any(len(name) == 3 for name in _types(dataset)) else 2.11)
    )


def _types(dataset: Dataset) -> list[str]:
    return [str(name) for name in dataset.data_vars if re.fullmatch("[CPLS]([1-9][A-Z]?|[A-D])", str(name))]


def _names(dataset: Dataset) -> list[str]:
    """georinex names a satellite's second record of one time E01_1."""
    return [str(name)[:3].replace(" ", "0") for name in dataset["sv"].values.astype(str)]


def _slots(dataset: Dataset) -> IntArray:
    return np.array([SLOTS.get(name, 0) for name in _names(dataset)], np.int64)


def _values(dataset: Dataset, name: str) -> FloatArray:
    if name not in dataset.data_vars or set(dataset[name].dims) != {"time", "sv"}:
        return np.full((dataset.sizes["time"], dataset.sizes["sv"]), np.nan)
    return np.asarray(dataset[name].transpose("time", "sv").values, np.float64)


def _times_ns(dataset: Dataset) -> IntArray:
    """Negative where there is no time. georinex rounds microseconds down, so 0.6 s becomes 0.599999 s."""
    times_ns = (dataset["time"].values.astype("datetime64[ns]") - np.datetime64("1980-01-06")).astype(
        np.int64
    )
    return np.asarray(times_ns + 1000 * (times_ns % 1_000_000 == 999_000))
