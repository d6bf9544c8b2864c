import numpy as np
import pytest

from portal.common.arrays import WHOLE, open_arrays, save_arrays
from portal.products import sums

SHAPE = (20, 30)


@pytest.fixture
def stored(db):
    random = np.random.default_rng(1)
    rain = (random.lognormal(0, 3, (30, *SHAPE)) * (random.random((30, *SHAPE)) < 0.1)).astype("f4")
    rain[random.random(rain.shape) < 0.02] = np.nan
    rain[7] = rain[8]  # which are one file
    sums.forget()
    return rain, [save_arrays("products", layers={"rain": one}) for one in rain]


def test_sums_in_any_order_and_window_are_those_of_brute_force(stored):
    (rain, files), random = stored, np.random.default_rng(2)
    for _ in range(150):
        first, last = np.sort(random.choice(31, 2, replace=False))
        window = WHOLE if random.random() < 0.6 else (slice(random.integers(9), 15), slice(4, 22))
        expected = rain[first:last].sum(axis=0, dtype="f8")[window]
        found = sums.summed(files[first:last], "rain", SHAPE, window)
        np.testing.assert_allclose(found, expected, rtol=1e-6)  # so dry is exactly 0


def test_a_repeat_reads_nothing_and_a_step_reads_two_files(stored, monkeypatch):
    files, read = stored[1], []
    monkeypatch.setattr(sums, "open_arrays", lambda name: read.append(name) or open_arrays(name))
    counts = []
    for first, window in ((0, WHOLE), (0, WHOLE), (0, (slice(2, 5), slice(3, 9))), (1, WHOLE)):
        sums.summed(files[first : first + 24], "rain", SHAPE, window)
        counts.append(len(read))
    assert counts == [24, 24, 24, 26]
