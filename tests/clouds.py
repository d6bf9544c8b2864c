"""Made-up satellite images with known content."""

from datetime import timedelta

import numpy as np
import xarray as xr

from analysis.core.earth import WGS84
from analysis.core.grids import AxisGrid
from analysis.core.imagery import Band, Image
from analysis.core.periods import HOUR, Period
from analysis.satellite.canvas import Canvas
from analysis.satellite.pipeline import estimate
from analysis.satellite.scenes import scenes_of
from analysis.satellite.situation import SATELLITE, Reference, Situation
from tests.samples import at

# Two degrees square on the equator, where 03:00 UTC is about noon.
SEA = AxisGrid(WGS84, 135.025 + 0.05 * np.arange(40), 0.975 - 0.05 * np.arange(40))
NOON = Period.ending(at("04:00"), HOUR)


def image(values, minutes=0, band=Band.INFRARED, grid=SEA, **about):
    values = np.broadcast_to(np.float32(values), grid.shape)
    unit, time = "K" if band is Band.INFRARED else "1", NOON.start + timedelta(minutes=minutes)
    return Image(band, unit, grid, time, lambda window: values[window], **about)


def visible(albedo, minutes=0):
    return image(albedo, minutes, Band.VISIBLE, sun_corrected=True)


def cloud(*boxes, kelvin=220):
    """Boxes are top, bottom, left and right. The north-west of each is slightly the coldest."""
    values = np.full(SEA.shape, 295.0)
    for top, bottom, left, right in boxes:
        part = values[top:bottom, left:right]
        part[...] = kelvin + np.arange(part.size).reshape(part.shape) / part.size
    return values


def run(name, images, rain_mm=None, period=NOON, grid=SEA, given=None, **options):
    canvas, method = Canvas(grid), SATELLITE.get(name)
    references = [] if rain_mm is None else [Reference(period, lambda: canvas.shrunk(rain_mm))]
    situation = Situation(canvas, period, scenes_of(images, canvas), references, **given or {})
    return estimate(situation, method, method.parse_options(options))


def image_dataset(values, clocks, lon, lat, name="tbb", units="K"):
    times = np.array([f"2024-07-01T{clock}" for clock in clocks], "M8[ns]")
    values = np.broadcast_to(np.float32(values), (len(times), len(lat), len(lon))).copy()
    variable = ("time", "lat", "lon"), values, {"units": units}
    return xr.Dataset({name: variable}, {"time": times, "lat": lat, "lon": lon})
