import numpy as np
import pytest
from lmoments3 import distr
from scipy import stats

from analysis.core.errors import InputError
from analysis.core.periods import DAY, HOUR
from analysis.io.design_rainfall import read_design_rainfall
from analysis.storms import rarity
from analysis.storms.maxima import Series
from analysis.storms.rarity import Extremes


@pytest.mark.parametrize(("is_gev", "peer"), [(True, distr.gev), (False, distr.gum)])
@pytest.mark.parametrize("shape", [-0.25, 0.1])
def test_return_levels_agree_with_lmoments3(is_gev, peer, shape):
    maxima_mm = stats.genextreme.rvs(shape, 100, 30, 45, random_state=3)
    fit, theirs = Extremes(maxima_mm, is_gev), peer(**peer.lmom_fit(maxima_mm))
    for years in (2, 10, 100):
        level_mm = fit.return_level(years)[0]
        assert level_mm == pytest.approx(theirs.ppf(1 - 1 / years), rel=1e-4)
        assert fit.return_period(level_mm)[0] == pytest.approx(years, rel=1e-4)


@pytest.mark.parametrize(("count", "shape"), [(12, 0), (30, -0.15), (50, 0.1)])
def test_intervals_cover_the_truth_nine_times_in_ten(count, shape):
    truth = stats.genextreme(shape, 100, 30)
    level_mm, held = truth.ppf(1 - 1 / 50), []
    for sample in truth.rvs((600, count), random_state=count):
        fit = Extremes(sample, is_gev=count >= rarity.FEWEST_FOR_GEV)
        (_mm, low_mm, high_mm), (_years, low, high) = (
            fit.return_level(50),
            fit.return_period(level_mm),
        )
        held.append((low_mm <= level_mm <= high_mm, low <= 50 <= high))
    assert np.mean(held, axis=0) == pytest.approx([0.9, 0.9], abs=0.035)


def daily(years, seen=1.0):
    start_s = np.arange(0, years * 365.25).astype(int) * 86400
    rain_mm = np.random.default_rng(1).exponential(10, start_s.size)
    return Series.of(
        start_s, start_s + 86400, np.where(rain_mm > -10 * np.log(seen), rain_mm, np.nan)
    )


@pytest.mark.parametrize(
    ("record", "duration", "basis"),
    [(daily(9), DAY, None), (daily(12, 0.8), DAY, None), (daily(12), HOUR, None),
     (daily(12), DAY, "gumbel"), (daily(31), DAY, "gev")],
)  # fmt: skip
def test_a_short_or_broken_record_gives_a_reason_and_no_number(record, duration, basis):
    # The largest of 365 such days is this once in 10 years.
    period = rarity.from_record(record, duration, -10 * np.log(1 - 0.9 ** (1 / 365)))
    assert (period.get("basis"), "reason" in period) == (basis, basis is None)
    assert period["low"] < 10 < period["high"] if basis else period["years"] is None


def test_design_rainfall_is_read_on_gumbels_scale_and_not_beyond_its_table():
    design_mm = {years: stats.gumbel_r.ppf(1 - 1 / years, 100, 30) for years in (2, 10, 100)}
    found = [
        rarity.from_design(design_mm, mm) for mm in (stats.gumbel_r.ppf(0.98, 100, 30), 50, 900)
    ]
    assert [(f["years"], f["low"], f["high"]) for f in found] == [
        (50, 10, 100),
        (None, None, 2),
        (None, 100, None),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "duration,return_period,rain_mm\n24h,10,150\n1d,100,220.5\n",
        "Duration (h);10;100\n24;150;220,5\n",
        "継続時間,10年,100年\n24時間,150,220.5\n",
        "duration_min\tT=10\tT=100\tT=200\n1440\t150\t220.5\t\n",
    ],
)
def test_design_tables_long_and_wide(tmp_path, text):
    (path := tmp_path / "design.csv").write_bytes(text.encode("cp932"))
    rows = [
        tuple(row[n] for n in ("place", "minutes", "years", "mm"))
        for row in read_design_rainfall(path)
    ]
    assert rows == [("", 1440, 10, 150), ("", 1440, 100, 220.5)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,b\n1,2\n", "with the columns"),
        ("duration,10,100\n24,150,220\n", "Line 2 needs"),
        ("duration,10,100\n24h,150,120\n", "must rise"),
        ("duration,years,rain (mm/h)\n24h,10,6\n", "not intensities"),
    ],
)
def test_a_design_table_that_cannot_be_right_is_refused(tmp_path, text, cause):
    (path := tmp_path / "design.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_design_rainfall(path)
