import numpy as np
import pytest
import xarray as xr
from scores.probability import brier_score, crps_for_ensemble

from analysis.core.uncertainty import Uncertain
from verification.probabilistic import chance_scores, chance_sums, crps, spread_scores, spread_sums


def test_crps_agrees_with_the_scores_package():
    random = np.random.default_rng(2)
    members, truth = np.sort(random.gamma(1, 3, (20, 300)), axis=0), random.gamma(1, 3, 300)
    peer = crps_for_ensemble(
        xr.DataArray(members, dims=("member", "case")), xr.DataArray(truth, dims="case"), "member"
    )
    assert crps(members, truth).mean() == pytest.approx(float(peer))


def test_brier_agrees_with_the_scores_package_and_with_its_parts():
    random = np.random.default_rng(3)
    chance = random.choice(np.arange(10) / 10, 2000)
    happened = random.random(2000) < chance**2
    found = chance_scores(chance_sums(np.append(chance, np.nan), np.append(happened, True)))
    peer = brier_score(xr.DataArray(chance), xr.DataArray(happened.astype(float)))
    assert found["brier"] == pytest.approx(float(peer))
    parts = found["reliability"] - found["resolution"] + happened.var()
    assert parts == pytest.approx(found["brier"])
    assert found["brier_skill"] == pytest.approx(1 - float(peer) / happened.var())


def test_an_honest_range_covers_nine_in_ten_and_scores_its_exact_crps():
    random = np.random.default_rng(4)
    truth, other = (3 + 0.5 * random.normal(size=(2, 40_000))) ** 2
    stated = Uncertain(*(np.full(truth.size, (3 + z * 0.5) ** 2) for z in (0, -1.645, 1.645)))
    found = spread_scores(spread_sums(stated, truth))
    assert found["coverage"] == pytest.approx(0.9, abs=0.01)
    assert found["crps"] == pytest.approx(np.abs(truth - other).mean() / 2, rel=0.015)


def test_a_certain_estimate_scores_its_absolute_error():
    rain_mm = np.array([0, 2.0, 5])
    sums = spread_sums(Uncertain(rain_mm, rain_mm, np.array([0, 2, np.nan])), np.array([3, 1.0, 0]))
    assert sums == pytest.approx([2, 4, 4, 0])
