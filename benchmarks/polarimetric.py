"""Polarimetric rain and the bright band: their errors, their cost, and agreement with the peers.

Py-ART is not among the locked peers. It is compared if `arm-pyart` is installed.
"""

import sys
from importlib.util import find_spec
from itertools import permutations
from pathlib import Path
from typing import Any

import numpy as np
from cases import data_folder
from particles import best_of

from analysis.core.periods import MINUTE
from analysis.core.polar import Volume
from analysis.core.volume_joining import join_volumes
from analysis.io import read
from analysis.radar import phase
from analysis.radar.bands import band_of
from analysis.radar.chain import Chain
from analysis.radar.gridding import grid_over
from analysis.radar.radars import Radar
from analysis.radar.rain import specific_attenuation
from analysis.radar.settings import Settings

sys.path.insert(0, str(Path(__file__).parents[1]))  # the cases are shared with the tests
from tests import polarimetric_rain as cases

FREEZING_M = {"jma_okinawa": 5200, "boxpol": 3800, "lema_20220628": 4100}


def spectra(data: Path) -> None:
    minutes = cases.wet_minutes(data)
    for taught, scored in permutations(minutes):
        for band in "SCX":
            of_z, blend, moved = cases.blend_scores(minutes[taught], minutes[scored], band)
            print(
                f"{taught} → {scored}, {band}: Z {of_z:.0%}, blend {blend:.0%}, moved {moved:.1%}"
            )


def bright_band() -> None:
    errors = np.array([cases.ring_errors(*cases.banded(seed=seed)) for seed in range(10)])
    print(f"The ring's error: {errors[:, 0].mean():.1%}, corrected {errors[:, 1].mean():.1%}")


def volume_in(folder: Path) -> Volume:
    return join_volumes(read(path).volumes[0] for path in sorted(folder.iterdir()))[0]


def cost(folder: Path) -> None:
    kept = volume_in(folder)
    grid = grid_over([Radar(1, "", [kept]).reach])

    def chain(volume: Volume, rain: str) -> None:
        settings = Settings.parse({"rain": rain, "freezing_level_m": FREEZING_M[folder.name]})
        list(
            Chain([Radar(1, "", [volume])], grid, 5 * MINUTE, settings).composites(
                "precipitation_amount"
            )
        )

    plain, ours, plain_read, ours_read = best_of(
        lambda: chain(kept, "reflectivity"),
        lambda: chain(kept, "polarimetric"),
        lambda: chain(volume_in(folder), "reflectivity"),
        lambda: chain(volume_in(folder), "polarimetric"),
        times=9,
    )
    print(
        f"  {ours_read / plain_read:.2f} × from the files, {ours / plain:.2f} × once they are open"
    )


def beside_peers(folder: Path) -> None:
    """Each is given the same cleaned phase, so that only the formulas are compared."""
    import wradlib as wrl
    import xarray as xr

    volume = volume_in(folder)
    sweep = min(volume.ppis, key=lambda each: abs(each.fixed_deg - 1))
    band, gate_m = band_of(volume.wavelength_m), sweep.gate_m
    clean_deg, gates = phase.clean_phase(sweep), phase.window_gates(gate_m)
    smooth_deg, kdp = phase.fit_lines(clean_deg, gate_m)
    theirs = wrl.dp.kdp_from_phidp(
        clean_deg.astype("f8"), winlen=gates, dr=gate_m / 1000, method="lstsq", skipna=False
    )
    theirs[:, :gates] = theirs[:, -gates:] = np.nan
    print(f"  Kdp against wradlib: at most {np.nanmax(np.abs(kdp - theirs)):.1e} °/km apart")

    dbz = np.where(np.isfinite(smooth_deg), sweep.reflectivity().clip(max=58), np.nan)
    db_km, _loss_db, rise_deg = specific_attenuation(dbz, smooth_deg, gate_m, band)
    steep = rise_deg[:, 0] >= 10
    axes = {"azimuth": sweep.azimuth_deg[steep], "range": sweep.range_m.round()}
    arrays = (xr.DataArray(v[steep].astype("f8"), axes, name="DBZH") for v in (smooth_deg, dbz))
    theirs = wrl.atten.specific_attenuation_zphi(*arrays, band.relations.alpha, band.exponent, 3000)
    theirs = theirs.transpose("azimuth", "range").values
    both = (theirs > 0) & (db_km[steep] > 0)
    ratios = np.percentile(db_km[steep][both] / theirs[both], [25, 50, 75]).round(3)
    print(f"  A over wradlib's, on rays that rise by 10°: quartiles {ratios}")

    if find_spec("pyart"):
        _beside_pyart(volume.wavelength_m, kdp, db_km)


def _beside_pyart(wavelength_m: float, kdp: np.ndarray, db_km: np.ndarray) -> None:
    import pyart

    band = band_of(wavelength_m)

    def by_pyart(estimate: Any, field: str, values: np.ndarray) -> np.ndarray:
        radar = pyart.testing.make_empty_ppi_radar(*values.shape[::-1], 1)
        radar.instrument_parameters = {"frequency": {"data": [3e8 / wavelength_m]}}
        radar.add_field(field, {"data": np.ma.masked_invalid(values)})
        return np.ma.filled(estimate(radar)["data"], np.nan)

    pairs = {
        "R(Kdp)": (
            band.relations.from_kdp(kdp),
            by_pyart(pyart.retrieve.est_rain_rate_kdp, "specific_differential_phase", kdp),
        ),
        "R(A)": (
            band.relations.from_attenuation(db_km),
            by_pyart(pyart.retrieve.est_rain_rate_a, "specific_attenuation", db_km),
        ),
    }
    for name, (own, other) in pairs.items():
        print(f"  {name} against Py-ART: at most {np.nanmax(np.abs(own - other)):.1e} mm/h apart")


def main() -> None:
    data = data_folder(__doc__)
    spectra(data)
    bright_band()
    for name in FREEZING_M:
        print(name)
        cost(data / "polar" / name)
        beside_peers(data / "polar" / name)


if __name__ == "__main__":
    main()
