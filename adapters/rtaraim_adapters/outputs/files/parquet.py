"""Records in Parquet, with a typed column for each field."""

import io
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import msgspec
import pyarrow
import pyarrow.parquet
from msgspec import inspect

from rtaraim.errors import InputError
from rtaraim.records import Message, Record
from rtaraim_adapters.outputs.files.whole_file import WholeFile

_GROUP_ROWS = 4096
_BATCH_ROWS = 256  # as Python objects, a whole group would take tens of megabytes
_SCALARS = {float: pyarrow.float64(), int: pyarrow.int64(), bool: pyarrow.bool_(), str: pyarrow.string()}


def _arrow_type(kind: inspect.Type) -> Any:
    match kind:
        case inspect.UnionType():
            return _arrow_type(next(each for each in kind.types if not isinstance(each, inspect.NoneType)))
        case inspect.StructType():
            return pyarrow.struct([(field.name, _arrow_type(field.type)) for field in kind.fields])
        case inspect.ListType():
            return pyarrow.list_(_arrow_type(kind.item_type))
        case inspect.TupleType():
            return pyarrow.list_(_arrow_type(kind.item_types[0]))
        case inspect.LiteralType():
            return _SCALARS[type(kind.values[0])]
    return next(arrow for scalar, arrow in _SCALARS.items() if type(inspect.type_info(scalar)) is type(kind))


# Made here, before the run: pyarrow's first table imports pandas, which would hold up epochs and the file.
_EMPTY = pyarrow.schema(_arrow_type(inspect.type_info(Record))).empty_table()


class ParquetFile:
    """It can be read only once it is closed.

    pyarrow gives up for good after a failed write. So it writes to memory, where a row group waits out a full
    disk; further records are refused until then.
    """

    def __init__(self, path: str) -> None:
        self._schema = _EMPTY.schema
        self._waiting: list[Message] = []
        self._group = self._schema.empty_table()
        self.file, self._encoded = WholeFile(path), io.BytesIO()
        self._finished = False
        self._writer = pyarrow.parquet.ParquetWriter(self._encoded, self._schema, compression="zstd")

    def write(self, records: Sequence[Message]) -> None:
        self._save()
        self._waiting += records
        if len(self._waiting) >= _BATCH_ROWS:
            self._encode(_GROUP_ROWS)

    def finish(self) -> None:
        if not self._finished:
            self._finished = True
            with self._writer:
                self._encode(0)
        self._save()

    def close(self) -> None:
        with closing(self.file):
            self.finish()

    def _encode(self, least_rows: int) -> None:
        rows, self._waiting = msgspec.to_builtins(self._waiting), []
        self._group = pyarrow.concat_tables([self._group, pyarrow.Table.from_pylist(rows, self._schema)])
        if len(self._group) >= least_rows:
            self._writer.write_table(self._group)
            self._group = self._schema.empty_table()

    def _save(self) -> None:
        self.file.write(self._encoded.getvalue())
        self._encoded.seek(0)
        self._encoded.truncate()


def holds_nothing(path: Path) -> bool:
    try:
        return path.stat().st_size <= len(b"PAR1") or not pyarrow.parquet.read_metadata(path).num_rows
    except (pyarrow.ArrowException, OSError):
        return False


def read_parquet(path: Path) -> Iterator[Record]:
    try:
        with path.open("rb") as file:
            for batch in pyarrow.parquet.ParquetFile(file).iter_batches(_GROUP_ROWS):
                yield from msgspec.convert(batch.to_pylist(), list[Record])
    except (pyarrow.ArrowException, OSError, msgspec.ValidationError) as error:
        raise InputError(f"{path}: not a whole Parquet file of records: {error}") from None
