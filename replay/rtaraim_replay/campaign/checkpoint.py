"""A monitor saved as bytes. The frozen items that it was fed are shared by every copy, not saved again."""

import io
import pickle
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from rtaraim.gnss.items import Item
from rtaraim.monitor.monitor import Monitor


def save(monitor: Monitor, shared: Sequence[Item]) -> bytes:
    places = {id(item): place for place, item in enumerate(shared)}
    users = defaultdict[int, list[object]](list)  # the arrays met, by the one that owns their memory

    class Saver(pickle.Pickler):
        def persistent_id(self, obj: object) -> int | None:
            return places.get(id(obj))

        def reducer_override(self, obj: object) -> Any:
            """Pickle alone makes a view an array of its own, cut off from the memory that it shared."""
            if type(obj) is not np.ndarray:
                return NotImplemented
            owner = obj.base if isinstance(obj.base, np.ndarray) else obj
            if not any(each is obj for each in users[id(owner)]):
                users[id(owner)].append(obj)
            if owner is obj or len(users[id(owner)]) == 1 or not obj.size:
                return NotImplemented
            return np.ndarray, (obj.shape, obj.dtype, owner, obj.ctypes.data - owner.ctypes.data, obj.strides)

    Saver(io.BytesIO()).dump(monitor)  # only to find the arrays that share memory
    file = io.BytesIO()
    Saver(file).dump(monitor)
    return file.getvalue()


def restore(saved: bytes, shared: Sequence[Item]) -> Monitor:
    class Loader(pickle.Unpickler):
        def persistent_load(self, pid: int) -> Item:
            return shared[pid]

    monitor: Monitor = Loader(io.BytesIO(saved)).load()
    return monitor
