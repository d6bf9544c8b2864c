from dataclasses import astuple, replace

import numpy as np
import pytest

from analysis.core.polar import Mode
from analysis.io import Facts, read
from analysis.particles import catch
from analysis.particles.calibration import CalibrationOptions, Collocation, calibrate
from analysis.particles.comparison import ComparisonOptions, compare, window_table
from analysis.particles.distributions import Distributions
from analysis.particles.flights import SIZES, SondeOptions, sampling_volume_m3
from analysis.particles.gamma import Gamma, Reason
from analysis.particles.graupel import retrieve
from analysis.particles.retrievals import GraupelOptions
from analysis.particles.sonde_path import PathOptions, path_gates
from analysis.particles.sonde_profiles import ProfileOptions, fit_corrected
from analysis.particles.sonde_study import Campaign, CampaignOptions, study_flights
from analysis.particles.windows import over_windows
from analysis.radar import self_consistent
from analysis.synthetic.polarimetric import PolarimetricRadar
from tests.particle_samples import (
    PLACE,
    SITE,
    START,
    STEADY,
    TRUE_W,
    campaign,
    rd80_file,
    unlike_campaign,
)

# Table 4.2: path mean in dBZ, ground rain in mm/h, snowflakes.
TABLE_4_2 = {
    "2012-06": (45.9, 36.4, 4), "2012-07": (np.nan, 46.1, 1), "2012-08": (46.9, 9.0, 5),
    "01": (34.6, 5.1, 9), "06": (41.4, 14.9, 13), "07": (36.7, 4.8, 1), "08": (42.0, 22.1, 2),
    "10": (42.7, 10.8, 0), "11": (40.1, 7.4, 8), "14": (33.8, 4.3, 30), "17": (40.7, 47.4, 6),
    "19": (41.4, 30.1, 12),
}  # fmt: skip


@pytest.fixture(scope="module")
def flown(tmp_path_factory):
    flights, rhis = campaign(12)
    path = rd80_file(tmp_path_factory.mktemp("ground") / "rd80.txt", 12)
    return Campaign(flights, read(path, Facts.parse(time_zone="UTC")).spectra, rhis)


@pytest.fixture(scope="module")
def result(flown):
    return study_flights(flown, CampaignOptions()).result


def test_the_sampling_volume_has_the_fall_term_only_for_drops_faster_than_the_ascent():
    found = sampling_volume_m3(
        np.array([1200]), 240, np.array([100]), np.array([4, 6]), SondeOptions()
    )
    risen_m = 1200 - 5 * 0.18 * 100
    assert found[0] == pytest.approx([6.6e-4 * risen_m, 6.6e-4 * (risen_m + 1200 * 6 / 5)])


def test_five_of_the_thesiss_twelve_flights_suit_calibration():
    suited = [n for n, (z, r, snow) in TABLE_4_2.items() if catch.suits_calibration(r, z, snow)]
    assert suited == ["01", "06", "07", "11", "14"]


def test_the_default_factors_are_table_4_5():
    few, many = catch.Factors().by_class(np.array([140, 141]))[:, :12].tolist()
    assert few == [1.58] * 5 + [4.76] * 4 + [4.34] * 3
    assert many[9:] == [1.09] * 3


def test_bartlett_chooses_the_test_and_five_per_cent_decides():
    alike = catch.homogeneity([np.array([1, 2, 3.0]), np.array([1.5, 2.5, 3.5])])
    assert (alike["test"], alike["is_homogeneous"]) == ("ANOVA", True)
    unlike = catch.homogeneity([np.array([1, 1.1, 1.2, 1.3]), np.array([10, 20, 30, 40.0, 50])])
    assert (unlike["test"], unlike["is_homogeneous"]) == ("Kruskal–Wallis", False)
    assert unlike["p"] == pytest.approx(0.0143, abs=1e-4)  # H = 6, with one degree of freedom


def test_flights_return_the_share_that_the_sonde_catches(result):
    # Equation 4.2 takes no dead time off its fall-speed term, which adds a tenth for fast drops.
    expected = [1.58, 4.76, 1.1 * 1.09, 1.1 * 1.09]
    assert list(result["derived"].values()) == pytest.approx(expected, rel=0.12)
    ratios = np.tile(np.array([[0.2], [0.4], [0.6], [0.8], [1.0]]), 27)
    factors = catch.derive_factors(ratios, quartiles=True)
    assert astuple(factors) == pytest.approx([1 / 0.6, 1 / 0.6, 1 / 0.4, 1 / 0.8], rel=0.01)


