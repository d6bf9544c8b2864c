import numpy as np
import pytest

from analysis.core.layers import chance_layer, chance_threshold_mm
from analysis.core.uncertainty import Uncertain


def uncertain(*amounts_mm):
    return Uncertain(*(np.array([amount], "f8") for amount in amounts_mm))


def test_the_three_amounts_are_its_percentiles():
    rain = uncertain(9, 4, 25)
    assert [rain.quantile_mm(p).item() for p in (0.05, 0.5, 0.95)] == pytest.approx([4, 9, 25])
    chances = [rain.chance_of(mm).item() for mm in (4, 9, 25)]
    assert chances == pytest.approx([0.95, 0.5, 0.05], abs=1e-4)


def test_a_certain_amount_reaches_its_own_threshold_and_no_more():
    assert [uncertain(5, 5, 5).chance_of(mm).item() for mm in (4, 5, 5.1)] == [1, 1, 0]
    assert uncertain(0, 0, 0).chance_of(0.1).item() == 0


def test_unseen_stays_unseen():
    assert np.isnan(uncertain(np.nan, np.nan, np.nan).chance_of(1)).all()


@pytest.mark.parametrize("threshold_mm", [0.5, 30])
def test_a_chance_layer_names_its_threshold(threshold_mm):
    assert chance_threshold_mm(chance_layer(threshold_mm).name) == threshold_mm
