"""KNMI's HDF5 composites."""

import re
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from analysis.core.earth import parse_crs
from analysis.core.errors import InputError
from analysis.core.grids import AxisGrid
from analysis.core.periods import MINUTE, Period
from analysis.core.text import _
from analysis.io import hdf5
from analysis.io.contents import Contents, Field, Fields, Grids
from analysis.io.grids.values import make_frames
from analysis.io.inquiry import Inquiry
from analysis.io.reading import reader
from analysis.io.units import find_unit

_MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split()  # noqa: SIM905
_NUMBER = r"[-+]?[\d.]+(?:E[-+]?\d+)?"
_SCAN_STEP = 5 * MINUTE


@reader("KNMI HDF5", hdf5.is_hdf5)
def read_knmi(path: Path, inquiry: Inquiry) -> Contents | None:
    with hdf5.open_file(path) as file:
        if not ("geographic" in file and "image1" in file):
            return None
        about = hdf5.attributes(file, "overview", "image1", "image1/calibration")
        placing = hdf5.attributes(file, "geographic", "geographic/map_projection")
        grid = _grid(placing, hdf5.image(file, "image1/image_data").shape)
        start, end = (_time(about[f"product_datetime_{edge}"]) for edge in ("start", "end"))
        gain, offset = _calibration(about["calibration_formulas"])
        variable, _bracket, stated = about["image_geo_parameter"].rstrip("]").partition("_[")
    period = Period(start, end) if start != end else Period.ending(end, _SCAN_STEP)
    blanks = [about.get(f"calibration_{name}", np.nan) for name in ("missing_data", "out_of_image")]

    def load(_index: int = 0) -> np.ndarray:
        with hdf5.open_file(path) as file:
            stored = file["image1/image_data"][...]
        return np.where(np.isin(stored, blanks), np.nan, stored * gain + offset).astype("f4")

    unit = find_unit(stated)
    if unit is None or not re.search("PRECIP|RAIN|REFLECTIVITY", variable.upper()):
        return Fields([Field(variable.lower(), stated.lower(), grid, period, load)])
    return Grids(make_frames(grid, [period], unit, load, inquiry))


def _grid(placing: dict[str, Any], shape: tuple[int, int]) -> AxisGrid:
    def in_metres(match: re.Match[str]) -> str:
        length = float(match[2])
        return f"{match[1]}{length * 1000 if length < 1e4 else length:.3f}"

    # The earth's radii are given in km, which PROJ takes for another planet.
    text = re.sub(r"(\+[abR]=)([\d.]+)", in_metres, placing["projection_proj4_params"])
    crs = parse_crs(re.sub(r"\+units=\w+", "", text))
    x = (placing["geo_column_offset"] + 0.5 + np.arange(shape[1])) * placing["geo_pixel_size_x"]
    y = (placing["geo_row_offset"] + 0.5 + np.arange(shape[0])) * placing["geo_pixel_size_y"]
    return AxisGrid(crs, x * 1000, y * 1000)


def _time(text: str) -> datetime:
    match = re.match(rf"(\d\d)-({'|'.join(_MONTHS)})-(\d{{4}});(\d\d):(\d\d):(\d\d)", text.upper())
    if not match:
        raise InputError(_("The time “{text}” cannot be read.", text=text))
    day, year, hour, minute, second = (int(match[i]) for i in (1, 3, 4, 5, 6))
    return datetime(year, _MONTHS.index(match[2]) + 1, day, hour, minute, second, tzinfo=UTC)


def _calibration(formula: str) -> tuple[float, float]:
    plain = formula.upper().replace(" ", "").replace("+-", "-")
    match = re.fullmatch(rf"GEO=({_NUMBER})\*PV({_NUMBER})?", plain)
    if not match:
        raise InputError(_("The calibration “{text}” cannot be read.", text=formula))
    return float(match[1]), float(match[2] or 0)