def test_flights_and_radar_return_the_true_density_and_volume(flown, result):
    graupel = result["graupel"]
    assert graupel["density_g_cm3"] == pytest.approx(0.3, rel=0.05)
    assert graupel["axis_ratio"] == pytest.approx(0.8)
    rows = [row for each in result["flights"] for row in each["stretches"] if row["density_g_cm3"]]
    assert np.mean([row["w_mm3_m3"] for row in rows]) == pytest.approx(TRUE_W, rel=0.1)
    options = GraupelOptions(density_g_cm3=graupel["density_g_cm3"], freezing_level_m=5200)
    scans = [retrieve(rhi, "zhh-kdp", options).sweeps[0] for rhi in flown.volumes[:10]]
    assert np.mean([g.values["w_mm3_m3"].mean() for g in scans]) == pytest.approx(TRUE_W, rel=0.1)


def test_a_single_flight_returns_the_density_and_the_volume_of_other_scans(flown):
    errors = []
    for flight in flown.flights[:8]:
        found = study_flights(Campaign([flight], None, flown.volumes), CampaignOptions())
        density = found.result["graupel"]["density_g_cm3"]
        assert density == pytest.approx(0.3, rel=0.1)
        options = GraupelOptions(density_g_cm3=density, freezing_level_m=5200)
        scans = [retrieve(rhi, "zhh-kdp", options).sweeps[0] for rhi in flown.volumes[-20:]]
        errors.append(np.mean([g.values["w_mm3_m3"].mean() for g in scans]) / TRUE_W - 1)
    # Counting alone leaves about 6 % in one flight, so the limit is on the spread of many.
    assert np.sqrt(np.mean(np.square(errors))) < 0.1


def test_kdp_is_left_out_of_the_density_on_request_or_when_zhh_contradicts_it(flown):
    one = Campaign(flown.flights[:1], None, flown.volumes)
    by_thesis = study_flights(one, CampaignOptions(density_from="zhh")).result["graupel"]
    assert by_thesis["density_g_cm3"] == by_thesis["from_zhh_g_cm3"]
    found = study_flights(one, CampaignOptions(z_offset_db=6))  # twice the density
    assert found.result["graupel"]["density_g_cm3"] == pytest.approx(0.6, rel=0.2)
    assert found.result["graupel"]["from_kdp_g_cm3"] == pytest.approx(0.3, rel=0.1)
    assert any("only Zhh's is used" in note for note in found.notes)


def test_the_error_of_a_count_is_its_square_root():
    diameter_mm, shape = np.arange(0.005, 12, 0.01), Gamma.of([np.log(800)], [2], [2])  # 200 a m³
    error = shape.moment_error(0, diameter_mm, np.full((1, diameter_mm.size), 2 * 0.01))
    assert error == pytest.approx([400**-0.5], rel=0.01)


def test_without_a_radar_or_disdrometer_there_are_reasons_and_no_density(flown):
    found = study_flights(Campaign(flown.flights[:1]), CampaignOptions(factors="derived"))
    assert (found.result["graupel"], found.result["factors"]["medium"]) == (None, 4.76)
    assert any("No flight suits" in note for note in found.notes)
    assert any("radar gate on its path" in note for note in found.notes)


def test_a_gate_is_on_the_path_only_within_the_beam_and_the_time(flown):
    flight, rhi = flown.flights[0], flown.volumes[0]

    def met(**changes):
        volume = replace(rhi, sweeps=(replace(rhi.sweeps[0], **changes),))
        return len(path_gates(flight, [volume], PathOptions()))

    sweep = rhi.sweeps[0]
    assert (met(), met(azimuth_deg=sweep.azimuth_deg + 3)) == (1, 0)
    aimed = {"azimuth_deg": np.linspace(30, 50, 100), "time_s": sweep.time_s - 100}  # 40 s early
    level = {"elevation_deg": np.zeros(100)}
    assert (met(**aimed, **level), met(**aimed, **level, mode=Mode.PPI)) == (1, 0)


def test_a_disdrometer_finds_a_radars_gain(flown):
    radar = PolarimetricRadar(STEADY, SITE, np.random.default_rng(0), gain_db=-3, reach_m=20_000)
    volumes = [radar.volume(START.timestamp() + 300 * n, (1.0,)) for n in range(1, 33)]
    found = calibrate(Collocation(flown.spectra, *PLACE, volumes), CalibrationOptions()).result
    assert found["offset_db"] == pytest.approx(3, abs=0.5)


