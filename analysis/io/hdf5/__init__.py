"""Open plain HDF5 files, and read their attributes however they are stored."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from analysis.core.errors import InputError
from analysis.core.text import _
from analysis.io.grids.values import check_size

Group = Any  # h5py.Group; the library is imported only for a file that needs it


def is_hdf5(head: bytes) -> bool:
    return head.startswith(b"\x89HDF\r\n\x1a\n") and b"_NCProperties" not in head


@contextmanager
def open_file(path: Path) -> Iterator[Group]:
    import h5py

    with h5py.File(path, "r") as file:
        try:
            yield file
        except (KeyError, TypeError, IndexError, AttributeError) as error:
            detail = str(error.args[0] if error.args else "")[:200]
            raise InputError(
                _("The file is damaged, or lacks a part that it needs ({detail}).", detail=detail)
            ) from error


def attributes(group: Group, *names: str) -> dict[str, Any]:
    """Return the attributes of the subgroups that exist, with text decoded and lone values bare."""
    found = (group[name].attrs for name in names if name in group)
    return {key: _plain(value) for each in found for key, value in each.items()}


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic) and value.size == 1:
        value = value.item()
    return value.decode(errors="replace").strip("\0 ") if isinstance(value, bytes) else value


def numbered(group: Group, prefix: str) -> list[Group]:
    """Return subgroups such as `dataset2` and `dataset10` in the order of their numbers."""
    numbers = [name.removeprefix(prefix) for name in group if str(name).startswith(prefix)]
    return [group[prefix + number] for number in sorted(filter(str.isdigit, numbers), key=int)]


def image(group: Group, name: str) -> Any:
    """Return a dataset that is a table of numbers within the limit, and lies in this very file."""
    dataset = group[name]
    if dataset.ndim != 2 or dataset.dtype.kind not in "iuf" or not dataset.size:
        raise InputError(_("“{name}” is not a table of numbers.", name=dataset.name))
    if dataset.external or dataset.is_virtual or dataset.file != group.file:
        raise InputError(_("“{name}” keeps its values in another file.", name=dataset.name))
    check_size(*dataset.shape)
    return dataset
