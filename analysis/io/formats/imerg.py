"""NASA's IMERG rain rates, as the original HDF5 or a NetCDF subset. The header gives the period."""

import re
from datetime import datetime, timedelta
from pathlib import Path

import netCDF4
import numpy as np

from analysis.core.errors import InputError
from analysis.core.periods import Period
from analysis.core.text import _
from analysis.io.contents import Grids
from analysis.io.grids.values import check_size, grid_unit, make_frames
from analysis.io.inquiry import Inquiry
from analysis.io.netcdf import variables as nc
from analysis.io.netcdf.placement import place
from analysis.io.reading import reader


@reader("IMERG", nc.is_netcdf)
def read_imerg(path: Path, inquiry: Inquiry) -> Grids | None:
    if (dataset := nc.try_open(path)) is None:
        return None
    with dataset:
        header = dict(re.findall(r"(\w+)=([^;\n]*)", nc.text(dataset, "FileHeader")))
        group = _group(dataset)
        names = (inquiry.facts.answers.get("variable"), "precipitation", "precipitationCal")
        name = next((name for name in names if name in group.variables), None)
        if "IMERG" not in header.get("AlgorithmID", "") or name is None:
            return None
        inquiry.kind, variable = Grids.kind, group[inquiry.choice("variable", [name])]
        check_size(*sorted(variable.shape)[-2:])
        placement, dimensions = place(group, variable, inquiry), variable.dimensions
        unit = grid_unit(nc.text(variable, "units"), inquiry)
        periods = _periods(header, group, variable.shape[0] if variable.ndim > 2 else 1)

    def load(index: int) -> np.ndarray:
        with nc.open_dataset(path) as file:
            values = nc.floats(_group(file)[name], index if len(dimensions) > 2 else ..., "f4")
        return np.ascontiguousarray(
            values.T if dimensions[-1] == placement.row_dimension else values
        )

    return Grids(make_frames(placement.grid, periods, unit, load, inquiry))


def _group(dataset: netCDF4.Dataset) -> netCDF4.Dataset:
    return dataset.groups.get("Grid", dataset)


def _periods(header: dict[str, str], group: netCDF4.Dataset, count: int) -> list[Period]:
    """Files that were joined keep the first one's header, so their stamps say the rest."""
    try:
        start, last = (
            datetime.fromisoformat(header[f"{end}GranuleDateTime"].removesuffix("Z") + "Z")
            for end in ("Start", "Stop")
        )
        stamp_s = nc.seconds(group.variables["time"]) if count > 1 else np.zeros(1)
    except KeyError as error:
        raise InputError(_("The header does not give the file's period.")) from error
    length = timedelta(minutes=round((last - start).total_seconds() / 60))
    starts = [start + timedelta(seconds=int(later_s)) for later_s in stamp_s - stamp_s.min()]
    return [Period(each, each + length) for each in starts]
