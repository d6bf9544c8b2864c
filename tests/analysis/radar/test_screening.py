"""Gauges that an analysis leaves out, or a score withholds, fit nothing to a radar."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from analysis.core.fields import Frame, Quantity
from analysis.core.gauges import Flag, GaugeTable, fixed_folds
from analysis.core.periods import HOUR, MINUTE, Period, periods_over
from analysis.merging import pipeline
from analysis.merging.calibration import CALIBRATION, Estimate
from analysis.radar import history, zr_samples
from analysis.radar.chain import fit_hour
from analysis.radar.gridding import grid_in
from analysis.radar.levels import LEVELS, Archive
from analysis.radar.relation import Relation
from analysis.radar.settings import Settings
from tests.radar_network import errors_by_order, five_radars
from tests.radar_samples import NOON
from tests.samples import field, filled, totals

PERIOD, GRID = Period.ending(NOON, HOUR), grid_in((130, 33, 130.5, 33.5), 2)
CELLS = [(row, col) for row in (3, 11, 19, 27) for col in (4, 14, 24, 34)]


def rejecting(codes):
    def rulings(_period, gauges):
        return gauges.flagged(np.isin(gauges.code, codes), Flag.REJECTED), np.zeros(
            len(gauges), bool
        )

    return rulings


def fitted(evidence, gauges, *rulings):
    tiles = {tile.radar: tile for tile in evidence.tiles}
    steps, settings = {radar: {PERIOD} for radar in tiles}, Settings.parse()
    return fit_hour(
        PERIOD, steps, lambda r, _step: tiles[r], gauges, {}, evidence.grid, settings, *rulings
    )[0]


def test_rejected_gauges_do_not_set_a():
    evidence = five_radars(0, cell_km=5, gauges=200)
    gauges, wrong = evidence.gauges, np.arange(200) < 80
    doubled = replace(gauges, rain_mm=gauges.rain_mm * (1 + wrong))
    assert fitted(evidence, doubled)[1].coefficients.a > 1.2 * 1.3
    assert fitted(evidence, doubled, rejecting(gauges.code[wrong]))[
        1
    ].coefficients.a == pytest.approx(1.3, rel=0.06)


def test_a_without_a_fold_is_the_a_that_never_had_those_gauges():
    evidence = five_radars(1, cell_km=5, gauges=200)
    gauges = evidence.gauges
    out = fixed_folds(*evidence.grid.locate(gauges.lon, gauges.lat)[:2]) == 3
    gauges = replace(gauges, rain_mm=gauges.rain_mm * np.where(out, 3, 1))
    both, rest = fitted(evidence, gauges), fitted(evidence, gauges[~out])
    for radar, fit in both.items():  # also those that only overlaps link to the gauges
        assert fit.coefficients.a > 1.03 * rest[radar].coefficients.a
        past = [history.Past(NOON - n * HOUR, fit.coefficients, fit.basis) for n in range(3)]
        applied = history.applied(past, NOON)[0]
        assert applied.without_fold(3).a == pytest.approx(rest[radar].coefficients.a, rel=0.015)


def test_gauges_on_a_lattice_fill_every_fold():
    assert np.bincount(fixed_folds(*10 * np.indices((10, 10)).reshape(2, -1))).min() >= 7


def table(rain_mm):
    count = len(rain_mm)
    sites = {
        "code": [f"G{i}" for i in range(count)],
        "name": "",
        "lon": 130.05 + 0.05 * np.arange(count),
    }
    readings = {
        "station": range(count),
        "start_s": int(PERIOD.start.timestamp()),
        "end_s": int(NOON.timestamp()),
    }
    return GaugeTable(
        pd.DataFrame(sites | {"lat": 33.2, "elevation_m": 0.0}),
        pd.DataFrame(readings | {"rain_mm": rain_mm, "flag": ""}),
    )


def frame(period, quantity, values):
    return Frame(GRID, period, quantity, lambda: np.broadcast_to(np.float32(values), GRID.shape))


def test_flagged_and_rejected_gauges_are_no_samples_of_z_r():
    frames = [frame(step, Quantity.RATE, 8) for step in periods_over(PERIOD, 10 * MINUTE)]
    series = zr_samples.above_frames(
        frames, table([8, 8, 90, 8, 0.5, 8, 9, 8.0]), rejecting(["G6"])
    )
    assert zr_samples.samples_of(series, 1, 20).cell.tolist() == ["G0", "G1", "G3", "G5", "G7"]
    assert "G2, G4, G6" in series.notes[-1]


def test_flagged_and_rejected_gauges_do_not_set_the_lowest_level():
    grids = [frame(PERIOD, Quantity.AMOUNT, np.where(GRID.centres()[0] < 130.225, 0.5, 1.5))]

    def lowest(rain_mm, *rulings):
        method = LEVELS.get()
        options = method.parse_options({"bounds": "0,1,2,4", "fewest_cells": 1})
        return method.run(Archive(grids, table(rain_mm), (), *rulings), options).levels.values[0]

    assert lowest([0.3, 50, 0.9, 0.3, 1.5, 1.5, 1.5, 1.5], rejecting(["G2"])) == pytest.approx(0.3)


def test_a_relation_changes_scans_of_rain_in_its_own_periods_and_no_longer_total():
    relation = Relation.parse(f"200,1.6;400,2@{PERIOD}")
    assert Relation.parse(str(relation)) == relation
    inside, outside = (Period.ending(end, 10 * MINUTE) for end in (NOON, NOON + HOUR))
    mm_h = (200 * 12**1.6 / 400) ** 0.5
    for given, expected in (
        (frame(inside, Quantity.RATE, 12), mm_h),
        (frame(inside, Quantity.AMOUNT, 2), mm_h / 6),
        (frame(outside, Quantity.RATE, 12), 12),
        (frame(PERIOD, Quantity.AMOUNT, 12), 12),
    ):
        assert relation.as_rain(given).load() == pytest.approx(expected, rel=1e-5)


@pytest.mark.heavy
def test_calibrating_the_composite_is_no_worse_than_calibrating_each_radar():
    raw, network, ours, his = errors_by_order(0)
    assert ours <= 1.02 * his < network < raw


def test_a_score_sees_the_gains_that_its_gauge_had_no_part_in():
    method = CALIBRATION.get("makihara")
    radar = replace(field(10), without_fold=lambda fold: filled(1 + fold))
    pairs = pipeline.analyse(radar, totals(CELLS, 10), method, method.options()).pairs
    expected = 10 * (1 + fixed_folds(pairs.row, pairs.col))
    assert pipeline.withheld_radar_mm(pairs) == pytest.approx(expected)
    unchanged = replace(method, run=lambda pairs, _options: Estimate(pairs.radar.rain_mm, []))
    assert pipeline.withheld_estimates(pairs, unchanged, None) == pytest.approx(expected)


def test_a_gauge_under_a_high_beam_counts_for_less():
    method, gauges, height_m = (
        CALIBRATION.get("makihara"),
        totals([(15, 10), (15, 30)], [8, 12]),
        filled(500),
    )
    height_m[:, 20:] = 5000
    level, sloping = (
        pipeline.analyse(radar, gauges, method, method.options()).estimate.rain_mm[15, 20]
        for radar in (field(10), replace(field(10), beam_height_m=height_m))
    )
    assert sloping < level - 0.3
