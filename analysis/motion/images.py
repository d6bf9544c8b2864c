"""Resizing, smoothing and sampling of float32 arrays.

Arrays of different shapes cover the same ground, from outer edge to outer edge.
"""

import cv2
import numpy as np

Shape = tuple[int, int]
Sizes = tuple[float, float]  # along the rows' axis, then the columns'

# A wider Gaussian is applied to a smaller copy, so that its cost does not grow with its width.
_WIDEST_CELLS = 4.0
_MOST_CHANNELS = 4  # that OpenCV resizes at once


def resized(values: np.ndarray, shape: Shape) -> np.ndarray:
    """Return block means on a coarser shape, or a linear interpolation on a finer one."""
    values = np.asarray(values, "f4")
    if values.shape[:2] == shape:
        return values
    if values.ndim == 3 and values.shape[2] > _MOST_CHANNELS:
        return cv2.merge([resized(channel, shape) for channel in cv2.split(values)])
    shrinks = shape[0] <= values.shape[0] and shape[1] <= values.shape[1]
    how = cv2.INTER_AREA if shrinks else cv2.INTER_LINEAR
    return cv2.resize(values, shape[::-1], interpolation=how)


def coarse_shape(shape: Shape, cell_km: Sizes, wanted_km: float) -> Shape:
    """Return the shape whose cells are about `wanted_km` square, but no finer than given."""
    rows, cols = (
        min(count, max(2, round(count * km / wanted_km)))
        for count, km in zip(shape, cell_km, strict=True)
    )
    return rows, cols


def halved_shape(shape: Shape, cell_km: Sizes, largest_km: float) -> Shape:
    """Return the shape halved as often as its cells stay under `largest_km`, which is quickest."""
    times = 2 ** int(np.log2(max(largest_km / max(cell_km), 1)))
    return max(2, round(shape[0] / times)), max(2, round(shape[1] / times))


def cell_sizes(shape: Shape, cell_km: Sizes, coarse: Shape) -> Sizes:
    return cell_km[0] * shape[0] / coarse[0], cell_km[1] * shape[1] / coarse[1]


def blurred(values: np.ndarray, sigma_km: float, cell_km: Sizes = (1, 1)) -> np.ndarray:
    """Return a Gaussian mean, with zeros beyond the edge."""
    values = np.asarray(values, "f4")
    shape = values.shape[0], values.shape[1]
    if sigma_km < 0.2 * min(cell_km):
        return values
    small = shape
    if sigma_km > _WIDEST_CELLS * min(cell_km):
        small = coarse_shape(shape, cell_km, 2 * sigma_km / _WIDEST_CELLS)
    row_km, col_km = cell_sizes(shape, cell_km, small)
    smooth = cv2.GaussianBlur(
        resized(values, small),
        (0, 0),
        sigmaX=sigma_km / col_km,
        sigmaY=sigma_km / row_km,
        borderType=cv2.BORDER_CONSTANT,
    )
    return resized(smooth, shape)


def seen_mean(
    values: np.ndarray, seen: np.ndarray, sigma_km: float, cell_km: Sizes = (1, 1)
) -> np.ndarray:
    """Return a Gaussian mean weighted by `seen`, so that unseen cells do not count as dry."""
    seen = np.asarray(seen, "f4")
    return ratio(blurred(values * seen, sigma_km, cell_km), blurred(seen, sigma_km, cell_km))


def near_seen(seen: np.ndarray, sigma_km: float, cell_km: Sizes) -> np.ndarray:
    """Return `seen` with its holes closed, where most of a Gaussian neighbourhood is seen."""
    return np.asarray(np.maximum(seen, blurred(seen, sigma_km, cell_km)))


def highest_near(values: np.ndarray, reach_km: float, cell_km: Sizes) -> np.ndarray:
    """Return the largest value within at least `reach_km` along the rows and the columns."""
    box = [2 * int(np.ceil(reach_km / km)) + 1 for km in cell_km]
    return cv2.dilate(values, np.ones(box, "u1"))


def ratio(total: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """Return a weighted total over its weight, and 0 where there is no weight."""
    return np.asarray(total / np.maximum(weight, np.float32(1e-6)))


def split_unseen(values: np.ndarray, shape: Shape | None = None) -> tuple[np.ndarray, np.ndarray]:
    """Return on `shape` the mean of the seen values (else 0), and the share that was seen."""
    seen = np.isfinite(values)
    filled = np.where(seen, values, 0).astype("f4", copy=False)
    if shape is None or shape == values.shape:
        return filled, seen.astype("f4")
    share = resized(seen, shape)
    return ratio(resized(filled, shape), share), share


def sampled(
    values: np.ndarray, places: np.ndarray, *, nearest: bool = False, held: bool = False
) -> np.ndarray:
    """Return the values at `places`, which are (…, 2) columns and rows.

    Beyond the edge they are 0, or if `held`, those of the edge.
    """
    return cv2.remap(
        values,
        places,
        None,
        cv2.INTER_NEAREST if nearest else cv2.INTER_LINEAR,
        borderMode=cv2.BORDER_REPLICATE if held else cv2.BORDER_CONSTANT,
    )


def displaced(shift: np.ndarray) -> np.ndarray:
    """Turn each cell's shift in columns and rows into the place that it leads to, in place."""
    shift[..., 0] += np.arange(shift.shape[1], dtype="f4")
    shift[..., 1] += np.arange(shift.shape[0], dtype="f4")[:, None]
    return shift
