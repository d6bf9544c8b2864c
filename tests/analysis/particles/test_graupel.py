from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from analysis.core.errors import AnalysisError, InputError
from analysis.core.volume_joining import join_volumes
from analysis.io import read
from analysis.particles import aloft
from analysis.particles.graupel import GateClass, retrieve
from analysis.particles.retrievals import GRAUPEL, ConstrainedOptions, Echoes, GraupelOptions
from analysis.particles.scattering import (
    Mixing,
    density_from,
    depolarisation,
    kdp_per_m3,
    zhh_per_m6,
)
from analysis.radar import phase
from analysis.radar.attenuation import SweepInVolume
from analysis.radar.gridding import grid_in
from analysis.radar.relation import Relation
from analysis.radar.settings import Settings
from tests.particle_samples import scan

C_BAND_M, SHAPE = 299_792_458 / 5.34e9, (90, 100)
# For N₀ = 8000, μ = 0, Λ = 2, an axis ratio of 0.8 and a density of 0.25: Zhh and Kdp.
FORWARD = {
    Mixing("linear", 3.17): (28.330, 0.19208),
    Mixing("maxwell-garnett", 3.17): (28.081, 0.05350),
    Mixing("linear", 4.2): (30.206, 0.28840),
    Mixing("maxwell-garnett", 4.2): (29.898, 0.08071),
}
ALOFT = GraupelOptions(
    density_g_cm3=0.25, freezing_level_m=1, min_dbz=20, correct_attenuation=False
)


def total(volume, options=ALOFT):
    return aloft.totals(retrieve(volume, "zhh-kdp", options), Relation())


def cell(n0=8000):
    """Return dBZ, Kdp and W of a round cell, by scaling the reference distribution."""
    ray, gate = np.indices(SHAPE)
    away = np.hypot(ray - 45, gate - 50) / 35
    size = np.where(away < 1, 1.4 - 0.5 * away**2, np.nan)  # 2 over Λ
    dbz = np.nan_to_num(28.081 + 10 * np.log10(size**7 * n0 / 8000), nan=-np.inf)
    return dbz, 0.0535 * size**4 * n0 / 8000, 1570.8 * size**4 * n0 / 8000


def test_the_depolarisation_factors():
    found = [depolarisation(ratio) for ratio in (0.8, 0.5, 1)]
    assert found == pytest.approx([0.39444, 0.52720, 1 / 3], abs=1e-5)


@pytest.mark.parametrize("mixing", FORWARD)
def test_the_forward_checks_and_their_inverse(mixing):
    dbz, kdp = FORWARD[mixing]
    assert 10 * np.log10(45_000 * zhh_per_m6(0.25, 0.8, mixing)) == pytest.approx(dbz, abs=1e-3)
    assert 3000 * kdp_per_m3(0.25, 0.8, C_BAND_M, mixing) == pytest.approx(kdp, abs=1e-5)
    assert density_from(10 ** (dbz / 10) / 45_000, 0.8, mixing) == pytest.approx(0.25, abs=1e-4)
    echoes = Echoes(*np.array([[10 ** (dbz / 10)], [kdp], [0]]), C_BAND_M)
    fit = GRAUPEL.get().run(echoes, GraupelOptions(density_g_cm3=0.25, **vars(mixing)))
    found = np.ravel([np.exp(fit.log_n0), fit.slope, fit.volume_mm3_m3])
    assert found == pytest.approx([8000, 2, 1570.8], rel=1e-3)


def test_the_default_density_gives_ogawas_zhh_under_any_mixing():
    assert GraupelOptions(mixing="linear", ice_permittivity=4.2).density_g_cm3 == 0.25
    assert GraupelOptions(axis_ratio=0.98).density_g_cm3 == pytest.approx(0.31, abs=0.005)
    usual = GraupelOptions()
    dbz = 10 * np.log10(45_000 * zhh_per_m6(usual.density_g_cm3, 0.8, usual))
    assert dbz == pytest.approx(FORWARD[Mixing("linear", 4.2)][0], abs=0.02)
    with pytest.raises(InputError, match="must be 0, or"):
        GraupelOptions(density_g_cm3=0.01)


