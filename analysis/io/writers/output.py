"""What the writers are given."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from analysis import __version__
from analysis.core.grids import Grid
from analysis.core.periods import Period

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Output:
    """What holds for the whole file."""

    grid: Grid
    periods: Sequence[Period]
    attributes: Mapping[str, str] = field(default_factory=dict)

    @property
    def metadata(self) -> dict[str, str]:
        made_by = {"source": f"Amagumo {__version__}", "amagumo_format": str(FORMAT_VERSION)}
        return made_by | dict(self.attributes)


@dataclass(frozen=True)
class Step:
    """One period's layers by name, its notes, and the (n, 2) positions of the gauges it used."""

    layers: Mapping[str, np.ndarray]
    notes: Sequence[str] = ()
    calibrated_at: np.ndarray | None = None
