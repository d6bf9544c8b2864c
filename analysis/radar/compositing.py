"""One field from several radars. A cell that no radar sees is unseen, and never dilutes another."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.core.layers import BEAM_HEIGHT
from analysis.core.options import option
from analysis.core.registry import Family
from analysis.core.text import _
from analysis.radar.attenuation import NoOptions
from analysis.radar.layers import RADAR_COUNT, RADAR_USED
from analysis.radar.tiles import Tile

_REFERENCE = "Makihara (2000), MRI Technical Report 39, section 4.5; the rule is this project's"


@dataclass(frozen=True)
class Candidate:
    """One radar's values of the layer that is being composited."""

    values: np.ndarray
    beam_km: np.ndarray
    cell_km: float


@dataclass(frozen=True)
class Claim:
    """The highest `rank` takes the cell; with `blends`, ranks are the weights of a mean."""

    rank: np.ndarray
    blends: bool = False


COMPOSITING = Family[Candidate, Claim]("compositing", package="analysis.radar", default="quality")


@COMPOSITING.register(
    "lowest-beam", label=_("Lowest beam"), reference=_REFERENCE, options=NoOptions
)
def lowest_beam(radar: Candidate, options: NoOptions) -> Claim:
    return Claim(-radar.beam_km)


@COMPOSITING.register("maximum", label=_("Maximum"), reference=_REFERENCE, options=NoOptions)
def maximum(radar: Candidate, options: NoOptions) -> Claim:
    """Of equal values, such as dry ones, the lowest beam's counts."""
    return Claim(radar.values - 1e-9 * radar.beam_km.astype("f8"))


@dataclass(frozen=True)
class QualityOptions:
    half_weight_km: float = option(
        1.5, _("Beam height of half weight (km)"), minimum=0.2, maximum=10
    )
    edge_km: float = option(20.0, _("Fade towards a radar's edge (km)"), minimum=0, maximum=100)


@COMPOSITING.register(
    "quality", label=_("Quality-weighted mean"), reference=_REFERENCE, options=QualityOptions
)
def quality(radar: Candidate, options: QualityOptions) -> Claim:
    """Weigh by 1 / (1 + (B/B½)⁴), fading to nothing at the edge of the view, which hides it."""
    weight = 1 / (1 + np.square(np.square(radar.beam_km / np.float32(options.half_weight_km))))
    if options.edge_km:
        import cv2

        inside = cv2.distanceTransform(np.isfinite(radar.values).view("u1"), cv2.DIST_L2, 3)
        weight *= np.minimum(inside, options.edge_km / radar.cell_km)
    return Claim(weight, blends=True)


def composite(
    tiles: Sequence[Tile],
    name: str,
    shape: tuple[int, int],
    cell_km: float,
    rule: Callable[[Candidate], Claim],
) -> dict[str, np.ndarray]:
    """Return one layer's composite, and the beam height and number of the radar that counted most.

    Each radar touches only its own window, so the time grows with the radars and not the grid.
    """
    values, height_m, used, count = (np.full(shape, np.nan, "f4") for _layer in range(4))
    best, weights = np.full(shape, -np.inf), np.zeros(shape, "f4")
    for tile in (tile for tile in tiles if name in tile.layers):
        own, here = tile.layers[name], tile.window
        claim, seen = rule(Candidate(own, tile.beam_km, cell_km)), np.isfinite(own)
        leads = seen & (claim.rank > best[here])
        np.copyto(best[here], claim.rank, where=leads)
        np.copyto(height_m[here], tile.layers[BEAM_HEIGHT.name], where=leads)
        np.copyto(used[here], tile.radar, where=leads)
        np.copyto(count[here], np.fmax(count[here], 0) + 1, where=seen)
        if claim.blends:
            # A running mean, in which a cell's first radar has the whole share.
            np.add(weights[here], claim.rank, out=weights[here], where=seen)
            so_far = np.fmax(values[here], 0)
            np.copyto(
                values[here],
                so_far + (own - so_far) * (claim.rank / weights[here].clip(1e-30)),
                where=seen,
            )
        else:
            np.copyto(values[here], own, where=leads)
    return {
        name: values,
        BEAM_HEIGHT.name: height_m,
        RADAR_USED.name: used,
        RADAR_COUNT.name: count,
    }
