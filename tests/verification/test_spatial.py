import numpy as np
import pytest
import xarray as xr
from scipy.ndimage import gaussian_filter
from scores.spatial import fss_2d

from verification.spatial import fraction_sums, fss, window_of


def showers(seed, shape):
    smooth = gaussian_filter(np.random.default_rng(seed).normal(size=shape), 3)
    return (40 * smooth).clip(0).round()


def test_pooled_fss_agrees_with_the_scores_package_across_bands():
    # Rain keeps away from the edges, which the two treat differently.
    fields = np.array([np.pad(showers(seed, (560, 30)), 12) for seed in range(4)])
    pairs = zip(fields[:2], fields[:2] + fields[2:], strict=True)
    sums = sum(fraction_sums(e, r, [1, 5], [1, 5, (11, 3)]) for e, r in pairs)
    estimate, reference = (
        xr.DataArray(x, dims=("t", "y", "x")) for x in (fields[:2], fields[:2] + fields[2:])
    )
    expected = [
        float(
            fss_2d(
                estimate, reference, event_threshold=threshold, window_size=window,
                spatial_dims=("y", "x"), threshold_operator=np.greater_equal,
            )
        )
        for threshold in (1, 5)
        for window in ((1, 1), (5, 5), (11, 3))
    ]  # fmt: skip
    assert fss(sums).ravel() == pytest.approx(expected, abs=1e-6)


def test_unseen_cells_are_left_out_of_each_window():
    estimate, reference = showers(1, (14, 16)), showers(2, (14, 16)) + 1
    estimate[3:7, 2:9], reference[10:, 12:] = np.nan, np.nan
    seen, expected = np.isfinite(estimate + reference), np.zeros(2)
    for row, col in np.argwhere(seen):
        window = np.s_[max(row - 2, 0) : row + 3, max(col - 2, 0) : col + 3]
        e, r = ((x[window][seen[window]] >= 2).mean() for x in (estimate, reference))
        expected += (e - r) ** 2, e**2 + r**2
    assert expected.all()
    assert fraction_sums(estimate, reference, [2], [5])[0, 0] == pytest.approx(expected, rel=1e-6)


def test_a_frame_dry_in_both_changes_nothing_and_alone_is_undefined():
    wet = fraction_sums(showers(1, (40, 40)), showers(2, (40, 40)), [1], [5])
    dry = fraction_sums(np.zeros((40, 40)), np.zeros((40, 40)), [1], [5])
    assert 0 < fss(wet + dry) == fss(wet) < 1
    assert np.isnan(fss(dry))


def test_a_value_at_the_threshold_is_an_event():
    assert fss(fraction_sums(np.float32([[0.7]]), np.array([[5.0]]), [0.7], [1])) == 1


def test_a_window_is_square_on_the_ground():
    assert window_of(20, (0.93, 1.16)) == (21, 17)
    assert window_of(0.1, (1, 1)) == (1, 1)
