"""Filter a disdrometer's records, and pool them over windows of time."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from scipy import sparse

from analysis.core.errors import InputError
from analysis.core.options import option
from analysis.core.text import _
from analysis.particles.distributions import Distributions
from analysis.particles.instruments import PARSIVEL_FIXED_AREA_M2, Instrument, fall_speed_m_s
from analysis.particles.spectra import DIRTY, FAULTY, Precipitation, Spectra

_TYPES = {
    "all": list(Precipitation),
    "liquid": [Precipitation.UNKNOWN, Precipitation.DRIZZLE, Precipitation.RAIN],
    **{kind.name.lower(): [kind] for kind in Precipitation if kind > Precipitation.DRY},
}
_TYPE_LABELS = {
    "all": _("All"), "liquid": _("Liquid"), "drizzle": _("Drizzle"), "rain": _("Rain"),
    "mixed": _("Rain and snow"), "snow": _("Snow"), "graupel": _("Graupel"), "hail": _("Hail"),
}  # fmt: skip
_LEAST_SEEN = 0.9  # of a window, for it to serve as a gauge's reading


@dataclass(frozen=True)
class Filters:
    precipitation: str = option("all", _("Precipitation type"), choices=_TYPE_LABELS)
    min_mm: float = option(0.0, _("Smallest particle (mm)"), minimum=0, maximum=26)
    max_mm: float = option(26.0, _("Largest particle (mm)"), minimum=0, maximum=26)
    max_drop_mm: float = option(8.0, _("Largest raindrop (mm)"), minimum=0, maximum=26)
    speed_tolerance: float = option(
        0.6, _("Tolerance of a drop's speed (0 for any)"), minimum=0, maximum=1
    )
    worst_status: int = option(3, _("Worst sensor status to keep"), minimum=0, maximum=3)
    area: str = option(
        "effective",
        _("Parsivel's area"),
        choices={"effective": _("Effective, by size"), "fixed": _("Fixed")},
    )

    def __post_init__(self) -> None:
        if self.min_mm >= self.max_mm:
            raise InputError(_("min_mm must be under max_mm."))


@dataclass(frozen=True, eq=False)
class Windows:
    """The windows that have records. `seen_s` is the time that those cover.

    `rain_mm` comes from the counts of liquid records and the sensor's own intensity in frozen
    ones, whose particles are not water; without that intensity it is NaN.
    """

    length_s: int
    end_s: np.ndarray
    seen_s: np.ndarray
    rain_mm: np.ndarray
    has_ice: np.ndarray
    has_other_type: np.ndarray
    is_flagged: np.ndarray
    distributions: Distributions

    def __len__(self) -> int:
        return self.end_s.size

    def __getitem__(self, rows: slice) -> Self:
        return replace(self, **{f.name: getattr(self, f.name)[rows] for f in fields(self)[1:]})

    @property
    def rate_mm_h(self) -> np.ndarray:
        return np.asarray(3600 * self.rain_mm / self.seen_s)

    @property
    def gauge_mm(self) -> np.ndarray:
        """Each window's total as a gauge would give it; NaN if too little of it was seen."""
        is_whole = self.seen_s >= _LEAST_SEEN * self.length_s
        return np.where(is_whole, self.rate_mm_h * self.length_s / 3600, np.nan)


