import numpy as np
import pytest

from analysis.motion.advection import advect
from analysis.motion.correlation import best_shift
from analysis.motion.field import Motion
from analysis.motion.flow import estimate_motion, pattern_motion, rain_signal
from analysis.motion.tracker import Tracker, label_areas
from tests.rain_patterns import band, blob, km_grid, showers

SHAPE, KM = (160, 200), (1.0, 1.0)


def measured(rain_at, minutes=(0, 10, 20, 30), **options):
    hours = [minute / 60 for minute in minutes]
    return estimate_motion([rain_signal(rain_at(h)) for h in hours], hours, KM, **options)


@pytest.mark.parametrize("minutes", [(0, 10), (0, 10, 20, 30), (0, 5, 25, 30)])
@pytest.mark.parametrize(("rows_h", "cols_h"), [(0, 0), (-14, 33), (70, -95)])
def test_known_motion_is_recovered_everywhere_within_half_a_cell_a_step(rows_h, cols_h, minutes):
    motion = measured(lambda h: showers(SHAPE, rows_h * h, cols_h * h), minutes)
    assert np.linalg.norm(motion.cells_h - (cols_h, rows_h), axis=-1).max() / 6 < 0.5


def test_shear_is_recovered():
    def rain_at(hours):
        return np.vstack([showers(SHAPE, 0, 60 * hours)[:80], showers(SHAPE, 0, 20 * hours)[80:]])

    speeds = measured(rain_at).at([15, 145], [100, 100])
    np.testing.assert_allclose(speeds, [[60, 0], [20, 0]], atol=3)


def test_the_edge_of_the_view_does_not_hold_the_motion_back():
    outside = np.hypot(*(np.indices(SHAPE) - np.array([80, 100])[:, None, None])) > 60
    motion = measured(lambda h: np.where(outside, np.nan, showers(SHAPE, 0, 48 * h)))
    assert np.abs(motion.cells_h - (48, 0)).max() < 3


def test_steering_wind_holds_only_where_echoes_say_nothing():
    shape = (100, 1200)
    steering = Motion.uniform(shape, rows_h=20)
    motion = measured(lambda h: blob(shape, 50, 60 + 30 * h), steering=steering)
    np.testing.assert_allclose(motion.at([50, 50], [75, 1150]), [[30, 0], [0, 20]], atol=3)
    assert motion.support[:, -1].max() < 0.01 < 0.5 < motion.support.max()


@pytest.mark.parametrize("value", [0, 5, np.nan])
def test_fields_without_features_stand_still(value):
    assert np.abs(measured(lambda h: np.full(SHAPE, value, "f4")).cells_h).max() < 0.01


def test_a_band_that_moves_across_its_cells_gives_both_motions():
    hours = [0, 1 / 6, 2 / 6, 3 / 6]
    rain = [band(SHAPE, h) for h in hours]
    cells = measured(lambda h: band(SHAPE, h))
    pattern = pattern_motion([rain_signal(r) for r in rain], hours, KM, cells, 12)
    assert cells.mean_km_h(km_grid(), rain[-1]) == pytest.approx((50, 0), abs=3)
    assert pattern.mean_km_h(km_grid(), rain[-1])[1] == pytest.approx(-20, abs=3)


@pytest.mark.parametrize("north_first", [True, False])
def test_a_wind_to_the_north_east_in_either_row_order(north_first):
    motion = Motion.of_wind(km_grid(north_first=north_first), 30, 40)
    np.testing.assert_allclose(motion.at(80, 100), [[30, -40 if north_first else 40]], atol=0.1)


def test_advection_moves_rain_and_brings_in_unseen_cells():
    moved = advect(showers(SHAPE), Motion.uniform(SHAPE, rows_h=-10, cols_h=30), 0.5)
    assert np.isnan(moved[:, :15]).all()
    assert np.isnan(moved[-5:]).all()
    np.testing.assert_allclose(moved[:-5, 15:], showers(SHAPE)[5:, :-15], atol=1e-3)


def test_advection_follows_a_curve():
    rows, cols = np.indices((101, 101)) - 50
    quarter_turn_an_hour = np.stack([-rows, cols], axis=-1).astype("f4") * np.float32(np.pi / 2)
    motion = Motion((101, 101), quarter_turn_an_hour, np.ones((101, 101)))
    moved = advect(blob((101, 101), 50, 80, size=3), motion, 1)
    assert np.unravel_index(np.nanargmax(moved), moved.shape) == (80, 50)


def test_cross_correlation_finds_a_fraction_of_a_cell():
    shift = best_shift(showers(SHAPE), showers(SHAPE, 7.4, -21.7), (40, 40))
    assert (shift.rows, shift.cols) == pytest.approx((7.4, -21.7), abs=0.1)
    assert shift.correlation > 0.98
    assert best_shift(np.zeros(SHAPE), showers(SHAPE), (40, 40)) is None


def strips(*spans):
    inside = np.zeros((5, 100), bool)
    for first, last in spans:
        inside[1:4, first:last] = True
    return label_areas(inside, least_cells=6)


def test_the_larger_part_keeps_the_track_through_a_split_and_a_merge():
    tracker = Tracker()
    tracker.step(strips((10, 50), (70, 80), (90, 91)))
    small, large, other = tracker.step(strips((10, 20), (25, 50), (70, 80)))
    assert [(a.track, a.split_from) for a in (small, large, other)] == [
        (3, 1),
        (1, None),
        (2, None),
    ]
    (merged,) = tracker.step(strips((25, 80)))
    assert (merged.track, merged.absorbed, merged.parents) == (1, (2,), {1: 75, 2: 30})
    assert tracker.step(strips()) == []


def test_a_small_fast_area_is_followed_with_the_motion():
    for motion, track in ((None, 2), (Motion.uniform((5, 100), cols_h=60), 1)):
        tracker = Tracker()
        tracker.step(strips((10, 15)))
        assert tracker.step(strips((20, 25)), motion, 1 / 6)[0].track == track
