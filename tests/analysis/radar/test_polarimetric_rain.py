from dataclasses import replace

import numpy as np
import pytest

from analysis.core.errors import AnalysisError, InputError
from analysis.core.volume_joining import join_volumes
from analysis.io import read
from analysis.particles.distributions import Distributions
from analysis.particles.instruments import PARSIVEL, fall_speed_m_s
from analysis.particles.rain_relations import fit_rain_relations, radar_variables
from analysis.radar.bands import parse_relations
from analysis.radar.radars import Radar
from tests import polarimetric_rain as cases
from tests import radar_network
from tests.polarimetric_rain import banded, rates, ring_errors
from tests.radar_samples import dbz_of, sweep, volume

POLARIMETRIC = {"rain": "polarimetric", "freezing_level_m": 5000}
KM = np.arange(60) + 0.5


def even_rain(kdp, dbz, elevation=0.5, **moments):
    """C band, attenuated by 0.08 dB a degree."""
    phase = moments or {"PHIDP": (2 * kdp * KM + 170) % 360 - 180}
    return volume(sweep(dbz - 0.16 * kdp * KM, elevation, **phase))


@pytest.mark.parametrize(
    ("kdp", "dbz", "mm_h"), [(0.2, 36, 250 * 0.016**0.91), (2, 48, 29.7 * 2**0.85)]
)
@pytest.mark.parametrize("gain_db", [-3, 0, 3])
def test_light_rain_is_from_a_and_heavy_rain_from_kdp_whatever_the_gain(kdp, dbz, mm_h, gain_db):
    for scan in (even_rain(kdp, dbz + gain_db), even_rain(kdp, dbz + gain_db, KDP=kdp)):
        assert rates(scan, **POLARIMETRIC)[0][:, 8:52] == pytest.approx(mm_h, rel=0.03)


def test_rain_is_from_z_without_a_phase_a_rise_or_a_credible_one():
    plain, notes = rates(volume(sweep(dbz_of(2))), **POLARIMETRIC)
    assert "from Z alone" in notes[0]
    flat, wild = (volume(sweep(dbz_of(0.2), PHIDP=rise * KM / 60)) for rise in (1, 40))
    assert plain == pytest.approx(2, rel=1e-3)
    for scan in (flat, wild):
        assert rates(scan, **POLARIMETRIC)[0] == pytest.approx(0.2, rel=1e-3)


@pytest.mark.parametrize(("attenuation", "left_db"), [("none", 1.6), ("self-consistent", 0)])
def test_the_phase_of_ice_makes_no_rain_and_z_beyond_the_rain_is_corrected_once(
    attenuation, left_db
):
    """At 3°, the beam's top meets the melting layer at 30 km, and its middle freezes at 44 km.

    R(A) knows only of the loss between the middles of its two ends, 3 and 27 km.
    """
    rain_km = KM.clip(max=44)
    scan = volume(sweep(40 - 0.08 * rain_km, 3, PHIDP=rain_km + 4 * (KM - 48).clip(0)))
    found = rates(scan, rain="polarimetric", freezing_level_m=2500, attenuation=attenuation)[0]
    assert dbz_of(found[:, 46:58]) == pytest.approx(40 - left_db, abs=0.4)
    assert "taken to be at 3,000 m" in rates(scan, rain="polarimetric")[1][0]


def test_a_radars_own_relations_and_offset_are_used():
    scan = even_rain(2, 48)
    own = Radar(1, "", [scan], rain_relations=parse_relations("S:1,1,1,1,1; c:20,1,250,0.9,0.08"))
    assert rates(scan, own, **POLARIMETRIC)[0][:, 8:52] == pytest.approx(40, rel=0.03)
    low = volume(sweep(dbz_of(5) - 3))
    assert rates(low, Radar(1, "", [low], z_offset_db=3))[0] == pytest.approx(5, rel=1e-3)
    for text in ("C:1,2", "K:20,1,250,0.9,0.08", "C:20,1,250,0.9,nan"):
        with pytest.raises(InputError, match="BAND:a,b,c,d"):
            parse_relations(text)


