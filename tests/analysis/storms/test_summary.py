import json
from datetime import UTC, datetime
from itertools import pairwise
from zoneinfo import ZoneInfo

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from analysis.core.earth import WGS84, parse_crs
from analysis.core.fields import Frame, Quantity
from analysis.core.grids import AxisGrid
from analysis.core.periods import HOUR, MINUTE, Period, iso
from analysis.hydrology.areas import AreaCells, cover
from analysis.storms import findings, spells
from analysis.storms.extent import Coarse
from analysis.storms.maxima import Series
from analysis.storms.summary import Gauge, Storm, parse_durations, summarise
from portal.cli.main import main
from tests.samples import GRID, at, filled, frame

TINY = AxisGrid(WGS84, [10.0, 10.01], [50.0, 50.01])
BERLIN = ZoneInfo("Europe/Berlin")
PLANE = AxisGrid(parse_crs("+proj=laea +lat_0=33 +lon_0=131"), *[np.arange(-150, 150) * 1000.0] * 2)
AMOUNTS = st.sampled_from([0, 0, 0.25, 3, 17.5, np.nan])
STEPS = st.tuples(
    st.sampled_from([0, 0, 0, 10, 95]),
    st.sampled_from([5, 10, 30, 60, 120]),
    st.lists(AMOUNTS, min_size=4, max_size=4),
)


def brute_force(periods, rain_mm, duration):
    best = None, None
    for end in (period.end for period, mm in zip(periods, rain_mm, strict=True) if np.isfinite(mm)):
        inside = [
            mm
            for period, mm in zip(periods, rain_mm, strict=True)
            if period.start >= end - duration and period.end <= end and np.isfinite(mm)
        ]
        if inside and sum(inside) > (-1 if best[0] is None else best[0]):
            best = sum(inside), end
    return best


@given(st.lists(STEPS, min_size=1, max_size=25), st.sampled_from([(3, 30), (10, 26)]))
def test_maxima_agree_with_brute_force_through_gaps_uneven_steps_and_summer_time(steps, day):
    start = datetime(2024, *day, 22, tzinfo=BERLIN).astimezone(UTC)
    time, periods = start, []
    for gap, length, _mm in steps:
        periods.append(Period(time + gap * MINUTE, time := time + (gap + length) * MINUTE))
    rain_mm = np.array([mm for _gap, _length, mm in steps], "f4")
    frames = [
        Frame(TINY, period, Quantity.AMOUNT, mm.reshape(2, 2).copy)
        for period, mm in zip(periods, rain_mm, strict=True)
    ]
    times_s = np.array([(period.start.timestamp(), period.end.timestamp()) for period in periods])
    gauge = Gauge("A", "", 10, 50, Series.of(*times_s.T, rain_mm[:, 0]), lambda: None)
    cells = AreaCells([cover(shapely.box(10.006, 49.996, 10.014, 50.004), TINY)])
    storm = Storm(frames, Period(start, time), parse_durations("1h,3h"), ["B"], cells, [gauge])
    found = summarise(storm)
    seen = np.isfinite(rain_mm).T @ [p.length / storm.span.length for p in periods]
    np.testing.assert_allclose(found.layers["completeness"].ravel(), seen, atol=2e-4)
    for name, duration in storm.resolved.items():
        wanted = [brute_force(periods, column, duration) for column in rain_mm.T]
        for cell, (mm, end) in enumerate(wanted):
            assert np.nan_to_num(found.layers[f"max_{name}"].flat[cell]) == (mm or 0)
            if mm:
                hours = found.layers[f"max_{name}_end"].flat[cell]
                assert hours == pytest.approx((end - start) / HOUR, abs=1e-4)
        for kind, (mm, end) in zip(("gauges", "areas"), wanted, strict=False):
            for maximum in (row["maxima"][name] for row in found.result[kind]):
                assert (maximum["mm"], maximum["end"]) == (mm, iso(end) if mm else None)


def test_an_areas_maximum_is_that_of_its_mean_and_a_gap_makes_a_lower_bound():
    west = filled(np.arange(40) < 20)
    frames = [frame(40 * west, at("08:00"), HOUR), frame(40 - 40 * west, at("10:00"), HOUR)]
    cells = AreaCells([cover(shapely.box(130, 33, 130.4, 33.3), GRID)])
    span = Period(at("07:00"), at("10:00"))
    result = summarise(Storm(frames, span, parse_durations("1h,30min"), ["All"], cells)).result
    (area,) = result["areas"]
    assert (result["max_1h_mm"], area["maxima"]["1h"]["mm"]) == (40, pytest.approx(20))
    assert (area["hyetograph_mm"], area["completeness"]) == ([20, None, 20], 0.667)
    assert result["max_30min_mm"] is None
    assert "at least 40.0 mm" in next(findings.findings(result))
    assert ["lower bounds" in note for note in findings.notes(result)] == [True, False]


