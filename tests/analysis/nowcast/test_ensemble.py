import numpy as np
import pytest

from analysis.core.periods import MINUTE
from analysis.nowcast.ensemble import Ensemble
from tests.analysis.nowcast.test_forecasts import GRID, SHAPE, ahead, centre, forecast, travelling
from tests.rain_patterns import rate_frames, showers


def members(made, count, minutes=60):
    return Ensemble(made, count).rates_mm_h(made.frames(minutes * MINUTE)[-1])


def test_a_member_is_the_same_whenever_it_is_made_and_among_however_many():
    frames = rate_frames(GRID, travelling)
    few, many = members(forecast(frames), 2), members(forecast(frames), 5)
    np.testing.assert_array_equal(few, many[:2])
    assert np.nanmax(abs(few[0] - few[1])) > 1


def test_members_part_with_the_lead_around_the_forecasts_course_and_water():
    made = forecast(rate_frames(GRID, travelling))
    soon, late = members(made, 100, 20), members(made, 100)
    places = [np.array([centre(rate) for rate in rates]) for rates in (soon, late)]
    assert places[1].mean(axis=0) == pytest.approx((70, 110), abs=6)
    assert (places[1].std(axis=0) > 2 * places[0].std(axis=0)).all()
    assert np.nansum(late) / 100 == pytest.approx(np.nansum(ahead(made, 60)), rel=0.15)


def test_members_leave_the_inflow_unseen_and_stay_dry_with_the_forecast():
    made = forecast(rate_frames(GRID, lambda hours: showers(SHAPE, 0, 48 * hours)))
    unseen = np.isnan(members(made, 20)).mean(axis=(0, 1))
    assert unseen[10] > 0.9 > 0.1 > unseen[90]
    assert not members(forecast(rate_frames(GRID, lambda _hours: np.zeros(SHAPE))), 3).any()
