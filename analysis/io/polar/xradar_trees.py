"""From xradar's tree of sweeps to a volume."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from analysis.core.errors import InputError
from analysis.core.polar import Moments
from analysis.core.text import _
from analysis.io.inquiry import Inquiry
from analysis.io.polar.contents import Volumes, check_gates, finished, named_reflectivities, site_of
from analysis.io.polar.rays import Antenna, Rays

Blanks = Callable[[str, Any], np.ndarray]  # from a moment's name and the dataset of its sweep


@dataclass(frozen=True, eq=False)
class _File:
    engine: str
    path: Path
    blanks: Blanks | None


@dataclass(frozen=True)
class _Decoded:
    position: list[float | None]
    name: str
    rays: list[Rays]
    moments: list[dict[str, np.ndarray]]
    reflectivities: list[str]


def read_tree(
    engine: str,
    path: Path,
    inquiry: Inquiry,
    antenna: Antenna | None = None,
    blanks: Blanks | None = None,
    latitude: float | None = None,
) -> Volumes:
    """`blanks` finds the gates without data that xradar leaves unmasked in this format."""
    inquiry.kind, antenna = Volumes.kind, antenna or Antenna()
    file = _File(engine, path, blanks)
    decoded, sweeps = _decode(file), []
    for index, (rays, moments) in enumerate(zip(decoded.rays, decoded.moments, strict=True)):
        loaders = {name: partial(_moment, file, index, name) for name in moments}
        sweeps.append(rays.sweep(Moments(loaders)))
    if not sweeps:
        raise InputError(_("The file holds no sweeps."))
    inquiry.radar, (lon, lat, height_m) = decoded.name, decoded.position
    site = site_of(lon, lat if latitude is None else latitude, height_m, inquiry)
    return finished(
        antenna.volume(site, tuple(sweeps), decoded.name), inquiry, decoded.reflectivities
    )


def _moment(file: _File, index: int, name: str) -> np.ndarray:
    return _decode(file).moments[index][name].copy()


# A file is decoded whole, which finds its damage at once, but only the last few are kept.
@lru_cache(maxsize=3)
def _decode(file: _File) -> _Decoded:
    with _opened(file) as tree:
        position, name, sweeps = parts_of(tree)
        moments = [_moments(sweep, file.blanks) for sweep in sweeps]
        return _Decoded(
            position, name, [rays_of(sweep) for sweep in sweeps], moments, reflectivities_in(sweeps)
        )


def parts_of(tree: Any) -> tuple[list[float | None], str, list[Any]]:
    """Return the radar's position and name, and its sweeps as datasets."""
    sweeps = [node.to_dataset() for name, node in tree.children.items() if name.startswith("sweep")]
    check_gates(sum(values.size for sweep in sweeps for values in sweep.variables.values()))
    root = tree.to_dataset()
    position = [
        float(root[name].values.flat[0]) if name in root.variables else None
        for name in ("longitude", "latitude", "altitude")
    ]
    names = (str(tree.attrs.get(key, "")).strip("\0 ") for key in ("instrument_name", "site_name"))
    return position, next((name for name in names if name not in ("", "None")), ""), sweeps


def reflectivities_in(sweeps: list[Any]) -> list[str]:
    return named_reflectivities({name: v.attrs for s in sweeps for name, v in s.data_vars.items()})


@contextmanager
def _opened(file: _File) -> Iterator[Any]:
    import xradar

    opener = getattr(xradar.io, f"open_{file.engine}_datatree")
    try:
        with warnings.catch_warnings(action="ignore"), opener(str(file.path)) as tree:
            yield tree
    except InputError:
        raise
    except Exception as error:  # xradar meets damage with whatever error its parser runs into
        detail = f"{type(error).__name__}: {str(error).replace(str(file.path), '')[:150]}"
        raise InputError(
            _("The file is damaged or cut short ({detail}).", detail=detail)
        ) from error


def rays_of(sweep: Any) -> Rays:
    azimuth_deg, elevation_deg, range_m = (
        sweep[name].values.astype("f8") for name in ("azimuth", "elevation", "range")
    )
    fixed_deg = sweep["sweep_fixed_angle"].values.flat[0] if "sweep_fixed_angle" in sweep else None
    time_s = (sweep["time"].values - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    mode = str(sweep["sweep_mode"].values.astype(str))
    return Rays(mode, fixed_deg, azimuth_deg, elevation_deg, time_s, range_m)


def _moments(sweep: Any, blanks: Blanks | None) -> dict[str, np.ndarray]:
    moments = {}
    for name, variable in sweep.data_vars.items():
        if variable.dims == (*sweep["time"].dims, "range") and variable.dtype.kind in "iuf":
            values = moments[str(name)] = variable.values.astype("f4")
            if blanks:
                values[blanks(str(name), sweep)] = np.nan
    return moments