def test_marshall_and_palmers_drops_give_about_the_published_relations():
    sizes, slope = PARSIVEL.sizes, 4.1 * np.geomspace(2, 100, 30)[:, None] ** -0.21
    drops = Distributions.of(
        sizes.edges, 8000 * np.exp(-slope * sizes.centres) * (sizes.centres < 8)
    )
    flux = 3.6e-3 * np.pi / 6 * sizes.centres**3 * fall_speed_m_s(sizes.centres) * sizes.widths
    found = parse_relations(fit_rain_relations(drops, drops.concentration @ flux, 10)["relation"])
    for band, (a, c, d) in {"S": (50.7, 3100, 1.03), "C": (29.7, 250, 0.91)}.items():
        db_km = np.array(20 / c) ** (1 / d)
        assert (found[band].a, found[band].from_attenuation(db_km)) == pytest.approx(
            (a, 20), rel=0.25
        )
    assert radar_variables(drops[:1], "S", 20).zh == pytest.approx(drops[:1].moment(6), rel=0.08)
    with pytest.raises(AnalysisError, match="needs 10 spectra"):
        fit_rain_relations(drops[:5], np.arange(1.0, 6), 20)


@pytest.mark.heavy
@pytest.mark.parametrize("band", "SCX")
def test_on_real_spectra_the_blend_beats_z_and_ignores_its_gain(data, band):
    one, other = cases.wet_minutes(data).values()
    for taught, scored in ((one, other), (other, one)):
        of_z, blend, moved = cases.blend_scores(taught, scored, band)
        assert blend < of_z
        assert moved < 0.1


def test_okinawas_heavy_rain_is_that_of_jmas_own_kdp(data):
    paths = (data / "polar/jma_okinawa").iterdir()
    (scan,) = join_volumes(read(path).volumes[0] for path in paths)
    radar = Radar(1, "", [scan])
    beam = radar.surface(scan, cases.Settings.parse(), None).sweeps[0][0]
    kdp, found = beam.lay(scan.lowest.moments["KDP"])[:, :400], rates(scan, **POLARIMETRIC)[0]
    heavy = kdp > 0.8
    assert np.nanmean(found[:, :400][heavy]) == pytest.approx(
        np.mean(29.7 * kdp[heavy] ** 0.85), rel=0.15
    )


def test_a_bright_bands_ring_loses_two_thirds_of_its_error():
    before, after = ring_errors(*banded())
    assert (before > 0.3, after < before / 3) == (True, True)
    before, after = ring_errors(*banded((1.0,), peak_db=7), freezing_level_m=2300)
    assert after < before / 3


@pytest.mark.parametrize(
    ("scan", "chain", "note"),
    [
        (lambda: banded(peak_db=0), {}, "No bright band was found"),
        (lambda: banded((1.0,)), {}, "No bright band was found"),
        (banded, {"freezing_level_m": 4500}, "No bright band was found"),
        (banded, {"freezing_level_m": 200}, "No rain lies between"),
    ],
)
def test_without_evidence_of_a_band_nothing_is_corrected(scan, chain, note):
    found, notes = rates(scan()[1], profile="bright-band", **chain)
    np.testing.assert_array_equal(found, rates(scan()[1])[0])
    assert note in notes[0]


def test_convection_is_left_as_it_is():
    scan, tower = banded()[1], np.s_[100:110, 60:75]
    sweeps = [replace(s, moments={"DBZH": s.reflectivity().copy()}) for s in scan.sweeps]
    for each in sweeps:
        each.moments["DBZH"][tower] = 38
    found = rates(replace(scan, sweeps=tuple(sweeps)), profile="bright-band")[0]
    assert found[102:108, 62:72] == pytest.approx((10**3.8 / 200) ** (1 / 1.6), rel=1e-3)


@pytest.mark.heavy
def test_the_belgian_radars_agree_no_worse_with_the_band_corrected(data):
    radars = radar_network.real_networks(data)["belgium_three"]
    corrected = radar_network.withheld_mismatch_db(radars, profile="bright-band")
    assert (corrected <= radar_network.withheld_mismatch_db(radars)).all()
