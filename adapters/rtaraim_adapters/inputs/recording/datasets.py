"""georinex datasets, and the NetCDF files that it saves them in, as sources of a recording."""

from collections import Counter
from contextlib import suppress

from rtaraim.errors import InputError
from rtaraim.gnss.items import Notice
from rtaraim.gnss.satellites import SYSTEM_NAMES
from rtaraim_adapters.formats.rinex import datasets, ionosphere
from rtaraim_adapters.formats.rinex.datasets import Dataset
from rtaraim_adapters.formats.rinex.records import first_bad_field
from rtaraim_adapters.formats.rinex.skipped import Skipped
from rtaraim_adapters.inputs.recording.content import Content, CutShortError
from rtaraim_adapters.inputs.recording.sources import EpochSource, Items, NavigationSource, Source, Tables


class ObservationDataset(EpochSource):
    def __init__(self, dataset: Dataset, name: str, packing: tuple[str, ...]) -> None:
        super().__init__(name, dataset.nbytes, "georinex observation", packing)
        self._dataset = dataset

    def items(self, systems: str, date_ns: int | None = None) -> Items:
        self.done = 0.0
        if not datasets.has_lock_flags(self._dataset):
            yield Notice(f"{self.name} has no loss-of-lock flags; load it with useindicators=True")
        try:
            if datasets.has_cut_time_tags(self._dataset):
                yield Notice(
                    f"{self.name}: georinex may have cut 1 ms off time tags; give the RINEX 2 file itself"
                )
            for count, epoch in enumerate(datasets.epochs_of(self._dataset, systems), 1):
                self.done = count / self._dataset.sizes["time"]
                yield epoch
        except (OSError, RuntimeError, ValueError) as error:
            raise InputError(f"{self.name}: cannot read it: {error}") from None
        self.done = 1.0


class NavigationDataset(NavigationSource):
    def __init__(self, dataset: Dataset, name: str, packing: tuple[str, ...]) -> None:
        super().__init__(name, dataset.nbytes, "georinex navigation", packing)
        self._dataset = dataset

    def tables(self, systems: str) -> Tables:
        self.counts = Counter()
        try:
            for system, count in datasets.record_counts(self._dataset):
                self.counts[system] += count
            tables = {system: datasets.table_of(self._dataset, system) for system in systems}
            coefficients = datasets.ionosphere_of(self._dataset)
            dating = [datasets.table_of(self._dataset, "G")] if coefficients and "G" not in systems else []
        except (OSError, RuntimeError, ValueError) as error:
            raise InputError(f"{self.name}: cannot read it: {error}") from None
        times_ns = [ionosphere.first_times_ns(table) for table in (*tables.values(), *dating)]
        self.ionosphere = ionosphere.dated(coefficients, times_ns)
        for system, table in tables.items():
            sound = first_bad_field(table) < 0
            if not sound.all() or (system in self.counts and not len(table)):
                yield Notice(
                    f"{self.name}: georinex has left {SYSTEM_NAMES[system]} records without their numbers; "
                    "give the RINEX navigation file itself"
                )
            yield table[sound]
            yield Skipped(table[~sound])


def dataset_source(dataset: Dataset) -> Source:
    source = _source(dataset, None, ())
    if source is None:
        raise InputError(
            f"a {type(dataset).__name__} is neither a path nor a dataset of georinex, "
            "which has the dimensions time and sv"
        )
    return source


def netcdf_sources(content: Content) -> list[Source]:
    """georinex saves observations and navigation data as two groups, which may share a file."""
    import netCDF4
    import xarray

    unpacked = bytearray()
    with suppress(CutShortError):  # the library then refuses it
        for piece in content.pieces() if content.packing else ():
            unpacked += piece.data
    try:
        file = netCDF4.Dataset(content.name, memory=bytes(unpacked) or None)
        stores = [xarray.backends.NetCDF4DataStore(group) for group in (file, *file.groups.values())]
        found = [
            _source(xarray.open_dataset(store, cache=False), content.name, content.packing)
            for store in stores
        ]
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(
            f"{content.name}: it is damaged or cut short, and NetCDF cannot open it: {error}"
        ) from None
    return [source for source in found if source]


def _source(dataset: Dataset, name: str | None, packing: tuple[str, ...]) -> Source | None:
    content = datasets.content_of(dataset)
    if content is None:
        return None
    for dimension in ("time", "sv"):  # selecting one time or satellite drops its dimension
        if dimension not in dataset.dims:
            dataset = dataset.expand_dims(dimension)
    name = name or f"the dataset of {dataset.attrs.get('filename', f'{content} data')}"
    kind = ObservationDataset if content == "observation" else NavigationDataset
    return kind(dataset, name, packing)
