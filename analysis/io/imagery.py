"""What a file of satellite images holds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any, ClassVar, Self

import numpy as np

from analysis.core.imagery import WHOLE, Band, Image, join_segments
from analysis.core.periods import Period
from analysis.core.text import _
from analysis.io.contents import Contents, statistics
from analysis.io.facts import Facts
from analysis.io.inquiry import Inquiry

POSSIBLE = {"K": (130.0, 400.0), "1": (-0.1, 2.0)}
IMPOSSIBLE = _("Cells with impossible values are taken as unseen.")


@dataclass
class Images(Contents):
    """The first image's band leads. `lasts` is how long a scan takes, or the files' step."""

    kind: ClassVar[str] = "images"
    images: list[Image]
    lasts: timedelta

    @property
    def span(self) -> Period:
        times = [image.time for image in self.images]
        return Period(min(times), max(times) + self.lasts)

    def joined(self, others: Sequence[Self], facts: Facts) -> Self:
        images = join_segments(each for file in (self, *others) for each in file.images)
        return replace(self, images=images)

    def _details(self) -> dict[str, Any]:
        first = self.images[0]
        leading = [each for each in self.images if each.wavelength_um == first.wavelength_um]
        leading = [each for each in leading if each.band == first.band]
        return statistics(each.load(WHOLE) for each in leading) | {
            "unit": first.unit,
            "variables": list(dict.fromkeys(map(_name, self.images))),
            "frames": len(leading),
            "shape": [*first.grid.shape],
            "bounds": [round(edge, 5) for edge in first.grid.bounds],
            **({"segment": [first.segment, first.segments]} if first.segments > 1 else {}),
        }


def _name(image: Image) -> str:
    return f"{image.band} {image.wavelength_um:.3g} µm" if image.wavelength_um else image.band.value


def possible(values: np.ndarray, unit: str, inquiry: Inquiry) -> np.ndarray:
    low, high = POSSIBLE[unit]
    if (impossible := (values < low) | (values > high)).any():
        values[impossible] = np.nan
        inquiry.warn(IMPOSSIBLE)
    return values


def warn_of_band(image: Image, inquiry: Inquiry) -> None:
    if image.band is Band.OTHER:
        inquiry.warn(
            _(
                "No method uses the band at {wavelength:.3g} µm. They need the infrared window "
                "(Himawari's bands 13 to 15) or visible light (bands 1 to 4).",
                wavelength=image.wavelength_um,
            )
        )
