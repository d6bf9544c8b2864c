"""KNMI's HDF5 composites and nowcasts."""

import re
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from analysis.core.earth import parse_crs
from analysis.core.errors import InputError
from analysis.core.fields import Quantity
from analysis.core.grids import AxisGrid
from analysis.core.periods import MINUTE, Period
from analysis.core.text import _
from analysis.io import hdf5
from analysis.io.contents import Contents, Field, Fields
from analysis.io.grids import forecasts
from analysis.io.grids.values import check_total_size, make_frames
from analysis.io.inquiry import Inquiry
from analysis.io.reading import reader
from analysis.io.stamps import usual_spacing_s
from analysis.io.units import find_unit

_MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split()  # noqa: SIM905
_NUMBER = r"[-+]?[\d.]+(?:E[-+]?\d+)?"
_SCAN_STEP = 5 * MINUTE
_VALID, _BLANKS = "image_datetime_valid", ("missing_data", "out_of_image")


@reader("KNMI HDF5", hdf5.is_hdf5)
def read_knmi(path: Path, inquiry: Inquiry) -> Contents | None:
    with hdf5.open_file(path) as file:
        if not ("geographic" in file and "image1" in file):
            return None
        images = [
            hdf5.attributes(file, "overview")
            | hdf5.attributes(image, ".", "calibration")
            | {"name": hdf5.image(image, "image_data").name, "shape": image["image_data"].shape}
            for image in hdf5.numbered(file, "image")
            if "image_data" in image
        ]
        first = images[0]
        # A forecast has an image for each lead. Any other image is of another quantity.
        same = ("image_geo_parameter", "shape")
        alike = [each for each in images if all(each.get(key) == first[key] for key in same)]
        images = [each for each in alike if _VALID in each] if _VALID in first else [first]
        check_total_size(len(images) * first["shape"][0] * first["shape"][1])
        placing = hdf5.attributes(file, "geographic", "geographic/map_projection")
        grid, periods = _grid(placing, first["shape"]), _periods(images)
        packings = [_calibration((first | each)["calibration_formulas"]) for each in images]
        variable, _bracket, stated = first["image_geo_parameter"].rstrip("]").partition("_[")
        issued = _time(first["product_datetime_start"]) if len(images) > 1 else None
    unit = find_unit(stated) if re.search("PRECIP|RAIN|REFLECTIVITY", variable.upper()) else None

    def load(index: int) -> np.ndarray:
        about, (gain, offset) = first | images[index], packings[index]
        with hdf5.open_file(path) as file:
            stored = file[about["name"]][...]
        missing, outside = (about.get(f"calibration_{name}", np.nan) for name in _BLANKS)
        values = np.where(np.isin(stored, [missing, outside]), np.nan, stored * gain + offset)
        if unit and missing == 0 != outside:  # which then stands for no echo
            values[stored == 0] = -np.inf if unit.quantity is Quantity.REFLECTIVITY else 0
        return values.astype("f4")

    if unit is None:
        named = (variable.lower(), stated.lower(), grid)
        return Fields([Field(*named, p, partial(load, i)) for i, p in enumerate(periods)], issued)
    return forecasts.marked(make_frames(grid, periods, unit, load, inquiry), issued, inquiry)


def _periods(images: list[dict[str, Any]]) -> list[Period]:
    if len(images) == 1:
        start, end = (_time(images[0][f"product_datetime_{edge}"]) for edge in ("start", "end"))
        return [Period(start, end) if start != end else Period.ending(end, _SCAN_STEP)]
    ends = [_time(image[_VALID]) for image in images]
    step_s = usual_spacing_s(np.array([end.timestamp() for end in ends]))
    return [Period.ending(end, timedelta(seconds=step_s) if step_s else _SCAN_STEP) for end in ends]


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
