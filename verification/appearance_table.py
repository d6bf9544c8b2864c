"""The table of appearance rates: each product against the reference, in each group of cells."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise, product

import numpy as np

from verification.appearance import CLASSES_MM, Exceedance, class_counts, log_ppm, matched_ratio
from verification.intervals import Bootstrap
from verification.splits import BEAMS, SEASONS, SURFACES
from verification.sums import Sums
from verification.tables import Row
from verification.undefined import number, ratio

# R′/R is given where the reference reaches R at least this often, and the product as often.
LEAST_CASES = 10
_NOT_NEGATIVE = (0, math.inf)
# A season, a surface and a beam class. None stands for any.
Selection = tuple[str | None, str | None, str | None]


def appearance_rows(names: Sequence[str], blocks: Sequence[Sums], *, gauges: bool) -> Iterator[Row]:
    """Gauges stand on land under any beam, so all of a season's are the reference for any cells."""
    bootstrap = Bootstrap(len(blocks))
    for split, group, chosen in _groups():
        truth = _selected(blocks, len(names), (chosen[0], None, None) if gauges else chosen)
        for side, name in enumerate(names):
            if truth is not None and (own := _selected(blocks, side, chosen)) is not None:
                labels = {"estimate": name, "split": split, "group": group}
                yield from (labels | row for row in _classes(own, truth, bootstrap))


def _groups() -> Iterator[tuple[str, str, Selection]]:
    beams = [(str(index), name) for index, name in enumerate(BEAMS, 1)]
    yield "all", "all", (None, None, None)
    yield from (("surface", surface, (None, surface, None)) for surface in SURFACES)
    yield from (("beam_height", name, (None, None, beam)) for beam, name in beams)
    for surface, (beam, name) in product(SURFACES, beams):
        yield "surface_beam_height", f"{surface} {name}", (None, surface, beam)
    yield from (("season", season, (season, None, None)) for season in SEASONS)


def _selected(blocks: Sequence[Sums], side: int, chosen: Selection) -> np.ndarray | None:
    """Return the histogram of each block, or None if there is none."""
    wanted = ("appearance", str(side), *chosen)
    found = [
        sum(
            sums
            for name, sums in block.items()
            if all(w in (None, word) for w, word in zip(wanted, name.split("/"), strict=False))
        )
        for block in blocks
    ]
    histograms = np.array(np.broadcast_arrays(*found))
    return histograms if histograms.ndim > 1 else None


def _classes(own: np.ndarray, truth: np.ndarray, bootstrap: Bootstrap) -> Iterator[Row]:
    curve, reference = (Exceedance(bootstrap.pooled(blocks)) for blocks in (own, truth))
    counts, reference_counts = (class_counts(blocks.sum(axis=0)) for blocks in (own, truth))
    n, reference_n = (round(blocks[:, 0].sum()) for blocks in (own, truth))
    rates, reference_rates = curve.rates(), reference.rates()
    matched = matched_ratio(curve, reference, CLASSES_MM[:-1])
    reached = np.cumsum(reference_counts[::-1])[::-1]
    matched[:, reached * min(1, n / reference_n) < LEAST_CASES] = np.nan
    top = np.flatnonzero(counts + reference_counts).max(initial=0)
    for i, (from_mm, to_mm) in enumerate(pairwise(CLASSES_MM[: top + 2])):
        yield {
            "from_mm": from_mm,
            "to_mm": to_mm,
            "n": n,
            "count": int(counts[i]),
            "reference_n": reference_n,
            "reference_count": int(reference_counts[i]),
            "log_ppm": number(log_ppm(rates[0, i])),
            "reference_log_ppm": number(log_ppm(reference_rates[0, i])),
            "ratio": bootstrap.value(
                ratio(rates[:, i], reference_rates[:, i] * (reference_counts[i] > 0)), _NOT_NEGATIVE
            ),
            "matched_ratio": bootstrap.value(matched[:, i], _NOT_NEGATIVE),
        }
