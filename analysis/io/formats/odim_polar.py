"""Polar volumes, scans and RHIs in ODIM_H5."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from analysis.core.polar import NO_ECHO, Mode, Moments, Sweep, Volume
from analysis.io import hdf5, stamps
from analysis.io.hdf5 import odim
from analysis.io.inquiry import Inquiry
from analysis.io.polar.contents import Volumes, check_gates, finished, plausible, site_of
from analysis.io.polar.rays import signed_elevation
from analysis.io.reading import reader

_REFLECTIVITIES = ("DBZH", "DBZV", "DBZ", "TH", "TV", "DBTH", "DBTV")


@reader("ODIM polar", hdf5.is_hdf5)
def read_odim_polar(path: Path, inquiry: Inquiry) -> Volumes | None:
    with hdf5.open_file(path) as file:
        if odim.kind_of_object(file) not in ("PVOL", "SCAN", "AZIM", "ELEV"):
            return None
        inquiry.kind = Volumes.kind
        about = hdf5.attributes(file, ".", "what", "where", "how")
        datasets = hdf5.numbered(file, "dataset")
        sweeps = [
            _sweep(about | hdf5.attributes(dataset, "what", "where", "how"), data, inquiry)
            for dataset in datasets
            if (data := odim.data_in(dataset, path))
        ]
        how = hdf5.attributes(datasets[0], "how") | about
        inquiry.radar = _name(about)
        site = site_of(about.get("lon"), about.get("lat"), about.get("height"), inquiry)
    width_deg = plausible(how.get("beamwV", how.get("beamwidth")), 0.1, 10) or 1.0
    volume = Volume(site, tuple(sweeps), inquiry.radar, _wavelength_m(how), width_deg)
    return finished(volume, inquiry)


def _name(about: dict[str, Any]) -> str:
    source = dict(part.partition(":")[::2] for part in str(about.get("source", "")).split(","))
    return next((source[key] for key in ("PLC", "NOD", "RAD", "WMO") if source.get(key)), "")


def _wavelength_m(how: dict[str, Any]) -> float | None:
    """The standard asks for cm, and some writers give metres."""
    if frequency_hz := plausible(how.get("frequency"), 1e9, 1e11):
        return 299_792_458 / frequency_hz
    centimetres = plausible(how.get("wavelength"), 0.3, 30)
    return centimetres / 100 if centimetres else plausible(how.get("wavelength"), 0.003, 0.3)


def _sweep(about: dict[str, Any], data: list[odim.Data], inquiry: Inquiry) -> Sweep:
    rays, gates = data[0].shape
    check_gates(rays * gates * len(data))
    is_rhi = about.get("product") == "RHI" or about["object"] == "ELEV"
    if is_rhi:
        fixed_deg = about.get("az_angle", about.get("azangle"))
        azimuth_deg, elevation_deg = _ray_angles(about, "az", rays), _ray_angles(about, "el", rays)
        azimuth_deg = np.full(rays, fixed_deg, "f8") if azimuth_deg is None else azimuth_deg
        elevation_deg = np.asarray(about["angles"]) if elevation_deg is None else elevation_deg
        fixed_deg = np.median(azimuth_deg) if fixed_deg is None else fixed_deg
    else:
        fixed_deg = signed_elevation(about["elangle"])
        azimuth_deg, elevation_deg = _ray_angles(about, "az", rays), _ray_angles(about, "el", rays)
        azimuth_deg = _even_azimuths(about, rays) if azimuth_deg is None else azimuth_deg
        elevation_deg = np.full(rays, fixed_deg, "f8") if elevation_deg is None else elevation_deg
    start_m = about.get("rstart", 0) * (1 if odim.is_in_metres(about) else 1000)
    range_m = start_m + (np.arange(gates) + 0.5) * about["rscale"]
    loaders = {
        each.quantity: partial(each.load, NO_ECHO if each.quantity in _REFLECTIVITIES else np.nan)
        for each in data
    }
    codes = next((each.what for each in data if each.quantity in _REFLECTIVITIES), {})
    return Sweep(
        Mode.RHI if is_rhi else Mode.PPI,
        float(fixed_deg),
        azimuth_deg % 360,
        signed_elevation(elevation_deg),
        _ray_times_s(about, rays, inquiry),
        range_m,
        Moments(loaders),
        blank_is_dry="nodata" in codes and codes["nodata"] == codes.get("undetect"),
    )


def _ray_angles(about: dict[str, Any], axis: str, rays: int) -> np.ndarray | None:
    start, stop = about.get(f"start{axis}A", ()), about.get(f"stop{axis}A", ())
    if np.shape(start) == np.shape(stop) == (rays,):
        start, stop = np.asarray(start, "f8"), np.asarray(stop, "f8")
        return np.asarray(start + ((stop - start + 180) % 360 - 180) / 2)
    listed = about.get(f"{axis}angles", ())
    return np.asarray(listed, "f8") if np.shape(listed) == (rays,) else None


def _even_azimuths(about: dict[str, Any], rays: int) -> np.ndarray:
    start_deg = about.get("startaz", about.get("astart", 0))
    sector_deg = (about.get("stopaz", start_deg) - start_deg) % 360 or 360
    return np.asarray(start_deg + (np.arange(rays) + 0.5) * sector_deg / rays)


def _ray_times_s(about: dict[str, Any], rays: int, inquiry: Inquiry) -> np.ndarray:
    for start, stop in (("startazT", "stopazT"), ("startT", "stopT"), ("startelT", "stopelT")):
        if np.shape(about.get(start, ())) == np.shape(about.get(stop, ())) == (rays,):
            return np.asarray((about[start] + about[stop]) / 2, "f8")
    began = odim.time_in(about, "start") or odim.time_in(about)
    start_s = began.timestamp() if began else stamps.only_time(inquiry)
    ended = odim.time_in(about, "end")
    length_s = max(ended.timestamp() - start_s, 0) if ended else 0
    # Rays are stored from north, and `a1gate` is the one that was sent first.
    sent = (np.arange(rays) - int(about.get("a1gate", 0)) % rays) % rays
    return np.asarray(start_s + (sent + 0.5) / rays * length_s)
