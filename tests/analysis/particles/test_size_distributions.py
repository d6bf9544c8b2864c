import numpy as np
import pytest

from analysis.core.errors import AnalysisError
from analysis.io import Facts, read
from analysis.particles import relations
from analysis.particles.distributions import Distributions
from analysis.particles.fits import FITS, FitOptions, quantile_slopes
from analysis.particles.gamma import Gamma, Reason, scaled_quantile
from analysis.particles.instruments import Classes, fall_speed_m_s
from analysis.particles.windows import Filters, over_windows
from tests.particle_samples import DROP_MM, telegram

FINE = Classes(np.linspace(0, 25, 1001))


def exactly(n0, mu, slope):
    concentration = (n0 * FINE.centres**mu * np.exp(-slope * FINE.centres))[None]
    exposure = np.full(concentration.shape, 10.0)
    return Distributions(FINE, FINE.centres, concentration * exposure, concentration, exposure)


@pytest.fixture
def windows(tmp_path):
    def windows(text, length_s=60, **filters):
        (tmp_path / "log").write_text(text)
        spectra = read(tmp_path / "log", Facts.parse(time_zone="UTC")).spectra
        return over_windows(spectra, length_s, Filters(**filters))

    return windows


def test_the_quantile_checks_of_the_thesis():
    assert [scaled_quantile(0, q) for q in (0.5, 0.99)] == pytest.approx(
        [3.6721, 10.0451], abs=1e-4
    )
    found = quantile_slopes(np.array([5.5]), np.array([8.5]))
    assert np.ravel(found) == pytest.approx([-3, 0.126, 0.542], abs=1e-3)
    assert fall_speed_m_s(np.array(1.0)) == pytest.approx(9.65 - 10.3 * np.exp(-0.6))


def test_the_moments_of_an_exponential():
    found = {name: values[0] for name, values in exactly(8000, 0, 2).moments().items()}
    del found["particles"]
    expected = [1570.8, 10 * np.log10(45_000), 2, 8000, 3.6721 / 2, 10.0451 / 2]
    assert list(found.values()) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("method", FITS.methods(), ids=lambda method: method.name)
@pytest.mark.parametrize(("mu", "slope"), [(0, 2), (2, 3.5), (-1, 1.5)])
def test_every_fit_returns_a_true_gamma(method, mu, slope):
    observed = exactly(8000, mu, slope)
    fit = method.run(observed, FitOptions())
    assert (fit.mu[0], fit.slope[0]) == pytest.approx((mu, slope), abs=0.02)
    assert np.exp(fit.log_n0[0]) == pytest.approx(8000, rel=0.02)
    assert fit.volume_error(observed.volume_mm3_m3)[0] == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize("method", FITS.methods(), ids=lambda method: method.name)
def test_too_few_particles_give_a_reason_and_no_number(windows, method):
    text = telegram(1, {}) + telegram(2, {649: 10, 650: 9, 651: 8}) + telegram(3, {649: 90})
    fit = method.run(windows(text).distributions, FitOptions())
    assert fit.reason.tolist() == [Reason.FEW_PARTICLES, Reason.FEW_PARTICLES, Reason.FEW_CLASSES]
    assert np.isnan([fit.mu, fit.slope, fit.log_n0]).all()


def test_concentration_follows_equation_3_1(windows):
    found = windows(telegram(1) + telegram(2), 120, area="fixed").distributions
    assert found.concentration[0, 8] == pytest.approx(20 / (0.00486 * 120 * 4.4 * 0.125))


def test_nzc_counts_the_empty_classes_from_1_mm_to_d99(windows):
    assert windows(telegram(1, {649: 40, 652: 10, 654: 10})).distributions.empty_classes == [3]


def test_only_drops_are_held_to_a_raindrops_speed_and_ice_takes_the_sensors_intensity(windows):
    cells = {649: 10, 32 * 5 + 20: 2}  # and two of 4.75 mm at 0.55 m/s
    text = telegram(1, cells) + telegram(2, cells, f03="72", f01="0006.000")
    found = windows(text)
    assert found.distributions.particles.tolist() == [10, 12]
    assert found.rain_mm == pytest.approx([10 * DROP_MM, 0.1])
    assert windows(text, speed_tolerance=0, max_mm=6).distributions.particles.tolist() == [12, 12]
    assert windows(text, min_mm=2).distributions.particles.tolist() == [0, 2]
    snow = windows(text, 120, precipitation="snow")
    assert (snow.distributions.particles[0], snow.has_other_type[0]) == (12, True)
    assert np.isnan(snow.gauge_mm[0])


def test_relations_are_recovered_or_refused():
    mu, rate_mm_h = np.linspace(-1, 8, 40), np.geomspace(0.2, 80, 40)
    shape = relations.fit_shape_relation(Gamma.of(0, mu, 0.04 * mu**2 + 0.7 * mu + 1.9))
    assert shape["relation"] == "0.04,0.7,1.9"
    assert relations.fit_zr(rate_mm_h, 10 * np.log10(300 * rate_mm_h**1.4))["relation"] == "300,1.4"
    with pytest.raises(AnalysisError, match="usable ones: 3"):
        relations.fit_zr(rate_mm_h[:3], mu[:3])
