from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from verification.continuous import PairSums, Scores


def test_scores_worked_by_hand_leave_out_what_is_unseen():
    scores = PairSums.of([1, 2, 6, np.nan, 1], [2, 2, 3, 5, np.nan]).scores()
    assert astuple(scores)[:4] == pytest.approx((3, 2 / 3, 4 / 3, (10 / 3) ** 0.5))


@given(st.integers(0, 200))
def test_pooled_sums_give_scipys_correlation(split):
    random = np.random.default_rng(0)
    gauge_mm = random.gamma(0.5, 4, 200)
    estimate_mm = gauge_mm * random.lognormal(0, 0.5, 200)
    parts = (
        PairSums.of(estimate_mm[part], gauge_mm[part])
        for part in (slice(split), slice(split, None))
    )
    pooled = sum(parts, PairSums()).scores()
    assert pooled.correlation == pytest.approx(stats.pearsonr(estimate_mm, gauge_mm).statistic)
    assert pooled.mae == pytest.approx(abs(estimate_mm - gauge_mm).mean())


def test_undefined_scores_are_none():
    assert PairSums.of([], []).scores() == Scores(0, None, None, None, None)
    assert PairSums.of([0, 0], [0, 0]).scores() == Scores(2, 0, 0, 0, None)
    assert PairSums.of([0.1] * 7, range(7)).scores().correlation is None
