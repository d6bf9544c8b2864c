"""From flights, a disdrometer and a radar to the sonde's factors and the graupel's density."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from datetime import timedelta
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from analysis.core.options import option
from analysis.core.periods import EPOCH, Period, iso
from analysis.core.polar import Volume
from analysis.core.registry import Family
from analysis.core.text import Message, _
from analysis.particles import THESIS, catch, validation
from analysis.particles.density import DensityOptions, typical_graupel
from analysis.particles.distributions import Distributions
from analysis.particles.findings import Findings, plain
from analysis.particles.flights import SIZES, Flight, stretches_of
from analysis.particles.gamma import Gamma
from analysis.particles.instruments import RD80
from analysis.particles.relations import fit_shape_relation
from analysis.particles.sonde_path import PathOptions, path_gates
from analysis.particles.sonde_profiles import ProfileOptions, fit_corrected, profile
from analysis.particles.spectra import Spectra
from analysis.particles.windows import Filters, Windows, over_windows

_GROUND_S = 600  # from the launch, over which the rain on the ground is judged
_HER_FITS = ("least-squares", "three-class")
_NEEDED = [
    "type",
    "top_m",
    "calibrates",
    "mu",
    "lambda_per_mm",
    "radar_dbz",
    "z_dbz",
    "density_g_cm3",
    "radar_kdp_m",
]


@dataclass(frozen=True)
class Campaign:
    flights: Sequence[Flight]
    spectra: Spectra | None = None
    volumes: Sequence[Volume] = ()


@dataclass(frozen=True)
class CampaignOptions(PathOptions, DensityOptions, ProfileOptions):
    factors: str = option(
        "thesis",
        _("Correction factors"),
        choices={
            "thesis": _("Those of Ogawa (2016)"),
            "derived": _("From these flights"),
            "derived-quartiles": _("From these flights, with quartiles for large drops"),
            "none": _("None"),
        },
    )
    rain_top_m: float = option(
        2500.0, _("Top of the rain to compare (m)"), minimum=200, maximum=6000
    )


CAMPAIGN = Family[Campaign, Findings]("videosonde", package="analysis.particles", default="flights")


@CAMPAIGN.register(
    "flights",
    label=_("Videosonde against disdrometer and radar"),
    reference=f"{THESIS}, 4.3, 4.4 and 5.3 to 5.5",
    options=CampaignOptions,
)
def study_flights(campaign: Campaign, options: CampaignOptions) -> Findings:
    paths = [path_gates(flight, campaign.volumes, options) for flight in campaign.flights]
    flights = [
        _conditions(flight, path, campaign.spectra, options)
        for flight, path in zip(campaign.flights, paths, strict=True)
    ]
    steady = [f for f, about in zip(campaign.flights, flights, strict=True) if about["calibrates"]]
    found = Findings()
    factors = _calibrate(found, steady, campaign.spectra, options)
    for flight, path, about in zip(campaign.flights, paths, flights, strict=True):
        about["stretches"] = profile(flight, path, factors, options)
    found.result |= plain({"flights": flights, "factors": asdict(factors)})
    rows = [
        row | {"flight": number, "calibrates": about["calibrates"]}
        for number, about in enumerate(flights)
        for row in about["stretches"]
    ]
    _validate(found, pd.DataFrame(rows, columns=None if rows else _NEEDED), options)
    found.result["spectra"] = plain(
        [each for flight in steady for each in _spectra(flight, campaign.spectra, factors, options)]
    )
    return found


def _validate(found: Findings, stretches: pd.DataFrame, options: CampaignOptions) -> None:
    """Add the graupel's density and shape, and the errors of the sonde's Z and the radar's W."""
    graupel, is_low = stretches[stretches.type == "graupel"], stretches.top_m <= options.rain_top_m
    typical = partial(typical_graupel, graupel, options, found.notes)
    found.attempt("graupel", _("Density of graupel"), typical)
    shapes = Gamma.of(0, graupel.mu.to_numpy("f8"), graupel.lambda_per_mm.to_numpy("f8"))
    found.attempt("mu_lambda", _("μ–Λ relation"), partial(fit_shape_relation, shapes))
    held_out = stretches[(stretches.type == "rain") & is_low & ~stretches.calibrates]
    found.attempt("z_errors", _("The sonde's Z"), partial(validation.z_errors, held_out))
    relation = (found.result["mu_lambda"] or {}).get("relation", "")
    compare = partial(validation.graupel_errors, graupel, relation, options)
    found.attempt("graupel_errors", _("The radar's graupel"), compare)


