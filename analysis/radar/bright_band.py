"""The vertical profile of reflectivity, with the bell-shaped bright band of Makihara's 4.5.6.2.

Over one place, two elevations see the same rain at two heights. So their difference in dB, as a
median round each ring, depends on the profile alone, as smoothed by each beam.
"""

from dataclasses import astuple, dataclass, replace

import numpy as np

from analysis.core import beams
from analysis.core.fields import seen_quantile
from analysis.core.options import NoOptions, option
from analysis.core.polar import Volume
from analysis.core.registry import Family
from analysis.core.text import Message, _
from analysis.radar.surface import Surface

UNDER_FREEZING_KM = 0.3  # where the band peaks
_NEAR_SOUNDING_KM = 0.7
_RINGS_M = np.arange(6000, 100_000, 2000)
_RAIN_DBZ, _FAINTEST_DBZ, _STRATIFORM_DBZ = 18, 5, 45
_FEWEST_RAYS, _FEWEST_RINGS = 20, 30
_LEAST_PEAK_DB, _MOST_MISFIT = 2.0, 0.8
# A Gaussian beam's two-way deviation over its width, and points across it in deviations.
_DEVIATION = 1 / (4 * np.sqrt(np.log(2)))
_ACROSS = np.linspace(-2.5, 2.5, 21)
_WEIGHTS = np.exp(-(_ACROSS**2) / 2) / np.exp(-(_ACROSS**2) / 2).sum()


@dataclass(frozen=True)
class Profile:
    """Z over that of the rain below, in dB: P exp(−(h − h₀)² / 2σ²) − S max(h − h₀, 0)."""

    height_km: float
    peak_db: float = 7.0
    width_km: float = 0.2
    slope_db_km: float = 4.0

    def apparent_db(self, height_km: np.ndarray, beam_km: np.ndarray) -> np.ndarray:
        """Return the profile as beams of these heights and widths see it."""
        above_km = (height_km - self.height_km)[..., None] + _DEVIATION * beam_km[
            ..., None
        ] * _ACROSS
        bell = np.exp(-0.5 * np.minimum((above_km / self.width_km) ** 2, 50))
        db = self.peak_db * bell - self.slope_db_km * above_km.clip(0, 10)
        return np.asarray(10 * np.log10(np.exp(db * (np.log(10) / 10)) @ _WEIGHTS))


@dataclass(frozen=True)
class SeenVolume:
    volume: Volume
    surface: Surface


PROFILE = Family[SeenVolume, Surface]("profile", package="analysis.radar", default="none")


@PROFILE.register("none", label=_("No vertical profile"), reference="", options=NoOptions)
def as_measured(seen: SeenVolume, options: NoOptions) -> Surface:
    return seen.surface


@dataclass(frozen=True)
class Options:
    peak_db: float = option(
        7.0, _("Peak of a band that only a sounding places (dB)"), minimum=0, maximum=15
    )
    most_gain_db: float = option(4.0, _("Most that snow is raised by (dB)"), minimum=0, maximum=15)


@dataclass(frozen=True)
class _Rings:
    """Median differences in dB, with the heights and widths in km of the upper and lower beam."""

    difference_db: np.ndarray
    height_km: np.ndarray
    beam_km: np.ndarray

    def misfit_db(self, profile: Profile) -> np.ndarray:
        upper_db, lower_db = profile.apparent_db(self.height_km, self.beam_km)
        return np.asarray(upper_db - lower_db - self.difference_db)

    def error_db(self, profile: Profile) -> float:
        return float(np.abs(self.misfit_db(profile)).mean())


@PROFILE.register(
    "bright-band",
    label=_("Vertical profile with a bright band"),
    reference="After Makihara (2000), MRI Technical Report 39, section 4.5.6.2",
    options=Options,
)
def bright_band(seen: SeenVolume, options: Options) -> Surface:
    """Reduce stratiform dBZ to the rain below. Too few rings leave the band to the sounding."""
    surface, rings = seen.surface, _rings(seen)
    if not (surface.dbz >= _RAIN_DBZ).any():
        return surface
    freezing_m = surface.freezing_m
    expected_km = None if freezing_m is None else freezing_m / 1000 - UNDER_FREEZING_KM
    if expected_km is not None and 1000 * expected_km <= seen.volume.site.height_m:
        return _noted(surface, _("No rain lies between the radar and the freezing level."))
    if rings.difference_db.size >= _FEWEST_RINGS:
        profile, note = _fitted(rings, expected_km), _("The bright band is corrected.")
    else:
        profile = None if expected_km is None else Profile(expected_km, options.peak_db)
        note = _("The volume is too sparse to show a bright band, so a typical one is assumed.")
    if profile is None:
        return _noted(surface, _("No bright band was found, so the profile is not corrected."))
    freezing_m = freezing_m or 1000 * (profile.height_km + UNDER_FREEZING_KM)
    dbz = _corrected(seen, profile, options)
    return _noted(replace(surface, dbz=dbz, freezing_m=freezing_m), note)


