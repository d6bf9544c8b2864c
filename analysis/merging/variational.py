"""Ninomiya and Akiyama's objective analysis, by two variational filters."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg, splu

from analysis.core.fields import reaches
from analysis.core.grids import Grid
from analysis.core.options import option
from analysis.core.text import Message, _
from analysis.merging.calibration import CALIBRATION, FILLS_BLIND, Estimate, Pairs

_CELL_KM = 10.0
_LEAST_SPREAD = 0.1  # of the scale; less than this, spread into a dry cell, is no rain


@dataclass(frozen=True)
class Options:
    sigma_observed: float = option(
        0.1, _("Error σ0 allowed against an observation, on the scale"), minimum=0.01, maximum=10
    )
    sigma_gradient: float = option(
        0.5, _("Gradient σgrad expected per 10 km; less is smoother"), minimum=0.05, maximum=10
    )
    max_factor: float = option(
        8.0, _("Largest factor, and inverse of the smallest"), minimum=1, maximum=100
    )


def to_scale(rate_mm_h: np.ndarray) -> np.ndarray:
    """Return PS = 1 + log2 R, which is 0 below 1 mm/h (A.1) and NaN where unseen."""
    wet = reaches(rate_mm_h, 1)
    scale = rate_mm_h * 0
    scale[wet] = 1 + np.log2(rate_mm_h[wet].clip(1))
    return np.asarray(scale)


def from_scale(scale: np.ndarray) -> np.ndarray:
    """Return the rate in mm/h (A.13); between 0 and 1, which the paper leaves open, R = PS."""
    rate_mm_h = scale.clip(0)
    rate_mm_h[scale > 1] = np.exp2(scale[scale > 1] - 1)
    return np.asarray(rate_mm_h)


@CALIBRATION.register(
    "variational",
    label=_("Variational analysis"),
    reference="Ninomiya and Akiyama (1979), appendix",
    options=Options,
    traits=(FILLS_BLIND,),
)
def variational(pairs: Pairs, options: Options) -> Estimate:
    """Correct a radar total (mm) on a logarithmic scale, then blend it with the gauges.

    Both filters are solved on 10 km cells, and what they change is interpolated to the grid. Rain
    under 1 mm/h is dropped. Reference: Ninomiya and Akiyama (1979), equations A.1 to A.13.
    """
    hours = np.float32(pairs.radar.period.hours)
    lattice = _Lattice(pairs.radar.grid, options)
    scale, gauge = to_scale(pairs.radar.rain_mm / hours), to_scale(pairs.gauges.rain_mm / hours)
    radar, wet = scale[pairs.row, pairs.col], scale > 0
    # Only wet cells are corrected, so rain that the radar missed says nothing of the factor.
    paired = (radar > 0) | (gauge == 0)
    if paired.any() and not pairs.are_few:
        limit = np.log2(options.max_factor)
        observed = (gauge - radar).clip(-limit, limit)[paired]
        factor, has_gauge = lattice.at_points(observed, pairs.row[paired], pairs.col[paired])
        scale = (scale + wet * lattice.to_grid(lattice.spread(factor, has_gauge))).clip(0)
    blended = scale + lattice.to_grid(_blend(lattice, scale, gauge, pairs))
    blended[~wet & (blended < _LEAST_SPREAD)] = 0
    return Estimate(from_scale(blended) * hours, [*pairs.notes_if_few(), *_dropped(pairs, gauge)])


def _dropped(pairs: Pairs, gauge_scale: np.ndarray) -> Iterator[Message]:
    light_mm, all_mm = pairs.gauges.rain_mm[gauge_scale == 0].sum(), pairs.gauges.rain_mm.sum()
    if light_mm > 0.1 * all_mm:
        yield _(
            "This method drops rain under 1 mm/h, which is {share:.0%} of what the gauges caught.",
            share=light_mm / all_mm,
        )


def _blend(lattice: "_Lattice", scale: np.ndarray, gauge: np.ndarray, pairs: Pairs) -> np.ndarray:
    """Return what the second filter (A.10 to A.12) adds to the corrected radar."""
    radar, has_radar = lattice.means(scale)
    # On a finer grid a gauge departs only as far as it does from both its own and the 10 km cell.
    departures = gauge - [scale[pairs.row, pairs.col], radar[lattice.cell(pairs.row, pairs.col)]]
    departure = np.median([*departures, np.zeros_like(gauge)], axis=0)
    departure, has_gauge = lattice.at_points(departure, pairs.row, pairs.col)
    weight = has_radar + has_gauge.astype("f8")
    wanted = has_radar * radar + has_gauge * (radar + departure)
    system = lattice.system(weight)
    solved = cg(system, wanted, x0=radar, rtol=1e-8, M=sparse.diags(1 / system.diagonal()))[0]
    return np.asarray(np.where(has_radar, solved - radar, 0))


class _Lattice:
    """Cells of about 10 km over a grid, or its own if they are larger. Values are flat arrays."""

    def __init__(self, grid: Grid, options: Options) -> None:
        self._grid_shape = grid.shape
        extent_km = np.multiply(grid.shape, grid.cell_size_km)
        self.shape = np.clip(np.round(extent_km / _CELL_KM), 1, grid.shape).astype(int).tolist()
        self._step_km = extent_km / self.shape
        self._smoothing = (options.sigma_observed / options.sigma_gradient) ** 2  # ε / α

    def _position(self, axis: int, index: np.ndarray) -> np.ndarray:
        return np.asarray((index + 0.5) * self.shape[axis] / self._grid_shape[axis])

    def cell(self, row: np.ndarray, col: np.ndarray) -> np.ndarray:
        rows, cols = self._position(0, row).astype(int), self._position(1, col).astype(int)
        return np.asarray(rows * self.shape[1] + cols)

    def at_points(
        self, values: np.ndarray, row: np.ndarray, col: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the mean of the values in each cell, and which cells have any."""
        cell, size = self.cell(row, col), self.shape[0] * self.shape[1]
        count = np.bincount(cell, minlength=size)
        return np.bincount(cell, values, size) / count.clip(1), count > 0

    def means(self, field: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        seen = np.isfinite(field)
        total, count = np.where(seen, field, 0), seen
        for axis, size in enumerate(field.shape):
            firsts = np.unique(self._position(axis, np.arange(size)).astype(int), True)[1]
            total, count = (np.add.reduceat(part, firsts, axis, "f4") for part in (total, count))
        return (total / count.clip(1)).astype("f8").ravel(), count.ravel() > 0

    def system(self, weight: np.ndarray) -> sparse.csc_array:
        """Return the Euler equations (A.7, A.11) over α, with no gradient across the edge."""
        second = []
        for size, step_km in zip(self.shape, self._step_km, strict=True):
            first = (sparse.eye(size - 1, size, 1) - sparse.eye(size - 1, size)) / step_km
            second.append(first.T @ first * _CELL_KM**2 * self._smoothing)
        return sparse.csc_array(sparse.kronsum(second[1], second[0]) + sparse.diags(weight))

    def spread(self, values: np.ndarray, known: np.ndarray) -> np.ndarray:
        solver = splu(self.system(known.astype("f8")), permc_spec="MMD_AT_PLUS_A")
        return np.asarray(solver.solve(values * known))

    def to_grid(self, values: np.ndarray) -> np.ndarray:
        field = values.reshape(self.shape).astype("f4")
        for axis in (1, 0):
            last = self.shape[axis] - 1
            at = (self._position(axis, np.arange(self._grid_shape[axis])) - 0.5).clip(0, last)
            before = at.astype(int)
            rise = np.diff(field, axis=axis, append=field.take([last], axis)).take(before, axis)
            rise *= np.expand_dims((at - before).astype("f4"), 1 - axis)
            field = np.add(rise, field.take(before, axis), out=rise)
        return field
