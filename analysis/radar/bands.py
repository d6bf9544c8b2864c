"""What differs between S, C and X band: attenuation, and the relations of polarimetric rain."""

from collections.abc import Iterable
from dataclasses import astuple, dataclass

import numpy as np

from analysis.core.errors import InputError
from analysis.core.text import _


@dataclass(frozen=True)
class RainRelations:
    """R = a Kdpᵇ and R = c Aᵈ in mm/h, with Kdp in °/km and A = α Kdp in dB/km."""

    a: float
    b: float
    c: float
    d: float
    alpha: float

    def from_kdp(self, kdp: np.ndarray) -> np.ndarray:
        return np.asarray(self.a * kdp.clip(0) ** self.b)

    def from_attenuation(self, db_km: np.ndarray) -> np.ndarray:
        return np.asarray(self.c * db_km.clip(1e-12) ** self.d)  # a power of 0 is slow


@dataclass(frozen=True)
class Band:
    """`alphas` bound α in dB/°, `exponent` is b of A = a Zᵇ, and `differential` is the loss of
    ZDR over that of Zhh. Kdp for rain is a mean over `window_km`."""

    name: str
    shortest_m: float
    alphas: tuple[float, float]
    exponent: float
    differential: float
    window_km: float
    relations: RainRelations


# The power laws and `differential` are Py-ART's defaults (Helmus and Collis 2016).
BANDS = (
    Band("S", 0.08, (0.01, 0.04), 0.62, 0.16, 6, RainRelations(50.7, 0.85, 3100, 1.03, 0.02)),
    Band("C", 0.04, (0.04, 0.14), 0.78, 0.3, 3, RainRelations(29.7, 0.85, 250, 0.91, 0.08)),
    Band("X", 0.0, (0.14, 0.42), 0.78, 0.16, 3, RainRelations(15.81, 0.7992, 45.5, 0.83, 0.28)),
)
_LIMITS = np.array([(1, 0.3, 1, 0.3, 0.001), (500, 2, 100_000, 2, 1)])


def band_of(wavelength_m: float) -> Band:
    return next(band for band in BANDS if wavelength_m >= band.shortest_m)


def parse_relations(text: str) -> dict[str, RainRelations]:
    """Read `BAND:a,b,c,d,α`, or several of them with semicolons between."""
    found = {}
    for part in text.split(";"):
        name, _colon, numbers = part.strip().upper().partition(":")
        try:
            values = [float(number) for number in numbers.split(",")]
            is_sound = len(values) == 5 and ((_LIMITS[0] <= values) & (values <= _LIMITS[1])).all()
        except ValueError:
            is_sound = False
        if not is_sound or name not in (band.name for band in BANDS):
            raise InputError(
                _(
                    "“{text}” is not BAND:a,b,c,d,α of R = a Kdp^b, R = c A^d and A = α Kdp, "
                    "such as C:29.7,0.85,250,0.91,0.08.",
                    text=part[:80],
                )
            )
        found[name] = RainRelations(*values)
    return found


def relations_text(by_band: Iterable[tuple[str, RainRelations]]) -> str:
    return ";".join(f"{n}:" + ",".join(f"{v:.4g}" for v in astuple(own)) for n, own in by_band)
