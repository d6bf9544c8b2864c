"""Fill a NetCDF-4 file's layers chunk by chunk, compressed here rather than by the library.

The library compresses on one core, and every dry or unseen chunk anew.
"""

import zlib
from collections.abc import Mapping
from functools import lru_cache
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from analysis.core.parallel import in_parallel


def write_chunks(path: Path, index: int, layers: Mapping[str, np.ndarray]) -> None:
    """Write one time of float32 variables whose only filter is deflate. The file must be closed."""
    import h5py

    with h5py.File(path, "r+") as file:
        for name, values in layers.items():
            _write_layer(file[name], index, values)


def _write_layer(variable: Any, index: int, values: np.ndarray) -> None:
    shape = variable.chunks[1:]

    def packed(corner: tuple[int, ...]) -> bytes:
        part = values[corner[0] : corner[0] + shape[0], corner[1] : corner[1] + shape[1]]
        bits = np.asarray(part, "<f4").view("<u4")
        if (bits == bits[0, 0]).all():
            return _uniform(int(bits[0, 0]), shape[0] * shape[1])
        padding = [(0, side - size) for side, size in zip(shape, bits.shape, strict=True)]
        # Rain has runs of zeros but no other repeats, and looking for those is most of the cost.
        packer = zlib.compressobj(1, strategy=zlib.Z_RLE)
        return packer.compress(np.pad(bits, padding).tobytes()) + packer.flush()

    corners = list(
        product(*(range(0, n, side) for n, side in zip(values.shape, shape, strict=True)))
    )
    for corner, chunk in zip(corners, in_parallel(packed, corners), strict=True):
        variable.id.write_direct_chunk((index, *corner), chunk)


@lru_cache(maxsize=16)
def _uniform(bits: int, count: int) -> bytes:
    return zlib.compress(np.full(count, bits, "<u4").tobytes(), 6)