def caught(counts):
    counts = np.pad(np.array(counts, float), (2, len(SIZES) - 2 - len(counts)))
    return catch.Factors().correct(
        Distributions.of(SIZES.edges, counts / 0.7 / SIZES.widths, counts)
    )


@pytest.mark.parametrize("method", ["least-squares", "three-class", "likelihood"])
def test_a_fit_needs_three_drops_in_each_of_the_classes_9_to_12(method):
    thin = caught([20, 18, 14, 10, 12, 8, 7])  # 89 drops in classes 3 to 9, as in her 2012 No. 08
    assert fit_corrected(thin, method, ProfileOptions()).reason[0] != Reason.NONE
    full = [60, 60, 45, 20, 18, 10, 7, 20, 16, 8]
    assert fit_corrected(caught(full), method, ProfileOptions()).reason[0] == Reason.NONE
    assert fit_corrected(caught([*full[:-1], 2]), method, ProfileOptions()).reason[0] != Reason.NONE


def test_a_fit_that_misses_two_classes_of_the_tail_is_refused():
    body = [300, 200, 120, 35, 20, 8, 6, 12, 8, 3]
    tails = [0, 0, 0, 0, 0, 0, 1], [0, 0, 0, 0, 0, 1, 1]
    reasons = [
        fit_corrected(caught(body + tail), "least-squares", ProfileOptions()).reason[0]
        for tail in tails
    ]
    assert reasons == [Reason.NONE, Reason.TAIL]
    allowed = fit_corrected(
        caught(body + tails[1]), "least-squares", ProfileOptions(refuse_thin=False)
    )
    assert allowed.reason[0] == Reason.NONE


def test_the_validations_find_the_truth_under_other_physics_than_the_retrievals():
    _cloud, flights, rhis = unlike_campaign(4)
    found = study_flights(Campaign(flights, None, rhis), CampaignOptions()).result
    z, graupel = found["z_errors"], found["graupel_errors"]
    assert abs(z["corrected_bias_db"]) < -z["uncorrected_bias_db"]
    assert z["corrected_rmse_db"] < 4.2  # the thesis's
    assert graupel["is_held_out"]
    plain, constrained = graupel["methods"]
    assert np.mean(plain["points"]["w_mm3_m3"]) == pytest.approx(TRUE_W, rel=0.3)
    true_d99_mm = 13.108 / (1.5 * 2 * 1.2**-0.2)  # at μ = 2
    errors_mm = [
        abs(np.mean(each["points"]["d99_mm"]) - true_d99_mm) for each in (plain, constrained)
    ]
    assert errors_mm[1] < errors_mm[0]


def test_flights_that_calibrate_are_drawn_over_the_ground_and_never_validate(result):
    assert result["z_errors"] is None
    ground, corrected, raw = (
        np.mean([each[name][:10] for each in result["spectra"]], axis=0)
        for name in ("ground", "corrected", "caught")
    )
    assert corrected == pytest.approx(ground, rel=0.3)
    assert raw[4] == pytest.approx(ground[4] / 4.76, rel=0.3)


def test_figure_3_8_leaves_out_what_either_flag_marks(data):
    spectra = read(data / "parsivel/file61_20181029.dat.gz", Facts.parse(time_zone="UTC")).spectra
    options = ComparisonOptions()
    rows = window_table(over_windows(spectra, 600, options), "quantile", options).dropna(
        subset="mu"
    )
    kept, found = rows.query("mu != -3 and nzc <= 1"), compare(spectra, options).result["volumes"]
    assert found["n"] == len(kept) < len(rows)
    assert found["correlation"] == pytest.approx(
        kept.w_mm3_m3.corr(kept.w_mm3_m3 * (1 + kept.re)), abs=1e-4
    )


def test_the_stretch_of_alpha_reaches_the_path_and_the_calibration(flown, monkeypatch):
    gates, whole = [], self_consistent.path_loss_db
    monkeypatch.setattr(self_consistent, "path_loss_db", lambda *a: gates.append(a[2]) or whole(*a))
    study_flights(
        Campaign(flown.flights[:1], None, flown.volumes), CampaignOptions(alpha_stretch_km=10)
    )
    radar = PolarimetricRadar(STEADY, SITE, np.random.default_rng(0), reach_m=20_000)
    volumes = [radar.volume(START.timestamp() + 300 * n, (1.0,)) for n in range(1, 7)]
    calibrate(Collocation(flown.spectra, *PLACE, volumes), CalibrationOptions(alpha_stretch_km=6))
    assert set(gates) == {20, 12}
