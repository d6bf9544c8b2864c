"""Polar scans as read."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np

from analysis.core.earth import wrap_longitude
from analysis.core.errors import InputError
from analysis.core.limits import limit
from analysis.core.periods import Period
from analysis.core.polar import REFLECTIVITIES, Moments, Site, Sweep, Volume
from analysis.core.text import _
from analysis.core.volume_joining import join_volumes
from analysis.io.contents import Contents, statistics
from analysis.io.facts import Facts
from analysis.io.grids.values import MOST_DBZ, check_total_size
from analysis.io.inquiry import Inquiry
from analysis.io.naming import naming

MOST_GATES = limit("GATES", 250_000_000)  # in one file, over all its sweeps and moments
_NO_ECHO_POWER = re.compile(r"differential|zdr|noise|clutter|error|bias|sensitiv|minimum")
_SECOND_CHOICE = re.compile(r"vertical|uncorrected|total|raw|_v\b")
# Other spellings of a moment. One is used only if the sweep has nothing under the name itself.
_SPELLINGS = {
    "DBZH": "DBZ ZH Z z CZ REF corrected_reflectivity reflectivity reflectivity_horizontal",
    "DBTH": "TH DBT UH UZ uz DZ total_power",
    "DBZV": "ZV reflectivity_vv",
    "DBTV": "TV UV",
    "ZDR": "corrected_differential_reflectivity differential_reflectivity UZDR",
    "PHIDP": "PHI differential_phase PSIDP UPHIDP uncorrected_differential_phase",
    "KDP": "corrected_specific_differential_phase specific_differential_phase",
    "RHOHV": "RHO cross_correlation_ratio URHOHV uncorrected_cross_correlation_ratio",
    "VRADH": "VRAD VEL v velocity",
    "WRADH": "WRAD WIDTH w spectrum_width",
    "SNRH": "SNR signal_to_noise_ratio",
    "HCLASS": "CLASS FH HID DB_HCLASS DB_HCLASS2 radar_echo_classification",
    "TEMP": "temperature",
}


@dataclass
class Volumes(Contents):
    kind: ClassVar[str] = "scan"
    volumes: list[Volume]

    @property
    def span(self) -> Period:
        return Period.spanning([volume.span for volume in self.volumes])

    def outline(self) -> dict[str, Any]:
        first = self.volumes[0]
        return super().outline() | {
            "radar": first.name or None,
            "volumes": len(self.volumes),
            "mode": first.lowest.mode.value,
            "angles": [round(sweep.fixed_deg, 2) for sweep in first.sweeps],
            "moments": sorted({name for sweep in first.sweeps for name in sweep.moments}),
            "shape": [*first.lowest.shape],
        }

    def joined(self, others: Sequence[Self], facts: Facts) -> Self:
        volumes = join_volumes(each for file in (self, *others) for each in file.volumes)
        return replace(self, volumes=volumes)

    def _details(self) -> dict[str, Any]:
        first, lowest = self.volumes[0], [volume.lowest for volume in self.volumes]
        details: dict[str, Any] = {
            "site": [round(first.site.lon, 6), round(first.site.lat, 6), first.site.height_m],
            "wavelength_cm": first.wavelength_m and round(100 * first.wavelength_m, 3),
        }
        named = [(sweep, name) for sweep in lowest if (name := sweep.reflectivity_name)]
        values = (sweep.moments[name] for sweep, name in named)
        return details | (statistics(values) | {"unit": "dBZ"} if named else {})


def site_of(lon: Any, lat: Any, height_m: Any, inquiry: Inquiry) -> Site:
    """Return the file's site, or else the user's. 0°, 0° is a file's way of giving none."""
    lon, lat, height_m = (
        np.nan if value is None else float(value) for value in (lon, lat, height_m)
    )
    named = inquiry.facts.sites.get(inquiry.radar)
    if not (-180 <= lon <= 360 and abs(lat) <= 90) or lon == lat == 0:
        cause = _("The file does not say where radar “{name}” stands.", name=inquiry.radar)
        lon, lat, height_m = named or inquiry.require("site", cause, meanwhile="0,0,0")
    elif height_m == 0 or not -500 <= height_m <= 9000:
        given = named or inquiry.given("site")
        height_m = given[2] if given else 0.0
        if not given:
            inquiry.warn(_("The file gives no height for the antenna, so it is put at sea level."))
    return Site(float(wrap_longitude(lon)), lat, round(height_m, 2))


