"""Z = B R^β, with Z in mm⁶/m³ and R in mm/h."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from analysis.core.errors import InputError
from analysis.core.fields import Frame, Quantity, rate_from_reflectivity
from analysis.core.text import _


@dataclass(frozen=True)
class Relation:
    """The defaults are Marshall and Palmer's."""

    b: float = 200.0
    beta: float = 1.6

    @classmethod
    def parse(cls, text: str) -> Self:
        try:
            b, beta = map(float, text.split(","))
            if 0.5 <= b <= 5000 and 0.5 <= beta <= 5:
                return cls(b, beta)
        except ValueError:
            pass
        raise InputError(
            _(
                "“{text}” is not B,β such as 200,1.6: B from 0.5 to 5000, β from 0.5 to 5.",
                text=text,
            )
        )

    def __str__(self) -> str:
        return f"{self.b:.4g},{self.beta:.4g}"

    def rate_mm_h(self, dbz: np.ndarray) -> np.ndarray:
        return rate_from_reflectivity(dbz, b=self.b, beta=self.beta)

    def as_rain(self, frame: Frame) -> Frame:
        """Return a frame of reflectivity as one of rates, and any other as it is."""
        if frame.quantity is not Quantity.REFLECTIVITY:
            return frame
        return replace(frame, quantity=Quantity.RATE, load=lambda: self.rate_mm_h(frame.load()))


def dbz_of_counts(counts: np.ndarray, one_mm_h: float = 1.7) -> np.ndarray:
    """Return dBZ for a receiver's voltage counts E, by Z = 200 (E/E₀)² (Tomosugi's equation 5)."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(
            20 * np.log10(counts / np.float32(one_mm_h)) + np.float32(10 * np.log10(200))
        )