def _spectra(
    flight: Flight, spectra: Spectra | None, factors: catch.Factors, options: CampaignOptions
) -> Iterator[dict[str, Any]]:
    """Yield N(D) of the ground, of the sonde and of its fits, as in figures 4.14 to 4.16."""
    for bottom_m, top_m, caught, ground in _low_rain(flight, spectra, options):
        corrected, shown = factors.correct(caught), slice(2, len(RD80.sizes))
        fits = {name: fit_corrected(corrected, name, options) for name in (options.fit, *_HER_FITS)}
        yield {
            "flight": flight.name,
            "bottom_m": bottom_m,
            "top_m": top_m,
            "diameter_mm": SIZES.centres[shown],
            "ground": (ground.per_m3_in(SIZES) / SIZES.widths)[0, shown],
            "caught": caught.concentration[0, shown],
            "corrected": corrected.concentration[0, shown],
            "fits": {
                name: fit.concentration(SIZES.centres)[0, shown] for name, fit in fits.items()
            },
        }


def _on_ground(spectra: Spectra | None, start_s: float, length_s: int) -> Windows | None:
    end_s = int(start_s) + length_s
    period = Period.ending(EPOCH + timedelta(seconds=end_s), timedelta(seconds=length_s))
    windows = spectra and over_windows(spectra.during(period), length_s, Filters(), end_s)
    return windows if isinstance(windows, Windows) and len(windows) else None


def _conditions(
    flight: Flight, path: pd.DataFrame, spectra: Spectra | None, options: CampaignOptions
) -> dict[str, Any]:
    """Return a row of the thesis's table 4.2."""
    ground = _on_ground(spectra, flight.time_s[0], _GROUND_S)
    ground_mm_h = ground.rate_mm_h[0] if ground else np.nan
    low_dbz = path.dbz[path.height_m <= options.rain_top_m]
    snowflakes = int((flight.particle_type == "snow").sum())
    return {
        "name": flight.name,
        "launch": iso(flight.span.start),
        "ground_mm_h": ground_mm_h,
        "path_dbz": low_dbz.mean(),
        "path_spread_db": low_dbz.std(),
        "snowflakes": snowflakes,
        "calibrates": catch.suits_calibration(ground_mm_h, low_dbz.mean(), snowflakes),
    }


def _calibrate(
    found: Findings, steady: list[Flight], spectra: Spectra | None, options: CampaignOptions
) -> catch.Factors:
    """Add the ratios, the tests and the derived factors; return the factors that are to be used."""
    samples = [
        (caught.per_m3_in(SIZES), catch.count_ratios(caught, ground.per_m3_in(SIZES)))
        for flight in steady
        for *_heights, caught, ground in _low_rain(flight, spectra, options)
    ]
    per_m3, ratios = (np.reshape([s[i] for s in samples], (-1, len(SIZES))) for i in (0, 1))
    found.result["ratios"] = plain(catch.ratios_by_group(ratios))
    derive = partial(catch.derive_factors, ratios, quartiles=options.factors == "derived-quartiles")
    if samples:
        found.attempt("tests", _("Homogeneity"), partial(_tests, per_m3))
        found.attempt("derived", _("Correction factors"), lambda: asdict(derive()))
    else:
        found.result |= {"tests": None, "derived": None}
        found.notes.append(_no_calibration())
    if any(not test["is_homogeneous"] for test in (found.result["tests"] or {}).values()):
        found.notes.append(
            _("The stretches differ at the 5 % level, so their ratios are doubtful.")
        )
    if options.factors == "none":
        return catch.Factors(1, 1, 1, 1)
    if options.factors != "thesis" and found.result["derived"]:
        return derive()
    found.notes.append(_("The counts are corrected by the factors of Ogawa (2016, table 4.5)."))
    return catch.Factors()


def _no_calibration() -> Message:
    return _(
        "No flight suits calibration. That needs a disdrometer under 20 mm/h, a radar under "
        "43 dBZ along the path, and snowflakes aloft."
    )


def _low_rain(
    flight: Flight, spectra: Spectra | None, options: CampaignOptions
) -> Iterator[tuple[float, float, Distributions, Distributions]]:
    """Yield each low stretch's bottom, top and drops, with the ground's drops of that time."""
    stretches = stretches_of(flight, "rain", options)
    for row in np.flatnonzero(stretches.top_m <= options.rain_top_m):
        if ground := _on_ground(spectra, stretches.start_s[row], options.stretch_s):
            caught = stretches.distributions[row : row + 1]
            yield stretches.bottom_m[row], stretches.top_m[row], caught, ground.distributions


def _tests(per_m3: np.ndarray) -> dict[str, Any]:
    return {name: catch.homogeneity(list(per_m3[:, sizes])) for name, sizes in catch.GROUPS.items()}