def plausible(value: Any, low: float, high: float) -> float | None:
    """Return an optional number of a file's heading, unless it is a stand-in for none."""
    try:
        return float(value) if low <= float(value) <= high else None
    except (TypeError, ValueError):
        return None


def check_gates(count: int) -> None:
    check_total_size(count, MOST_GATES)


def named_reflectivities(moments: Mapping[Any, Mapping[Any, Any]]) -> list[str]:
    """Return the moments whose attributes make them a reflectivity, the likeliest first."""
    ranks = {}
    for name, about in moments.items():
        standard, unit = (str(about.get(key, "")).casefold() for key in ("standard_name", "units"))
        is_standard = "reflectivity_factor" in standard and unit in ("", "db", "dbz")
        words = f"{name} {standard} {about.get('long_name', '')}".casefold()
        if (is_standard or unit in ("dbz", "dbze")) and not _NO_ECHO_POWER.search(words):
            ranks[str(name)] = (not is_standard, bool(_SECOND_CHOICE.search(words)))
    return sorted(ranks, key=ranks.__getitem__)


def finished(volume: Volume, inquiry: Inquiry, reflectivities: Sequence[str] = ()) -> Volumes:
    """Give the moments their common names and limits, and say how blank gates are taken.

    One of the `reflectivities` serves where no moment has a known name for it.
    """
    if not volume.sweeps:
        raise InputError(_("The file holds no sweeps."))
    check_gates(sum(s.shape[0] * s.shape[1] * len(s.moments) for s in volume.sweeps))
    volume = replace(
        volume, sweeps=tuple(_finished(sweep, reflectivities, inquiry) for sweep in volume.sweeps)
    )
    if not any(sweep.reflectivity_name for sweep in volume.sweeps):
        inquiry.warn(_("The file holds no reflectivity, so by itself it gives no rain."))
    elif volume.lowest.blank_is_dry and not inquiry.given("blank"):
        inquiry.warn(_("The format has one code for no echo and no data. It is mapped as dry."))
    return Volumes([volume])


def _finished(sweep: Sweep, reflectivities: Sequence[str], inquiry: Inquiry) -> Sweep:
    names = {name: name for name in sweep.moments}
    for name, spellings in _SPELLINGS.items():
        spelt = next((each for each in [name, *spellings.split()] if each in names), None)
        if spelt:
            names[name] = names.pop(spelt)
    held = [name for name in reflectivities if name in names]
    if held and not names.keys() & {*REFLECTIVITIES}:
        names["DBZH"] = names.pop(chosen := inquiry.choice("variable", held))
        inquiry.warn(_("“{name}” is taken as the reflectivity.", name=chosen))
    loaders = {name: partial(_load, sweep, spelt, name, inquiry) for name, spelt in names.items()}
    blank_is_dry = sweep.blank_is_dry and inquiry.given("blank") != "unseen"
    return replace(sweep, moments=Moments(loaders), blank_is_dry=blank_is_dry)


def _load(sweep: Sweep, spelt: str, name: str, inquiry: Inquiry) -> np.ndarray:
    with naming(inquiry.file):
        values = sweep.moments[spelt]
        if values.shape != sweep.shape:
            raise InputError(_("“{name}” does not have a value for each gate.", name=spelt))
    if name in REFLECTIVITIES and (impossible := values > MOST_DBZ).any():
        inquiry.warn(_("Gates with impossibly large values are taken as blank."))
        return np.where(impossible, np.float32("nan"), values)
    return values
