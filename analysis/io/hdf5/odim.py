"""What ODIM_H5's composites and polar volumes share."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from analysis.core.errors import InputError
from analysis.core.text import _
from analysis.io import hdf5


@dataclass(frozen=True)
class Data:
    """One quantity of a dataset. `what` has its own attributes over those of the dataset."""

    path: Path
    name: str
    shape: tuple[int, int]
    what: dict[str, Any]

    @property
    def quantity(self) -> str:
        return str(self.what.get("quantity", ""))

    def load(self, undetected: float) -> np.ndarray:
        """Return float32 values: NaN for `nodata`, and `undetected` where no echo was found."""
        with hdf5.open_file(self.path) as file:
            stored = file[self.name][...]
            # Bytes are decoded through a table, which takes one pass over the gates.
            codes = np.arange(256) if stored.dtype == "u1" else stored
            with np.errstate(over="ignore", invalid="ignore"):
                values = codes * float(self.what.get("gain", 1)) + float(self.what.get("offset", 0))
                values = values.astype("f4")
            values[codes == self.what.get("nodata", np.nan)] = np.nan
            if self.what.get("undetect") != self.what.get("nodata"):
                values[codes == self.what.get("undetect", np.nan)] = undetected
        return np.asarray(values if codes is stored else values.take(stored))


def kind_of_object(file: hdf5.Group) -> str:
    return str(hdf5.attributes(file, "what").get("object", "")) if "dataset1" in file else ""


def data_in(dataset: hdf5.Group, path: Path) -> list[Data]:
    shared = hdf5.attributes(dataset, "what")
    images = [(hdf5.image(group, "data"), group) for group in hdf5.numbered(dataset, "data")]
    return [
        Data(path, image.name, image.shape, shared | hdf5.attributes(group, "what"))
        for image, group in images
    ]


def time_in(what: dict[str, Any], prefix: str = "") -> datetime | None:
    """Return the time of the attributes `date` and `time`, or such as `enddate` and `endtime`."""
    if f"{prefix}date" not in what or f"{prefix}time" not in what:
        return None
    text = f"{what[f'{prefix}date']} {what[f'{prefix}time']!s:0<6}"
    try:
        time = datetime.strptime(text, "%Y%m%d %H%M%S").replace(tzinfo=UTC)
        if 1900 <= time.year <= 2200:
            return time
    except ValueError:
        pass
    raise InputError(_("The time “{text}” cannot be read.", text=text))


def is_in_metres(root: dict[str, Any]) -> bool:
    """Heights and ranges are in km up to version 2.3."""
    version = re.search(r"V(\d+)_(\d+)", str(root.get("Conventions")))
    return bool(version and (int(version[1]), int(version[2])) >= (2, 4))
