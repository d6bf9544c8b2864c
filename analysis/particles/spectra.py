"""A disdrometer's records."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from enum import IntEnum
from typing import Self

import numpy as np
from scipy import sparse

from analysis.core.errors import InputError
from analysis.core.periods import EPOCH, Period
from analysis.core.text import _
from analysis.particles.instruments import INSTRUMENTS, Instrument

JITTER_S = 2
DIRTY, FAULTY = 1, 2  # a Parsivel's status: dirty glass; from 2 up, too dirty or a laser fault
_COLUMNS = ("end_s", "interval_s", "precipitation", "status", "sensor_mm_h", "artefacts")


class Precipitation(IntEnum):
    UNKNOWN = 0
    DRY = 1
    DRIZZLE = 2
    RAIN = 3
    MIXED = 4
    SNOW = 5
    GRAUPEL = 6
    HAIL = 7


def precipitation_of(synop: np.ndarray) -> np.ndarray:
    """Return the types for SYNOP codes, whose tables 4680 and 4677 agree this far."""
    ranges = {
        Precipitation.DRY: (0, 0),
        Precipitation.DRIZZLE: (50, 56),
        Precipitation.RAIN: (57, 66),
        Precipitation.MIXED: (67, 69),
        Precipitation.SNOW: (70, 79),
        Precipitation.GRAUPEL: (87, 88),
        Precipitation.HAIL: (89, 90),
    }
    inside = [(synop >= low) & (synop <= high) for low, high in ranges.values()]
    return np.select(inside, list(ranges), Precipitation.UNKNOWN).astype("u1")


@dataclass(frozen=True, eq=False)
class Spectra:
    """Records in time order. `counts` is (record, cell), and sparse so that a year is small.

    `sensor_mm_h` is the sensor's own intensity, or NaN. `artefacts` is the number of a record's
    cells that held an impossible count, and were emptied.
    """

    instrument: Instrument
    counts: sparse.csr_array
    end_s: np.ndarray
    interval_s: np.ndarray
    precipitation: np.ndarray
    status: np.ndarray
    sensor_mm_h: np.ndarray
    artefacts: np.ndarray

    def __len__(self) -> int:
        return self.end_s.size

    def __getitem__(self, rows: np.ndarray | slice) -> Self:
        columns = {name: getattr(self, name)[rows] for name in _COLUMNS}
        return replace(self, counts=self.counts[rows], **columns)

    @property
    def middle_s(self) -> np.ndarray:
        """What places a record in a window, whatever the jitter of its stamp."""
        return np.asarray(self.end_s - self.interval_s / 2)

    @property
    def span(self) -> Period:
        ends_s = (self.end_s - self.interval_s).min(), self.end_s.max()
        return Period(*(EPOCH + timedelta(seconds=int(s)) for s in ends_s))

    @property
    def is_frozen(self) -> np.ndarray:
        return np.asarray(self.precipitation >= Precipitation.MIXED)

    @property
    def particles(self) -> np.ndarray:
        return np.asarray(self.counts.sum(axis=1))

    def liquid_mm(self) -> np.ndarray:
        """Return each record's depth if all its particles were drops of water."""
        return np.asarray(self.counts @ self.instrument.drop_mm.astype("f4"), "f8")

    def during(self, period: Period) -> Self:
        ends_s = period.start.timestamp(), period.end.timestamp()
        return self[(self.middle_s > ends_s[0]) & (self.middle_s <= ends_s[1])]

    def shared_with(self, other: "Spectra") -> np.ndarray:
        """Return which records the other has too, to within the jitter of a clock."""
        after = np.searchsorted(other.end_s, self.end_s - JITTER_S)
        return np.asarray(np.append(other.end_s, np.inf)[after] <= self.end_s + JITTER_S)

    def to_arrays(self) -> dict[str, np.ndarray]:
        cells = {name: getattr(self.counts, name) for name in ("data", "indices", "indptr")}
        columns = {name: getattr(self, name) for name in _COLUMNS}
        return {"instrument": np.array(self.instrument.name)} | cells | columns

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> Self:
        instrument = INSTRUMENTS[str(arrays["instrument"])]
        cells = arrays["data"], arrays["indices"], arrays["indptr"]
        counts = sparse.csr_array(cells, (arrays["end_s"].size, instrument.speed_m_s.size))
        return cls(instrument, counts, *(arrays[name] for name in _COLUMNS))

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        """Join one instrument's files. Where they overlap, the later in the list counts."""
        if len({part.instrument for part in parts}) > 1:
            raise InputError(_("The spectra are of different instruments."))
        kept: list[Self] = []
        for number, part in enumerate(parts):
            for later in parts[number + 1 :]:
                if len(part) and len(later) and part._meets(later):
                    part = part[~part.shared_with(later)]
            kept.append(part)
        if len(kept) == 1:
            return kept[0]
        columns = (np.concatenate([getattr(part, name) for part in kept]) for name in _COLUMNS)
        counts = sparse.vstack([part.counts for part in kept], "csr")
        joined = cls(parts[0].instrument, counts, *columns)
        return joined.in_order()

    def in_order(self) -> Self:
        is_sorted = (np.diff(self.end_s) >= 0).all()
        return self if is_sorted else self[np.argsort(self.end_s, kind="stable")]

    def _meets(self, other: "Spectra") -> bool:
        latest_first_s = max(self.end_s[0], other.end_s[0])
        return bool(latest_first_s <= min(self.end_s[-1], other.end_s[-1]) + JITTER_S)
