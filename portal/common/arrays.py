"""Arrays in storage: NumPy's .npz, with grids cut into tiles so that a part is read alone.

The layout is in docs/architecture.md. Every later release must open what `save_arrays` wrote.
"""

import io
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import product

import numpy as np
from django.core.files.storage import default_storage

from analysis.core.errors import InputError
from analysis.core.text import _
from portal.common.storage import store

FORMAT_VERSION = 1
_TILE_SIDE = 256
WHOLE = (slice(None), slice(None))


def save_arrays(
    folder: str,
    *,
    layers: Mapping[str, np.ndarray] | None = None,
    tables: Mapping[str, Mapping[str, np.ndarray]] | None = None,
) -> str:
    """Store 2-D `layers` as float32 and `tables` of named arrays; return the name in storage."""
    members = {"format_version": np.array(FORMAT_VERSION)}
    for name, values in (layers or {}).items():
        members[f"layers/{name}/shape"] = np.array([*values.shape, _TILE_SIDE])
        for top, left in product(*(range(0, side, _TILE_SIDE) for side in values.shape)):
            tile = values[top : top + _TILE_SIDE, left : left + _TILE_SIDE]
            if not np.isnan(tile).all():
                members[f"layers/{name}/{top}_{left}"] = np.ascontiguousarray(tile, "<f4")
    for name, columns in (tables or {}).items():
        members |= {f"tables/{name}/{column}": values for column, values in columns.items()}
    return store(folder, _zipped(members), ".npz")[0]


def _zipped(members: Mapping[str, np.ndarray]) -> io.BytesIO:
    # Not numpy.savez_compressed, which offers no faster level of compression.
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, values in members.items():
            member = io.BytesIO()
            np.save(member, values, allow_pickle=False)
            entry = zipfile.ZipInfo(f"{name}.npy")  # undated, so that equal arrays hash the same
            archive.writestr(entry, member.getvalue(), zipfile.ZIP_DEFLATED, compresslevel=1)
    return buffer


class StoredArrays:
    def __init__(self, members: Mapping[str, np.ndarray]) -> None:
        self._members, self._names = members, dict.fromkeys(members)

    def layer(self, name: str, window: tuple[slice, slice] = WHOLE) -> np.ndarray:
        *shape, side = self._members[f"layers/{name}/shape"].tolist()
        rows, cols = (range(size)[part] for size, part in zip(shape, window, strict=True))
        tops, lefts = (range(r.start - r.start % side, r.stop, side) for r in (rows, cols))
        values = np.full((len(tops) * side, len(lefts) * side), np.nan, "f4")
        for top, left in product(tops, lefts):
            if (member := f"layers/{name}/{top}_{left}") in self._names:
                tile = self._members[member]
                values[top - tops.start :, left - lefts.start :][: len(tile), : tile.shape[1]] = (
                    tile
                )
        return values[rows.start % side :, cols.start % side :][: len(rows), : len(cols)]

    def table(self, name: str) -> dict[str, np.ndarray]:
        prefix = f"tables/{name}/"
        return {
            n.removeprefix(prefix): self._members[n] for n in self._names if n.startswith(prefix)
        }


@contextmanager
def open_arrays(name: str) -> Iterator[StoredArrays]:
    with default_storage.open(name) as file, np.load(file, allow_pickle=False) as members:
        if (version := int(members["format_version"])) > FORMAT_VERSION:
            raise InputError(
                _(
                    "{name} has format version {version}, which needs a newer Amagumo.",
                    name=name,
                    version=version,
                )
            )
        yield StoredArrays(members)