def test_a_constrained_d50_finds_the_shape_and_keeps_the_volume():
    m3, m6 = 5000 * 120 / 3**6, 5000 * 40_320 / 3**9  # of N₀ = 5000, μ = 2, Λ = 3
    z, kdp = m6 * zhh_per_m6(0.25, 0.8, Mixing()), m3 * kdp_per_m3(0.25, 0.8, C_BAND_M, Mixing())
    echoes, options = (
        Echoes(*np.array([[z], [kdp], [0]]), C_BAND_M),
        ConstrainedOptions(density_g_cm3=0.25, mu_lambda="0,1.5,0.3"),
    )
    plain, fit = (GRAUPEL.get(name).run(echoes, options) for name in ("zhh-kdp", "constrained-d50"))
    assert (fit.mu[0], fit.volume_mm3_m3[0]) == pytest.approx((2, np.pi / 6 * m3))
    assert fit.quantile_mm(0.5) == pytest.approx(plain.quantile_mm(0.5))
    assert fit.quantile_mm(0.99) / fit.quantile_mm(0.5) == pytest.approx(13.108 / 5.670, rel=1e-3)
    with pytest.raises(InputError, match="needs mu_lambda"):
        ConstrainedOptions()


@pytest.mark.parametrize("smoothed_gates", [1, 7])
@pytest.mark.parametrize("n0", [8000, 30_000])
def test_noise_in_kdp_leaves_the_total_within_a_quarter_and_alone_creates_none(smoothed_gates, n0):
    dbz, kdp, w = cell(n0)
    range_m = 250 + 500 * np.arange(SHAPE[1])
    true_m3 = 1e-9 * np.nansum(w * range_m**2 * 500 * np.radians(1) ** 2 * np.cos(np.radians(5)))
    for seed in range(5):
        noise = np.random.default_rng(seed).normal(0, 0.1 * np.sqrt(smoothed_gates), SHAPE)
        noise = ndimage.uniform_filter1d(noise, smoothed_gates)
        found = total(scan(DBZH=dbz, KDP=kdp + noise))
        assert found["volume"] == pytest.approx(true_m3, rel=0.25)
        assert found["volume_lower"] < true_m3 < found["volume_upper"]
        of_noise = total(scan(DBZH=dbz, KDP=noise))
        assert (of_noise["gates_kdp"], of_noise["volume_from_kdp"]) == (0, 0)
        assert of_noise["volume"] == total(scan(DBZH=dbz))["volume"]
        assert total(scan(DBZH=np.full(SHAPE, -np.inf), KDP=noise))["volume"] == 0


def test_only_cold_dry_ice_under_hail_size_is_retrieved():
    dbz, zdr, rhohv = np.full((4, 100), 35.0), np.zeros((4, 100)), np.full((4, 100), 0.99)
    dbz[1], zdr[2], rhohv[3] = 60, 3, 0.8
    volume = scan(DBZH=dbz, ZDR=zdr, RHOHV=rhohv)
    (gates,) = retrieve(volume, "zhh-kdp", GraupelOptions(freezing_level_m=3000)).sweeps
    assert gates.basis[:, -1].tolist() == [GateClass.ZHH_ALONE, GateClass.TOO_LARGE, 0, 0]
    assert not gates.basis[:, :60].any()
    with pytest.raises(AnalysisError, match="freezing level is unknown"):
        retrieve(volume, "zhh-kdp", GraupelOptions())


def test_the_columns_add_up_to_the_total_and_are_unseen_out_of_reach():
    dbz, kdp, _w = cell()
    low, high = (scan(angle, DBZH=dbz, KDP=kdp) for angle in (5, 8))
    found = retrieve(replace(low, sweeps=low.sweeps + high.sweeps), "zhh-kdp", ALOFT)
    grid = grid_in((130.5, 32.1, 131.2, 32.7), 0.5)
    column_mm = aloft.columns(found, grid)[aloft.COLUMN.name]
    volume_m3 = np.nansum(column_mm) * 1000 * np.prod(grid.cell_size_km)
    assert volume_m3 == pytest.approx(aloft.totals(found, Relation())["volume"], rel=0.02)
    assert np.isnan(column_mm[-1, 0])


def test_the_lead_of_graupel_over_rain():
    time_s = 300.0 * np.arange(30)
    graupel, rain = (np.exp(-(((time_s - peak_s) / 900) ** 2)) for peak_s in (3000, 3900))
    assert aloft.lead_of(time_s, graupel, rain) == pytest.approx((900, 1))


