"""The figures that only one kind of product has. They are stored as `Product.details`."""

from dataclasses import dataclass, field
from typing import Any, Self

from portal.products.models import Product


class Details:
    @classmethod
    def of(cls, product: Product) -> Self:
        known = vars(cls)["__dataclass_fields__"]
        return cls(**{name: value for name, value in product.details.items() if name in known})

    def give_to(self, product: Product) -> None:
        product.details |= vars(self)


@dataclass
class AnalysisDetails(Details):
    """`basis` hashes all but the filling, whose notes come after the first `own_notes`."""

    basis: str
    own_notes: int


@dataclass
class RadarDetails(Details):
    radar: str
    window: Any  # the top, bottom, left and right of the cells that it reaches


@dataclass
class CompositeDetails(Details):
    """Each radar's applied A and X, and whether gauges helped to set them."""

    radars: list[dict[str, Any]] = field(default_factory=list)
    gauged: bool = False

    @property
    def is_beyond_withholding(self) -> bool:
        """Whether gauges set its gains, and no gains without them are known."""
        return self.gauged and not any(radar.get("withheld") for radar in self.radars)


@dataclass
class ForecastDetails(Details):
    """Each of the `steps` has its start, end, layer and max_mm_h."""

    issued: str
    frame_minutes: float
    motions_km_h: dict[str, Any]
    steps: list[dict[str, Any]]
    format_version: int = 1


@dataclass
class SoilDetails(Details):
    made_from: dict[str, Any]  # the analysis's id, and the fingerprint of the product before
    format_version: int = 1


@dataclass
class EstimateDetails(Details):
    """Beside it stands whatever the method has fitted."""

    fallback: str = ""


@dataclass
class GraupelDetails(Details):
    """Beside it stand the scan's totals."""

    time_s: float
