from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from analysis.core.errors import AnalysisError, InputError
from analysis.core.fields import Frame, Quantity
from analysis.core.gauges import GaugeTable
from analysis.core.periods import HOUR, Period
from analysis.radar import levels, zr
from analysis.radar.gridding import grid_in
from analysis.radar.level_sets import BUILT_IN, LevelSet, centred
from analysis.radar.relation import Relation
from analysis.radar.zr_samples import Samples, parse_rain_type
from tests import radar_network as cases
from tests.radar_samples import NOON

GRID = grid_in((130, 33, 135, 36))


def identify(series):
    return zr.ZR.get().run(series, zr.Options())


def test_the_variability_term_recovers_a_known_relation_better_than_the_plain_fit():
    with_term, plain = np.abs([cases.z_r_errors(seed) for seed in range(3)]).mean(axis=0)
    assert (with_term < (0.06, 0.04)).all()
    assert (with_term < plain / 2).all()


def test_fits_are_by_cell_rain_type_and_length():
    front, typhoon = (
        cases.fluctuating_rain(0, 150, 1.3, 40, 2),
        cases.fluctuating_rain(0, 400, 1.8, 40, 2),
    )
    types = [
        parse_rain_type("front=2024-07-01T21:00+09:00/2024-07-02T08:00"),
        ("typhoon", Period(NOON + 20 * HOUR, NOON + 99 * HOUR)),
    ]
    found = identify(
        replace(front, z=np.vstack([front.z[:240], typhoon.z[240:]]), rain_types=types)
    )
    rows = {(row.cell, row.rain_type, row.hours): row for row in found.rows}
    assert set(rows) == {
        (c, t, h) for c in ("", "G0", "G1") for t in ("", "front", "typhoon") for h in (1, 2)
    }
    assert [rows["", label, 1].fit.beta for label in ("front", "typhoon")] == pytest.approx(
        [1.3, 1.8], abs=0.1
    )


def test_the_reverse_regression_follows_equation_26():
    random = np.random.default_rng(0)
    rate_mm_h = random.lognormal(1, 1, 200)
    fit = zr.regress(200 * rate_mm_h**1.6 * random.lognormal(0, 1.5, 200), rate_mm_h)
    assert fit.reverse_beta == pytest.approx(fit.rho**2 * fit.beta)
    assert fit.reverse_b == pytest.approx(
        fit.b * np.exp((1 - fit.rho**2) * fit.beta * np.log(rate_mm_h).mean())
    )


@pytest.mark.parametrize(("beta", "ratio"), [(1, 1), (1.4715, 0.9183), (2, 1)])
def test_the_graphical_line_is_exact_at_1_and_2_and_off_by_equation_16_at_worst(beta, ratio):
    # Equation 11 with a large λ, under B = 200.
    z = (np.linspace(0, 1, 400_001)[None, 1:] - 1.25e-6) ** (2 * 299) * 1e6
    one = Samples(*np.zeros((3, 1)), np.ones(1), z)
    at_one, at_two = zr.graphical_line(replace(one, gauge_mm_h=one.radar_mm_h(Relation(200, beta))))
    assert 200 / (at_one * (at_two / at_one) ** (beta - 1)) == pytest.approx([ratio], abs=0.001)


def test_a_weak_correlation_is_noted_and_no_rain_is_refused():
    series = cases.fluctuating_rain(0, hours=30, stations=1)
    noise = np.random.default_rng(0).lognormal(0, 4, (30, 1)).repeat(12, axis=0)
    found = identify(replace(series, z=series.z * noise))
    assert not found.rows[0].to_json()["is_stable"]
    assert "unstable" in found.notes[0]
    with pytest.raises(AnalysisError, match="rain in 0 hours"):
        identify(replace(series, z=series.z * 0))


def frame(values, quantity=Quantity.AMOUNT):
    return Frame(GRID, Period.ending(NOON, HOUR), quantity, lambda: values.astype("f4"))


def fit_levels(archive, **options):
    return levels.fit_levels(archive, levels.Options(**options))


