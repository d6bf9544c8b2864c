import operator
from dataclasses import astuple

import numpy as np
import pytest
import xarray as xr
from scores.categorical import ThresholdEventOperator

from verification.categorical import ClassTable, Contingency
from verification.matching import best_of_nine

# Follansbee's daily classes, as table 3 of Tsuchiya (1984); rows are observed.
FOLLANSBEE = np.array([
    [114, 45, 9, 3, 0, 0, 0, 0],
    [30, 54, 22, 20, 11, 7, 0, 0],
    [1, 10, 9, 10, 16, 4, 0, 0],
    [0, 4, 6, 7, 12, 9, 0, 0],
    [0, 1, 4, 5, 21, 18, 0, 0],
    [1, 1, 1, 2, 10, 10, 0, 0],
    [0, 2, 0, 0, 3, 4, 0, 0],
    [0, 0, 0, 0, 2, 0, 0, 0],
])  # fmt: skip


def test_follansbees_table_is_reproduced_from_its_cases():
    edges = [0.01, 0.11, 0.21, 0.31, 0.51, 1.01, 2.01]
    inches = np.array([0, *edges])
    observed, estimated = (np.repeat(i.ravel(), FOLLANSBEE.ravel()) for i in np.indices((8, 8)))
    table = ClassTable.of(inches[estimated], inches[observed], edges)
    assert (table.counts == FOLLANSBEE).all()
    assert astuple(table.scores())[:3] == pytest.approx((488, 0.44, 0.79), abs=0.005)
    assert table.contingency(0) == Contingency(285, 57, 32, 114)
    assert table.contingency(0).scores().heidke == pytest.approx(0.585, abs=0.0005)


def test_barretts_forecasts_of_one_class_or_two_are_right_135_times_in_183():
    # Table 4 of Tsuchiya (1984). Rows are observed, from none to heavy. The columns between those
    # of the four classes name the class on either side, so the nearer of the two is scored.
    counts = np.array([
        [22, 5, 5, 3, 1, 0, 0],
        [7, 4, 10, 7, 6, 2, 2],
        [3, 1, 8, 7, 31, 7, 3],
        [1, 0, 1, 0, 5, 8, 34],
    ])  # fmt: skip
    observed, column = (np.repeat(i.ravel(), counts.ravel()) for i in np.indices(counts.shape))
    nearer = best_of_nine(np.column_stack([column // 2, (column + 1) // 2]), observed)
    found = ClassTable.of(nearer, observed, [1, 2, 3]).scores()
    assert (found.n, found.exact) == (183, 135 / 183)


def test_event_scores_agree_with_the_scores_package():
    random = np.random.default_rng(1)
    reference = random.gamma(0.4, 5, 4000).round()
    estimate = (reference * random.lognormal(0, 0.6, 4000) + random.gamma(0.1, 3, 4000)).round()
    estimate[::17], reference[::23] = np.nan, np.nan
    thresholds = [5, 1, 10]
    tables = Contingency.at_each(estimate, reference, thresholds)
    for threshold, table in zip(thresholds, tables, strict=True):
        peer = ThresholdEventOperator(default_op_fn=operator.ge).make_contingency_manager(
            xr.DataArray(estimate), xr.DataArray(reference), event_threshold=threshold
        )
        expected = [
            peer.probability_of_detection(), peer.false_alarm_ratio(), peer.threat_score(),
            peer.equitable_threat_score(), peer.frequency_bias(), peer.heidke_skill_score(),
        ]  # fmt: skip
        assert astuple(table.scores())[1:] == pytest.approx([float(x) for x in expected])
        two_classes = ClassTable.of(estimate, reference, [threshold])
        assert two_classes.scores().heidke == pytest.approx(float(expected[-1]))


def test_a_value_at_the_threshold_is_an_event():
    assert Contingency.of([0.5, 1, 1.5], [0.5, 1, 1.5], 1) == Contingency(2, 0, 0, 1)
    assert Contingency.of(np.float32([0.7]), np.float32([0.7]), 0.7).hits == 1
    assert Contingency.of([1.0], [sum([0.1] * 10) - 1e-16], 1).hits == 1


def test_every_table_holds_every_pair_however_often_it_is_made():
    for _run in range(2):
        tables = Contingency.at_each(np.arange(10), np.arange(10)[::-1], [1, 3, 8])
        assert [table.scores().n for table in tables] == [10, 10, 10]


def test_scores_without_events_are_undefined():
    assert astuple(Contingency.of([0, 0], [0, 0], 1).scores()) == (2, *[None] * 6)
    assert astuple(ClassTable.of([np.nan], [1], [1]).scores()) == (0, None, None, None)


def test_tables_pool():
    first, second = ([3, 0], [2, 2]), ([2, 0], [0, 0])
    assert Contingency.of(*first, 1) + Contingency.of(*second, 1) == Contingency(1, 1, 1, 1)
    assert (ClassTable.of(*first, [1]) + ClassTable.of(*second, [1])).counts.tolist() == [
        [1, 1]
    ] * 2