def test_depth_falls_with_area_as_a_square_storm_must():
    x, y = np.meshgrid(PLANE.x, PLANE.y)
    square = 80.0 * ((x >= 0) & (x < 20e3) & (y >= 0) & (y < 20e3))
    frames = [frame(square, at("10:00"), HOUR, grid=PLANE)]
    result = summarise(Storm(frames, frames[0].period, parse_durations("1h"))).result
    for point in result["depth_area"]["1h"]:
        assert point["mm"] == pytest.approx(80 * min(400 / point["km2"], 1), rel=0.02)


def test_a_maximum_is_ranked_among_the_records_other_storms():
    peaks_mm = {
        (1, "01:00"): 50,
        (1, "03:00"): 45,
        (3, "01:00"): 30,
        (5, "01:00"): 10,
        (7, "01:00"): 31,
    }
    frames = [frame(mm, at(clock, day), HOUR) for (day, clock), mm in peaks_mm.items()]
    result = summarise(Storm(frames, frames[2].period, parse_durations("1h"))).result
    assert result["places"]["1h"][0]["rank"] == 3


def ellipse_mm(long_km, short_km, peak_mm, angle_deg):
    """Rain that falls to 100 mm on an ellipse with these half axes."""
    x, y = np.meshgrid(PLANE.x / 1000, PLANE.y / 1000)
    turned = (x + 1j * y) * np.exp(-1j * np.radians(angle_deg))
    radius = np.hypot(turned.real / long_km, turned.imag / short_km)
    return (peak_mm * (100 / peak_mm) ** radius**2).astype("f4")


@pytest.mark.parametrize("angle_deg", range(0, 180, 15))
def test_bands_are_found_at_any_angle_and_round_weak_or_small_areas_are_not(angle_deg):
    def bands(*shape):
        coarse = Coarse(PLANE)
        return list(coarse.bands(coarse.means(ellipse_mm(*shape, angle_deg))))

    (band,) = bands(50, 15, 200)
    assert (band.km2, band.ratio) == pytest.approx((np.pi * 50 * 15, 50 / 15), rel=0.15)
    assert band.outline.contains(shapely.Point(131, 33))
    assert bands(40, 20, 200) == bands(50, 15, 140) == bands(20, 5, 250) == []


def test_a_band_that_lasts_is_listed_once():
    frames = [
        frame(ellipse_mm(50, 15, 200, 30) / 3, at(f"0{h}:00"), HOUR, grid=PLANE)
        for h in range(1, 6)
    ]
    result = summarise(
        Storm(frames, Period(at("00:00"), at("05:00")), parse_durations("1h"))
    ).result
    assert [(b["first"], b["last"]) for b in result["bands"]] == [
        (iso(at("03:00")), iso(at("05:00")))
    ]
    assert "no official announcement" in list(findings.notes(result))[-1]


def test_storms_are_parted_by_dry_spells_even_where_it_always_rains():
    def found(rain_mm):
        edges = [at("00:00") + hour * HOUR for hour in range(len(rain_mm) + 1)]
        peaks = [(Period(*pair), mm) for pair, mm in zip(pairwise(edges), rain_mm, strict=True)]
        return [((s.start - edges[0]) / HOUR, s.hours, mm_h) for s, mm_h in spells.storms(peaks)]

    assert found([9, 0, 0, 4, *[0.5] * 6, 20, *[0] * 9, 2]) == [(0, 4, 9), (10, 1, 20)]
    assert found([*[3] * 100, 30, 40, *[3] * 100]) == [(100, 2, 40)]


def test_the_brisbane_values(data, capsys):
    files = map(str, sorted((data / "sequences/bom").glob("*_0[2-9]*.nc")))
    later = map(str, sorted((data / "sequences/bom").glob("*_1[01]*.nc")))
    span = ["--start", "2020-10-31T12:20+10:00", "--end", "2020-10-31T11:00Z"]
    assert not main(
        ["summarise", "--rain", *files, *later, *span, "--durations", "60min,3h", "--json"]
    )
    found = json.loads(capsys.readouterr().out)
    assert [found[f"{name}_mm"] for name in ("total_max", "max_60min", "max_3h")] == [
        103.95,
        64,
        88.7,
    ]