@pytest.mark.parametrize("fold_deg", [360, 180])
def test_the_phase_is_unfolded_past_clutter_and_kdp_is_half_its_slope(fold_deg):
    random = np.random.default_rng(0)
    raw_deg = 150 + 2 * 2.5 * np.arange(200) / 2 + random.normal(0, 2, (20, 200))
    raw_deg[:, 60:75] = random.uniform(0, 360, (20, 15))
    rhohv = np.full(raw_deg.shape, 0.99)
    rhohv[:, 60:75], raw_deg[:, 120] = 0.5, raw_deg[:, 120] + 100
    (sweep,) = scan(DBZH=np.full(raw_deg.shape, 45), PHIDP=raw_deg % fold_deg, RHOHV=rhohv).sweeps
    cleaned_deg = phase.clean_phase(sweep)
    assert np.nanmean(cleaned_deg[:, 190] - cleaned_deg[:, 10]) == pytest.approx(450, abs=2)
    assert np.isnan(cleaned_deg[:, [*range(60, 75), 120]]).all()
    assert np.nanmean(phase.kdp_of(sweep)) == pytest.approx(2.5, rel=0.02)


@pytest.mark.parametrize(("alphas", "stretch_km"), [((0.11, 0.11), 0), ((0.06, 0.12), 25)])
def test_the_rainfall_chain_can_undo_attenuation_of_an_unusual_alpha(alphas, stretch_km):
    true_dbz = np.tile(51 - 14 * np.cos(np.arange(100) * np.pi / 50) ** 2, (3, 1))
    loss_db_km = 3e-5 * 10 ** (0.078 * true_dbz)
    phase_deg = (loss_db_km / np.repeat(alphas, 50)).cumsum(axis=1)
    volume = scan(0.5, DBZH=true_dbz - loss_db_km.cumsum(axis=1), PHIDP=phase_deg - 80)
    chosen = {"attenuation": "self-consistent", "alpha_stretch_km": stretch_km}
    correct = Settings.parse(chosen).attenuation
    assert loss_db_km[0].sum() > 10
    assert correct(SweepInVolume(volume, volume.lowest)).dbz == pytest.approx(true_dbz, abs=0.7)
    plain = scan(DBZH=true_dbz)
    assert "no ΦDP" in correct(SweepInVolume(plain, plain.lowest)).notes[0]


def test_graupel_behind_heavy_rain_has_its_zhh_and_zdr_restored_by_an_alpha_that_varies():
    true_dbz = np.tile(
        np.append(51 - 14 * np.cos(np.arange(100) * np.pi / 50) ** 2, [35] * 20), (3, 1)
    )
    loss_db_km = 3e-5 * 10 ** (0.078 * true_dbz) * (np.arange(120) < 100)
    phase_deg = (loss_db_km / np.repeat([0.06, 0.12, 1], [50, 50, 20])).cumsum(axis=1)
    loss_db, celsius = loss_db_km.cumsum(axis=1), np.tile(np.repeat([10, -5], [100, 20]), (3, 1))
    volume = scan(0.5, DBZH=true_dbz - loss_db, PHIDP=phase_deg, ZDR=-0.3 * loss_db, TEMP=celsius)
    whole, by_stretch = (
        retrieve(volume, "zhh-kdp", GraupelOptions(alpha_stretch_km=km)).sweeps[0] for km in (0, 25)
    )
    assert np.abs(by_stretch.dbz - true_dbz).max() < 0.7 < np.abs(whole.dbz - true_dbz).max()
    assert volume.lowest.moments["ZDR"][0, -1] < -3  # which no graupel has
    assert by_stretch.is_retrieved[:, 102:].all()


def test_npols_own_graupel_is_found(data):
    (volume,) = read(next((data / "polar/npol_mc3e").iterdir())).volumes
    gates = retrieve(volume, "zhh-kdp", GraupelOptions(freezing_level_m=4000)).sweeps[0]
    theirs = volume.sweeps[0].moments["HCLASS"]
    assert (gates.basis[np.isin(theirs, (7, 8))] > 0).mean() > 0.8
    assert np.isin(theirs[gates.basis > 0], (7, 8, 9)).mean() > 0.75


def test_lemas_temperature_field_and_phase_serve(data):
    names = ["MLL2217907250U.008.nc", "20220628072500_savevol_COSMO_LOOKUP_TEMP.nc"]
    (volume,) = join_volumes(read(data / "polar/lema_20220628" / name).volumes[0] for name in names)
    found = retrieve(volume, "zhh-kdp", GraupelOptions())
    (gates,) = found.sweeps
    assert gates.is_retrieved.sum() > 500
    assert (volume.lowest.moments["TEMP"][gates.basis > 0] < 0).all()
    assert "derived from ΦDP" in found.notes[-1]
