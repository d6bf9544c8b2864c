"""The loops that profiling showed to be worth compiling."""

import numpy as np

from analysis.core.parallel import compiled


@compiled
def lone_gates(wide: np.ndarray, side: int, step_db: float, fewest: int) -> np.ndarray:
    """Return the echoes with `fewest` or fewer gates of their square, their own included, within
    `step_db` below them. `wide` has a margin. An unseen gate is no witness against an echo."""
    lone = np.zeros((wide.shape[0] - side + 1, wide.shape[1] - side + 1), np.bool_)
    for ray in range(lone.shape[0]):
        for gate in range(lone.shape[1]):
            least = wide[ray + side // 2, gate + side // 2] - step_db
            if least > -np.inf:
                alike, row = 0, 0
                while alike <= fewest and row < side:
                    for col in range(side):
                        alike += not wide[ray + row, gate + col] <= least
                    row += 1
                lone[ray, gate] = alike <= fewest
    return lone


@compiled
def enter_radar(
    own: np.ndarray, own_height: np.ndarray, rank: np.ndarray, radar: int, blends: bool,
    top: int, left: int,
    values: np.ndarray, height: np.ndarray, used: np.ndarray, count: np.ndarray,
    best: np.ndarray, weights: np.ndarray,
) -> None:  # fmt: skip
    """Enter one radar's window, which starts at `top` and `left`, into a composite's layers."""
    for i in range(own.shape[0]):
        # Rows of one dimension and no branches let the compiler work on many cells at once.
        row, right = top + i, left + own.shape[1]
        value, low, radars = values[row, left:right], height[row, left:right], used[row, left:right]
        seen_by, lead, weight = (
            count[row, left:right],
            best[row, left:right],
            weights[row, left:right],
        )
        for j in range(own.shape[1]):
            new, beam, claim = own[i, j], own_height[i, j], rank[i, j]
            seen, is_first = not np.isnan(new), np.isnan(seen_by[j])
            leads = seen & (is_first | (claim > lead[j]) | ((claim == lead[j]) & (beam < low[j])))
            adds = seen & blends & (claim > 0)
            weight[j] += claim if adds else np.float32(0)
            kept = new if leads & (is_first | (not blends)) else value[j]
            value[j] = kept + (new - kept) * (claim / weight[j]) if adds else kept
            seen_by[j] = np.float32(1) if seen & is_first else seen_by[j] + np.float32(seen)
            lead[j] = claim if leads else lead[j]
            low[j] = beam if leads else low[j]
            radars[j] = np.float32(radar) if leads else radars[j]


@compiled
def picked(values: np.ndarray, rays: np.ndarray, gates: np.ndarray) -> np.ndarray:
    """Return the values at each of `rays` and `gates`; NaN where either is -1."""
    found = np.empty((rays.size, gates.size), np.float32)
    for i in range(rays.size):
        ray, own = values[rays[i]], found[i]
        for j in range(gates.size):
            own[j] = ray[gates[j]] if rays[i] >= 0 and gates[j] >= 0 else np.nan
    return found


@compiled
def enter_sweep(
    own: np.ndarray, own_heights: np.ndarray, height_row: np.ndarray, most_dbz: float,
    number: int, dbz: np.ndarray, height: np.ndarray, used: np.ndarray,
) -> None:  # fmt: skip
    """Give a sweep's values to the bins that have none. Each ray has a row of `own_heights`, which
    is NaN where the beam is of no use."""
    for i in range(own.shape[0]):
        ray, along, kept, kept_height = own[i], own_heights[height_row[i]], dbz[i], height[i]
        kept_number = used[i]
        for j in range(ray.size):
            takes = np.isnan(kept[j]) & ~np.isnan(ray[j]) & ~np.isnan(along[j])
            kept[j] = min(ray[j], most_dbz) if takes else kept[j]
            kept_height[j] = along[j] if takes else kept_height[j]
            kept_number[j] = number if takes else kept_number[j]


@compiled
def over_points(values: np.ndarray, index: np.ndarray, as_maximum: bool) -> np.ndarray:
    """Return for each row of `index` the mean or maximum of the seen values that it points at."""
    cells = np.empty(index.shape[0], np.float32)
    if index.shape[1] == 1:
        for cell, at in enumerate(index.ravel()):
            cells[cell] = values[np.uint32(at)] if at < values.size else np.nan
        return cells
    for cell in range(index.shape[0]):
        so_far, seen = np.float32(0), 0
        for point in range(index.shape[1]):
            at = np.uint32(index[cell, point])
            if at < values.size and not np.isnan(values[at]):
                so_far = max(so_far, values[at]) if as_maximum and seen else so_far + values[at]
                seen += 1
        cells[cell] = np.nan if not seen else so_far if as_maximum else so_far / np.float32(seen)
    return cells


@compiled
def raise_tops(
    own: np.ndarray, own_heights: np.ndarray, height_row: np.ndarray, least_dbz: float,
    below_dbz: np.ndarray, top: np.ndarray,
) -> None:  # fmt: skip
    """Enter the next sweep up into the echo tops. Where it has passed above an echo, the top lies
    between it and the sweep below, with no echo counting as -14 dBZ (Lakshmanan et al. 2013)."""
    for i in range(own.shape[0]):
        along = own_heights[height_row[i]]
        for j in range(own.shape[1]):
            dbz, below = own[i, j], below_dbz[i, j]
            if dbz >= least_dbz:
                top[i, j] = max(top[i, j], along[j])
            elif dbz < least_dbz <= below:
                share = (below - least_dbz) / (below - max(dbz, -14))
                top[i, j] += share * max(along[j] - top[i, j], 0)
            if not np.isnan(dbz):
                below_dbz[i, j] = dbz


@compiled
def unfolded(raw: np.ndarray, local: np.ndarray, fold: float, farthest: float) -> np.ndarray:
    """Unfold each ray's `local` mean phase, which is NaN in noise, and return the `raw` values on
    the same fold. Those `farthest` from it or more are dropped."""
    found = np.full(raw.shape, np.nan, np.float32)
    for i in range(raw.shape[0]):
        trend = np.nan
        for j in range(raw.shape[1]):
            if not np.isnan(local[i, j]):
                turns = 0 if np.isnan(trend) else np.rint((trend - local[i, j]) / fold)
                trend = local[i, j] + fold * turns
                value = raw[i, j] + fold * np.rint((trend - raw[i, j]) / fold)
                if abs(value - trend) < farthest:
                    found[i, j] = value
    return found


@compiled
def running_lines(values: np.ndarray, gates: int) -> np.ndarray:
    """Return the value and the slope per gate of a least-squares line through the `gates` round
    each known value, if over half of them are known."""
    found, half = np.full((2, *values.shape), np.nan, np.float32), gates // 2
    for i in range(values.shape[0]):
        ray, n, x, y, xx, xy = values[i], 0.0, 0.0, 0.0, 0.0, 0.0
        for j in range(-half, ray.size):
            for k, sign in ((j + half, 1.0), (j - half - 1, -1.0)):
                if 0 <= k < ray.size and not np.isnan(ray[k]):
                    n, x, xx = n + sign, x + sign * k, xx + sign * k * k
                    y, xy = y + sign * ray[k], xy + sign * k * ray[k]
            if j >= 0 and n > half and not np.isnan(ray[j]):
                slope = (n * xy - x * y) / (n * xx - x * x)
                found[0, i, j], found[1, i, j] = (y + slope * (n * j - x)) / n, slope
    return found


@compiled
def shared_loss(
    power: np.ndarray, phase: np.ndarray, gates: int, per_degree: float, most: float
) -> tuple[np.ndarray, np.ndarray]:
    """Share each ray's loss out by `power`, which is Zᵇ or NaN, as ZPHI does. Return the factor by
    which each gate's power is to be raised, and each ray's rise of phase and a of A = a Zᵇ.

    A path ends in the middle of its outermost `gates` phases, with their mean. Losses are natural
    logarithms of Zᵇ: `per_degree` of the rise, at `most`, and in a for a gate's length.
    """
    factor, by_ray = np.ones(power.shape, np.float32), np.zeros((2, power.shape[0], 1), np.float32)
    for i in range(power.shape[0]):
        known, own = np.flatnonzero(~np.isnan(phase[i])), power[i]
        if known.size < 2 * gates:
            continue
        first, last = known[gates // 2], known[-1 - gates // 2]
        rise = phase[i][known[-gates:]].mean() - phase[i][known[:gates]].mean()
        lost = -np.expm1(-min(max(per_degree * rise, 0), most))
        a, behind = lost / max(np.nansum(own[first:last]), 1e-6), 0.0
        for j in range(first, own.size):
            step = own[j] if j < last and not np.isnan(own[j]) else 0.0
            factor[i, j] = 1 / (1 - a * (behind + step / 2))
            behind += step
        by_ray[0, i, 0], by_ray[1, i, 0] = rise, a
    return factor, by_ray
