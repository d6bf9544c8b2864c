import numpy as np
import pytest
from scipy import stats

from verification.appearance import (
    CLASSES_MM,
    Exceedance,
    class_counts,
    histogram,
    log_ppm,
    matched_ratio,
)

RAIN = stats.gamma(0.6, scale=6)
WET_SHARE = 0.2
TRUE_MM = np.append(RAIN.ppf((np.arange(200_000) + 0.5) / 200_000), np.zeros(800_000))
TRUE_RATES = -np.diff(WET_SHARE * RAIN.sf(CLASSES_MM)) / np.diff(CLASSES_MM)
# A bucket carries what did not tip into the next period.
TIPPED_MM = np.floor(TRUE_MM / 0.5 + np.random.default_rng(0).random(TRUE_MM.size)) * 0.5
LEVELS = np.array([0, 0.4, *range(1, 78), 80, 85, 90, 95, 100])
LEVELLED_MM = LEVELS[np.searchsorted((LEVELS[1:] + LEVELS[:-1]) / 2, TRUE_MM)]


def curve(rain_mm):
    return Exceedance(histogram(rain_mm)[None])


@pytest.mark.parametrize("rain_mm", [TRUE_MM, TIPPED_MM])
def test_a_field_scaled_by_1_11_has_that_ratio_at_every_intensity(rain_mm):
    found = matched_ratio(curve(1.11 * rain_mm), curve(rain_mm), [0.5, 1, 5, 10, 20, 40])
    assert found[0] == pytest.approx(1.11, abs=0.003)


@pytest.mark.parametrize("rain_mm", [TIPPED_MM, LEVELLED_MM])
def test_steps_and_levels_make_no_saw_tooth(rain_mm):
    some = slice(1, 10)  # 1 to 40 mm
    as_counted = class_counts(histogram(rain_mm)) / np.diff(CLASSES_MM) / rain_mm.size
    assert np.abs(as_counted / TRUE_RATES.clip(1e-30) - 1)[some].max() > 0.1
    assert curve(rain_mm).rates()[0, some] == pytest.approx(TRUE_RATES[some], rel=0.04)


def test_levels_against_steps_of_the_same_rain_match_at_one():
    found = matched_ratio(curve(LEVELLED_MM), curve(TIPPED_MM), [1, 2, 3, 5, 10, 20, 40])
    assert found[0] == pytest.approx(1, abs=0.02)


def test_rates_count_dry_cases_and_leave_out_unseen_ones():
    found = histogram(np.float32([np.nan, np.nan, 0, 0, 0.7, 1, 4.999, 5]))
    assert found[0].sum() == 6
    assert class_counts(found)[:5].tolist() == [1, 1, 0, 1, 1]
    assert log_ppm(np.array([1e-4, 0])) == pytest.approx([2, np.nan], nan_ok=True)


def test_dry_sides():
    dry, wet = curve(np.zeros(100)), curve(np.arange(100.0))
    assert not dry.rates().any()
    assert matched_ratio(dry, wet, [5]) == 0
    assert np.isnan(matched_ratio(wet, dry, [5]))
