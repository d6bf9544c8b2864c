"""Put together the volumes that arrive as one file for each sweep, or for each moment."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from analysis.core.beams import nearest_gates, nearest_rays
from analysis.core.periods import MINUTE
from analysis.core.polar import Mode, Moments, Sweep, Volume

LONGEST_VOLUME = 10 * MINUTE
_SAME_ANGLE_DEG, _SAME_TIME_S = 0.05, 10


def join_volumes(parts: Iterable[Volume]) -> list[Volume]:
    """Return whole volumes in time order. A new one begins when the radar repeats an angle.

    Of two parts with the same sweep and moment, the later one counts.
    """
    series: dict[object, list[Volume]] = defaultdict(list)
    # Fields such as a model's temperature come last, and join the volume nearest in time.
    for part in sorted(parts, key=lambda part: (_is_auxiliary(part), part.span.start)):
        volumes = series[part.site.place, part.sweeps[0].mode]
        index = len(volumes) - 1
        if volumes and _is_auxiliary(part):
            index = volumes.index(min(volumes, key=lambda volume: abs(volume.time - part.time)))
        if volumes and _belongs(part, volumes[index]):
            volumes[index] = _joined(volumes[index], part)
        else:
            volumes.append(part)
    return sorted((v for volumes in series.values() for v in volumes), key=lambda v: v.time)


def _is_auxiliary(part: Volume) -> bool:
    return all(set(sweep.moments) == {"TEMP"} for sweep in part.sweeps)


def _same_angle(one: Sweep, other: Sweep) -> bool:
    return one.mode is other.mode and abs(one.fixed_deg - other.fixed_deg) < _SAME_ANGLE_DEG


def _same_sweep(one: Sweep, other: Sweep) -> bool:
    return _same_angle(one, other) and abs(one.time_s.min() - other.time_s.min()) < _SAME_TIME_S


def _belongs(part: Volume, volume: Volume) -> bool:
    if abs(part.span.start - volume.span.start) >= LONGEST_VOLUME:
        return False
    return _is_auxiliary(part) or not any(
        any(_same_angle(new, old) for old in volume.sweeps)
        and not any(_same_sweep(new, old) for old in volume.sweeps)
        for new in part.sweeps
    )


def _joined(volume: Volume, part: Volume) -> Volume:
    sweeps, same = list(volume.sweeps), _same_angle if _is_auxiliary(part) else _same_sweep
    for new in part.sweeps:
        index = next((i for i, old in enumerate(volume.sweeps) if same(old, new)), None)
        if index is not None:
            sweeps[index] = _with_moments(sweeps[index], new)
        elif not _is_auxiliary(part):
            sweeps.append(new)
    return replace(
        volume,
        sweeps=tuple(sorted(sweeps, key=lambda sweep: sweep.fixed_deg)),
        name=volume.name or part.name,
        wavelength_m=volume.wavelength_m or part.wavelength_m,
    )


def _with_moments(old: Sweep, new: Sweep) -> Sweep:
    """The sweep with the reflectivity keeps its rays and gates, and the other is laid on them."""
    base = new if new.reflectivity_name and "DBZH" not in old.moments else old
    loaders = {name: partial(_laid_on, base, s, name) for s in (old, new) for name in s.moments}
    return replace(base, moments=Moments(loaders))


def _laid_on(base: Sweep, other: Sweep, name: str) -> np.ndarray:
    values = other.moments[name]
    angle = "elevation_deg" if base.mode is Mode.RHI else "azimuth_deg"
    ours, theirs = getattr(base, angle), getattr(other, angle)
    if np.array_equal(ours, theirs) and np.array_equal(base.range_m, other.range_m):
        return values
    rays, gates = nearest_rays(theirs, ours), nearest_gates(other.range_m, base.range_m)
    return np.pad(values, (0, 1), constant_values=np.nan)[np.ix_(rays, gates)]
