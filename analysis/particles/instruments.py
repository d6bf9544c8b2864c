"""The size and speed classes of the disdrometers."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np


@dataclass(frozen=True, eq=False)
class Classes:
    """Contiguous classes of diameter in mm, or of speed in m/s."""

    edges: np.ndarray

    def __len__(self) -> int:
        return self.edges.size - 1

    @cached_property
    def centres(self) -> np.ndarray:
        return np.asarray((self.edges[1:] + self.edges[:-1]) / 2)

    @cached_property
    def widths(self) -> np.ndarray:
        return np.diff(self.edges)


@dataclass(frozen=True, eq=False)
class Instrument:
    """A record has a count for each cell of `speed_m_s`, which is (speed class, size class)."""

    name: str
    label: str
    sizes: Classes
    diameter_mm: np.ndarray
    speed_m_s: np.ndarray
    area_m2: np.ndarray

    @property
    def measures_speed(self) -> bool:
        return len(self.speed_m_s) > 1

    def of_cells(self, by_size: np.ndarray) -> np.ndarray:
        return np.tile(by_size, len(self.speed_m_s))

    @cached_property
    def drop_mm(self) -> np.ndarray:
        """The depth of water that one drop in each cell stands for."""
        return self.of_cells(np.pi / 6 * self.diameter_mm**3 / (1e6 * self.area_m2))


def fall_speed_m_s(diameter_mm: np.ndarray) -> np.ndarray:
    """Return a raindrop's terminal speed (Ogawa's equation 4.3, with 10.3 for its 10.03)."""
    return np.asarray(np.maximum(9.65 - 10.3 * np.exp(-0.6 * diameter_mm), 0))


def _doubling(first: float, last: float) -> Classes:
    widths = np.repeat([*(first * 2 ** np.arange(5)), last], [10, 5, 5, 5, 5, 2])
    return Classes(np.append(0, widths.cumsum()))


PARSIVEL_SPEEDS = _doubling(0.1, 3.2)
_PARSIVEL_SIZES = _doubling(0.125, 3)
PARSIVEL = Instrument(
    "parsivel", "Parsivel", _PARSIVEL_SIZES, _PARSIVEL_SIZES.centres,
    np.repeat(PARSIVEL_SPEEDS.centres[:, None], 32, axis=1),
    180e-6 * (30 - _PARSIVEL_SIZES.centres / 2),  # a particle on the beam's edge is not counted
)  # fmt: skip
PARSIVEL_FIXED_AREA_M2 = 0.00486

_RD80_EDGES = (
    0.313, 0.405, 0.505, 0.596, 0.715, 0.827, 0.999, 1.232, 1.429, 1.582, 1.748,
    2.077, 2.441, 2.727, 3.011, 3.385, 3.704, 4.127, 4.573, 5.145, 5.601,
)  # fmt: skip
_RD80_DIAMETERS = (
    0.359, 0.455, 0.551, 0.656, 0.771, 0.913, 1.116, 1.331, 1.506, 1.665,
    1.912, 2.259, 2.584, 2.869, 3.198, 3.544, 3.916, 4.350, 4.859, 5.373,
)  # fmt: skip
_RD80_SPEEDS = (
    1.435, 1.862, 2.267, 2.692, 3.154, 3.717, 4.382, 4.986, 5.423, 5.793,
    6.315, 7.009, 7.546, 7.903, 8.258, 8.556, 8.784, 8.965, 9.076, 9.137,
)  # fmt: skip
RD80 = Instrument(
    "rd80", "RD-80", Classes(np.array(_RD80_EDGES)), np.array(_RD80_DIAMETERS),
    np.array([_RD80_SPEEDS]), np.full(20, 0.005),
)  # fmt: skip
INSTRUMENTS = {instrument.name: instrument for instrument in (PARSIVEL, RD80)}