def _noted(surface: Surface, note: Message) -> Surface:
    return replace(surface, notes=[*surface.notes, note])


def _rings(seen: SeenVolume) -> _Rings:
    lattice, (first, *others) = seen.surface.lattice, seen.surface.sweeps
    bins = np.unique(_RINGS_M[lattice.reach_m > _RINGS_M] // lattice.bin_m).astype(int)
    peak_dbz = np.fmax.reduce([dbz[:, bins] for _beam, dbz in seen.surface.sweeps])
    low_dbz = first[1][:, bins]
    low_dbz = np.where((low_dbz >= _RAIN_DBZ) & (peak_dbz < _STRATIFORM_DBZ), low_dbz, np.nan)
    columns = [np.empty((5, 0))]
    for beam, dbz in others:
        difference_db = (dbz[:, bins] - low_dbz).T
        median_db = seen_quantile(difference_db, 0.5)
        is_used = (~np.isnan(difference_db)).sum(axis=1) >= _FEWEST_RAYS
        is_used &= median_db + seen_quantile(low_dbz.T, 0.5) >= _FAINTEST_DBZ
        pair = beam, first[0]
        heights_m = [b.height_rows_m[len(b.height_rows_m) // 2, bins] for b in pair]
        widths_m = [beams.width_m(b.slant_m[bins], seen.volume.beam_width_deg) for b in pair]
        is_used &= heights_m[0] > heights_m[1] + 100
        columns.append(np.array([median_db, *heights_m, *widths_m])[:, is_used])
    table = np.hstack(columns)
    return _Rings(table[0], table[1:3] / 1000, table[3:] / 1000)


def _fitted(rings: _Rings, expected_km: float | None) -> Profile | None:
    """Return the best profile, unless one without a band fits nearly as well."""
    from scipy.optimize import least_squares

    low_km, high_km = rings.height_km.min() + 0.1, 6.0
    if expected_km is not None:
        low_km, high_km = expected_km - _NEAR_SOUNDING_KM, expected_km + _NEAR_SOUNDING_KM
    if low_km >= high_km:
        return None
    start = min(map(Profile, np.arange(low_km, high_km, 0.2)), key=rings.error_db)

    def best(most_peak_db: float) -> Profile:
        bounds = np.array([(low_km, 0, 0.1, 0), (high_km, most_peak_db, 0.4, 12)])
        found = least_squares(
            lambda values: rings.misfit_db(Profile(*values)), np.clip(astuple(start), *bounds),
            bounds=bounds, loss="soft_l1", x_scale=(0.1, 1, 0.05, 1), ftol=1e-3,
        )  # fmt: skip
        return Profile(*found.x.tolist())

    profile = best(15)
    is_better = rings.error_db(profile) <= _MOST_MISFIT * rings.error_db(best(1e-3))
    return profile if is_better and profile.peak_db >= _LEAST_PEAK_DB else None


def _corrected(seen: SeenVolume, profile: Profile, options: Options) -> np.ndarray:
    """Convection has no band. It shows as 30 dBZ well above the band, or as 45 dBZ after it."""
    surface = seen.surface
    excess_db, aloft_dbz = np.zeros((2, *surface.dbz.shape), "f4")
    for number, (beam, dbz) in enumerate(surface.sweeps):
        height_km = beam.height_rows_m / 1000
        beam_km = beams.width_m(beam.slant_m, seen.volume.beam_width_deg) / 1000
        is_clear = height_km - beam_km / 2 > profile.height_km + 1.5
        np.fmax(aloft_dbz, dbz, out=aloft_dbz, where=is_clear[beam.height_row])
        if (is_used := surface.sweep_used == number).any():
            own_db = profile.apparent_db(height_km, beam_km).clip(-options.most_gain_db)
            np.copyto(excess_db, own_db.astype("f4")[beam.height_row], where=is_used)
    convective = np.fmax(aloft_dbz - 25, surface.dbz - excess_db - (_STRATIFORM_DBZ - 5)) / 5
    return np.asarray(surface.dbz - excess_db * (1 - convective.clip(0, 1)))