def test_the_paper_s_equations_and_table():
    assert levels.representative(4, 8, 0.5) == pytest.approx(5.3739, abs=1e-4)
    assert levels.decay(
        [2, 4, 8], [np.exp(-1) - np.exp(-2), np.exp(-2) - np.exp(-4)]
    ) == pytest.approx(0.5)
    amounts = BUILT_IN["makihara-amount"]
    assert [amounts.bounds[level - 1] for level in (14, 21, 40, 41, 42, 63)] == [
        10,
        24,
        62,
        64,
        68,
        152,
    ]
    assert (len(amounts.bounds), amounts.values[20]) == (63, 24.96)
    assert LevelSet.parse(str(amounts)) == amounts


@pytest.mark.parametrize(
    "text", ["", "jma", "1:1,2:2", "0:1,0:2", "0:1,2", "0:nan,1:1", "0:1,1:-1", "0:1:2,1:1:1"]
)
def test_a_level_set_must_rise_from_zero(text):
    with pytest.raises(InputError, match="is not a level set"):
        LevelSet.parse(text)


@pytest.mark.parametrize("stored_as", ["middle", "bound", "number"])
def test_fitted_levels_keep_the_total_that_middles_overstate(stored_as):
    true_mm = np.random.default_rng(0).gamma(0.9, 4, GRID.shape)
    middles = centred(np.array([0, 1, 2, 4, 8, 12, 16, 24, 32.0]))
    number = middles.levels_of(true_mm)
    stored = {
        "middle": middles.represent(true_mm),
        "number": number,
        "bound": np.array([0, 0.5, *middles.bounds[1:]])[number],
    }[stored_as]
    bounds = "0,1,2,4,8,12,16,24,32" if stored_as == "number" else ""
    fit = fit_levels(levels.Archive([frame(stored)]), stored_as=stored_as, bounds=bounds)
    assert fit.levels.bounds == middles.bounds
    assert middles.represent(true_mm).sum() > 1.035 * true_mm.sum()
    assert fit.levels.represent(stored).sum() == pytest.approx(true_mm.sum(), rel=0.004)


def test_gauges_in_even_rain_fix_the_lowest_level_whatever_the_radar_s_gain():
    stored = np.tile(np.repeat([0.5, 1.5, 3, 6], GRID.shape[1] // 4), (GRID.shape[0], 1))
    lon = np.repeat([130.5, 131.8, 131.245], 30)  # in levels 1 and 2, and on the edge between
    stations = pd.DataFrame(
        {"code": np.arange(90).astype(str), "name": "", "lon": lon, "lat": 34.0}
    )
    end_s = int(NOON.timestamp())
    readings = {
        "station": range(90),
        "start_s": end_s - 3600,
        "end_s": end_s,
        "rain_mm": np.repeat([0.6, 3, 50], 30),
        "flag": "",
    }
    fit = fit_levels(levels.Archive([frame(stored)], GaugeTable(stations, pd.DataFrame(readings))))
    assert fit.levels.values[0] / fit.levels.values[1] == pytest.approx(0.6 / 3, rel=1e-3)


def test_levels_of_rate_are_matched_to_the_totals_of_amounts():
    amount_mm = np.random.default_rng(0).exponential(3, GRID.shape)
    # The maximum of several cells overstates a rate by more than it does an amount.
    rates = frame(
        centred(np.array(BUILT_IN["makihara-rate"].bounds)).represent(1.06 * amount_mm),
        Quantity.RATE,
    )
    totals = [
        fit_levels(levels.Archive([rates], amounts=amounts), bounds="makihara-rate")
        .levels.represent(rates.load())
        .sum()
        for amounts in ([], [frame(amount_mm)])
    ]
    assert totals == pytest.approx([1.06 * amount_mm.sum(), amount_mm.sum()], rel=0.015)


def test_rain_that_is_not_in_levels_is_refused():
    with pytest.raises(AnalysisError, match="not in levels"):
        fit_levels(levels.Archive([frame(np.random.default_rng(0).exponential(3, GRID.shape))]))
