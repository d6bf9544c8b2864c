"""Rain whose motion is known."""

from datetime import UTC, datetime

import numpy as np
import pyproj
from scipy import fft

from analysis.core.fields import Frame, Quantity
from analysis.core.grids import AxisGrid
from analysis.core.periods import MINUTE, Period

START = datetime(2024, 7, 1, tzinfo=UTC)
PLANE = pyproj.CRS("+proj=aeqd +lat_0=33 +lon_0=131 +ellps=WGS84 +units=km")


def km_grid(rows=160, cols=200, north_first=True):
    y = np.arange(rows) - (rows - 1) / 2
    return AxisGrid(PLANE, np.arange(cols) - (cols - 1) / 2, y[::-1] if north_first else y)


def texture(shape, rows=0.0, cols=0.0, size=4.0, seed=0):
    """A smooth random field of unit variance, shifted exactly by any fraction of a cell."""
    padded = (2 * shape[0], 2 * shape[1])
    down, across = fft.fftfreq(padded[0])[:, None], fft.rfftfreq(padded[1])
    spectrum = fft.rfft2(np.random.default_rng(seed).standard_normal(padded))
    spectrum *= np.exp(-2 * (np.pi * size) ** 2 * (down**2 + across**2))
    field = fft.irfft2(spectrum * np.exp(-2j * np.pi * (down * rows + across * cols)), padded)
    return (field / field.std())[: shape[0], : shape[1]]


def showers(shape, rows=0.0, cols=0.0):
    return (8 * (texture(shape, rows, cols) - 0.3).clip(0)).astype("f4")


def blob(shape, row, col, size=8.0, peak=30.0):
    rows, cols = np.indices(shape)
    rain = peak * np.exp(-((rows - row) ** 2 + (cols - col) ** 2) / (2 * size**2))
    return np.where(rain < 0.1, 0, rain).astype("f4")


def band(shape, hours, south_km_h=20, east_km_h=50):
    """A band that lies west to east and drifts south, while its cells run east along it."""
    across = np.arange(shape[0])[:, None] - 0.4 * shape[0] - south_km_h * hours
    cells = texture(shape, 0, east_km_h * hours, size=2.0)
    rain = 25 * np.exp(-(across**2) / (2 * 14**2) + 0.5 * cells)
    return np.where(rain < 0.1, 0, rain).astype("f4")


def rate_frames(grid, rain_at, minutes=(0, 10, 20, 30), step=10):
    """Frames of `rain_at(hours)` that end so many minutes after START."""
    return [
        Frame(
            grid,
            Period.ending(START + minute * MINUTE, step * MINUTE),
            Quantity.RATE,
            lambda minute=minute: rain_at(minute / 60),
        )
        for minute in minutes
    ]