def over_windows(spectra: Spectra, length_s: int, filters: Filters, anchor_s: int = 0) -> Windows:
    """Pool records into windows of `length_s`, laid out so that one ends at `anchor_s`."""
    if len(spectra) and length_s < np.median(spectra.interval_s):
        raise InputError(_("The window is shorter than the records."))
    is_wanted = np.isin(spectra.precipitation, [Precipitation.DRY, *_TYPES[filters.precipitation]])
    # A sensor that says it cannot measure, and counts nothing, has not seen dry weather.
    is_blind = (spectra.status >= FAULTY) & (spectra.particles == 0)
    is_used = is_wanted & ~is_blind & (spectra.status.clip(max=3) <= filters.worst_status)
    number = np.ceil((spectra.middle_s - anchor_s) / length_s).astype("i8")
    numbers = np.unique(number[is_used])
    row = np.searchsorted(numbers, number[is_used])

    def total(values: np.ndarray) -> np.ndarray:
        return np.bincount(row, values[is_used], numbers.size)

    drops, ice = (
        _pooled(
            spectra, is_used & part, numbers, number, kept_cells(spectra.instrument, filters, wet)
        )
        for part, wet in ((~spectra.is_frozen, True), (spectra.is_frozen, False))
    )
    instrument, seen_s = spectra.instrument, total(spectra.interval_s)
    is_fixed = filters.area == "fixed" and instrument.measures_speed
    area_m2 = np.full(32, PARSIVEL_FIXED_AREA_M2) if is_fixed else instrument.area_m2
    drop_mm = instrument.drop_mm * instrument.of_cells(instrument.area_m2 / area_m2)
    ice_mm = np.where(spectra.is_frozen, spectra.sensor_mm_h * spectra.interval_s / 3600, 0)
    return Windows(
        length_s,
        anchor_s + numbers * length_s,
        seen_s,
        drops @ drop_mm + total(ice_mm),
        total(spectra.is_frozen) > 0,
        np.isin(numbers, number[~is_wanted]),
        total((spectra.status >= DIRTY) | (spectra.artefacts > 0)) > 0,
        _distributions(instrument, drops + ice, seen_s, area_m2, filters),
    )


def kept_cells(instrument: Instrument, filters: Filters, liquid: bool) -> np.ndarray:
    """Return which cells pass. Only drops are held to a raindrop's size and speed."""
    diameter_mm = instrument.of_cells(instrument.diameter_mm)
    kept = (diameter_mm >= filters.min_mm) & (diameter_mm <= filters.max_mm)
    if liquid:
        kept &= diameter_mm <= filters.max_drop_mm
    if liquid and filters.speed_tolerance:
        terminal_m_s = fall_speed_m_s(diameter_mm)
        off_m_s = np.abs(instrument.speed_m_s.ravel() - terminal_m_s)
        kept &= off_m_s <= filters.speed_tolerance * terminal_m_s
    return np.asarray(kept)


def _pooled(
    spectra: Spectra, used: np.ndarray, numbers: np.ndarray, number: np.ndarray, cells: np.ndarray
) -> sparse.csr_array:
    records = np.flatnonzero(used).astype("i4")
    places = np.searchsorted(numbers, number[records]).astype("i4"), records
    pool = sparse.csr_array((np.ones(records.size, "f4"), places), (numbers.size, len(spectra)))
    pooled = pool @ spectra.counts
    pooled.data *= cells[pooled.indices]
    return pooled


def _distributions(
    instrument: Instrument,
    cells: sparse.csr_array,
    seen_s: np.ndarray,
    area_m2: np.ndarray,
    filters: Filters,
) -> Distributions:
    diameter_mm = instrument.diameter_mm
    by_size = np.tile(np.eye(diameter_mm.size), (len(instrument.speed_m_s), 1))
    counts, slowness = cells @ by_size, cells @ (by_size / instrument.speed_m_s.reshape(-1, 1))
    swept = seen_s[:, None] * area_m2 * instrument.sizes.widths
    # An empty class has no speed of its own, so it is given a raindrop's.
    speed_m_s = np.tile(fall_speed_m_s(diameter_mm), (len(counts), 1))
    np.divide(counts, slowness, out=speed_m_s, where=counts > 0)
    is_measured = (diameter_mm >= max(filters.min_mm, 0.25)) & (diameter_mm <= filters.max_mm)
    exposure = swept * speed_m_s * is_measured
    return Distributions(instrument.sizes, diameter_mm, counts, slowness / swept, exposure)
