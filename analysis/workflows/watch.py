"""What a watch does, on files: forecasts, tracks, and the rain of areas."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from analysis.core.accumulation import accumulate, frames_by_period, gauge_totals
from analysis.core.errors import InputError
from analysis.core.fields import Frame
from analysis.core.grids import Grid
from analysis.core.layers import MEMBER_AMOUNT, MEMBER_RATE, RATE
from analysis.core.options import parse_numbers
from analysis.core.period_choice import common_periods
from analysis.core.periods import HOUR, MINUTE, Period, iso, periods_over
from analysis.core.registry import Method
from analysis.core.soundings import Sounding
from analysis.core.text import Message, _, listing
from analysis.hydrology.areas import AreaCells, Cover, Statistics, cover
from analysis.hydrology.soil_water import SPUN_UP
from analysis.hydrology.totals import SOIL_WATER, Piece, area_series
from analysis.io.atomic import replacing
from analysis.io.facts import Facts
from analysis.io.reading import Input
from analysis.io.writers import Step
from analysis.merging.calibration import CALIBRATION
from analysis.merging.pipeline import analyse
from analysis.nowcast import pipeline
from analysis.nowcast.calibration import Calibration, carried
from analysis.nowcast.ensemble import Ensemble, check_members
from analysis.nowcast.history import recent_rain
from analysis.nowcast.pipeline import THRESHOLDS_MM, Forecast, check_thresholds
from analysis.nowcast.situation import NOWCAST, Air, Situation
from analysis.nowcast.tracks import FORMAT_VERSION, TRACKING, FrameSeries
from analysis.storms.runoff import LAYOUTS, AreaRain
from analysis.workflows.inputs import Paired
from analysis.workflows.run import GRID, NETCDF, TABLE, Run

ENDINGS = (".geojson", ".json", ".csv")
Draw = Callable[[Path, dict[str, Any] | None, Sounding | None], None]


def nowcast(
    radar: list[Input],
    gauges: Sequence[Input] = (),
    sounding: Sequence[Input] = (),
    *,
    out: Path | None = None,
    hourly: Path | None = None,
    calibration: str = CALIBRATION.default,
    lead: int = 180,
    thresholds: str = "",
    steering_wind: str | None = None,
    low_level_wind: str | None = None,
    members: int | None = None,
    **shared: Any,
) -> Run:
    """`calibration` is the method by which the gauges' last period calibrates the frames."""
    run = Run(locals(), **dict.fromkeys(("out", "hourly"), GRID if members is None else NETCDF))
    if members is not None:
        check_members(members)
    thresholds_mm = parse_numbers(thresholds, _("The thresholds"))
    _check_lead(lead, thresholds_mm, run.wants("hourly"))
    (chosen, options), merging = run.choose(NOWCAST), CALIBRATION.get(calibration)
    paired = run.paired(radar, gauges) if gauges else None
    frames = paired.frames if paired else run.frames(radar)
    recent = recent_rain(frames, frames[0].grid)
    air = Air.of(run.sounding(sounding, recent.last.end)).with_winds(steering_wind, low_level_wind)
    situation = Situation(recent, air, run.terrain_m(recent.grid))
    factor, notes = _calibration(paired, merging) if paired else (None, [])
    forecast = pipeline.nowcast(situation, chosen, options, factor)
    forecast.notes.extend(notes)
    run.given["thresholds"] = thresholds_mm or THRESHOLDS_MM
    _write_forecast(run, forecast, lead * MINUTE, run.given["thresholds"], members)
    return run.finish(notes=forecast.notes)


def _check_lead(lead: int, thresholds_mm: Sequence[float], hourly: bool) -> None:
    check_thresholds(thresholds_mm)
    if not 1 <= lead <= 180:
        raise InputError(_("The lead must be from 1 to 180 minutes."))
    if thresholds_mm and not hourly:
        raise InputError(_("The chances of --thresholds go in the file of --hourly. Give that."))
    if hourly and lead < 60:
        raise InputError(_("Hourly totals need a lead of 60 minutes or more."))


def _calibration(paired: Paired, method: Method[Any, Any]) -> tuple[Calibration, list[Message]]:
    period = next(p for p in reversed(paired.periods) if len(gauge_totals(paired.gauges, p)))
    radar, gauges = next(paired.totals([period]))
    result = analyse(radar, gauges, method, method.parse_options({}))
    cell_km = paired.grid.cell_size_km
    return carried(result.estimate.rain_mm, radar.rain_mm, period, cell_km), result.notes


def _write_forecast(
    run: Run,
    forecast: Forecast,
    lead: timedelta,
    thresholds_mm: Sequence[float],
    members: int | None,
) -> None:
    frames, about = forecast.frames(lead), {"forecast_reference_time": iso(forecast.issued)}
    ensemble = Ensemble(forecast, members) if members else None

    def rates_of(frame: Frame) -> dict[str, np.ndarray]:
        frame = replace(frame, load=cache(frame.load))
        more = {MEMBER_RATE.name: ensemble.rates_mm_h(frame)} if ensemble else {}
        return {RATE.name: frame.load()} | more

    def totals_of(hour: Period) -> dict[str, np.ndarray]:
        more = {MEMBER_AMOUNT.name: ensemble.totals_mm(frames, hour)} if ensemble else {}
        return forecast.totals(frames, hour, thresholds_mm) | more

    rates = (
        Step(rates_of(frame), () if number else forecast.notes)
        for number, frame in enumerate(run.progress(frames, _("Forecasting")))
    )
    run.write_grid("out", forecast.grid, [frame.period for frame in frames], rates, **about)
    if run.wants("hourly"):
        hours = forecast.periods(lead // HOUR * HOUR, HOUR)
        totals = (
            Step(totals_of(hour), () if number else forecast.notes)
            for number, hour in enumerate(run.progress(hours, _("Adding up")))
        )
        run.write_grid("hourly", forecast.grid, hours, totals, **about)


def track(
    radar: list[Input],
    sounding: Sequence[Input] = (),
    *,
    out: Path | None = None,
    hodograph: Path | None = None,
    draw: Draw | None = None,
    **shared: Any,
) -> Run:
    """The result is the tracks and the sounding. Charts are the portal's, so it has to `draw`."""
    run = Run(locals(), out=ENDINGS, hodograph=(".html",))
    (chosen, options), frames = run.choose(TRACKING), run.frames(radar)
    ascent = run.sounding(sounding, frames[-1].period.end)
    found = chosen.run(FrameSeries(frames, frames[0].grid), options)
    tracks = [each.to_json() for each in found.tracks]
    features = [{"type": "Feature", "geometry": _line(each), "properties": each} for each in tracks]
    about = {"type": "FeatureCollection", "format_version": FORMAT_VERSION, "notes": found.notes}
    run.write_json("out", about | {"features": features}, indent=None)
    run.write_table("out", _fix_rows(tracks))
    if hodograph and draw:
        draw(hodograph, tracks[0] if tracks else None, ascent)
    return run.finish((tracks, ascent), found.notes)


def _line(track: dict[str, Any]) -> dict[str, Any]:
    places = np.array([fix["centroid"] for fix in track["fixes"]])
    places[:, 0] = np.unwrap(places[:, 0], period=360)
    if len(places) == 1:
        return {"type": "Point", "coordinates": places[0].tolist()}
    return {"type": "LineString", "coordinates": places.tolist()}


def _fix_rows(tracks: list[dict[str, Any]]) -> pd.DataFrame:
    places = ["lon", "lat", "correlated_lon", "correlated_lat"]
    measures = ["box_mean_mm_h", "box_coverage", "area_km2", "max_mm_h", "correlation", "reshaped"]
    rows = [
        {"track": track["number"], "extrapolated": part == "ahead", **track, **fix}
        | dict(zip(places, fix["centroid"] + fix["correlated"], strict=True))
        for track in tracks
        for part in ("fixes", "ahead")
        for fix in track[part]
    ]
    columns = ["track", "time", "extrapolated", *places, *measures, "split_from", "merged_into"]
    return pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(columns[-2:], "Int64"))


def areas(
    rain: list[Input],
    areas: Path,
    *,
    out: Path | None = None,
    name_field: str = "",
    layout: str = "",
    **shared: Any,
) -> Run:
    """The result is a table, with a row for each area and period, or else one in the `layout`."""
    if layout and layout not in LAYOUTS:
        raise InputError(
            _("“{name}” must be one of {known}.", name="layout", known=listing(LAYOUTS))
        )
    run = Run(locals(), out=[LAYOUTS[layout]] if layout else TABLE)
    frames = run.frames(rain, observed=False)
    if layout:
        return _for_runoff(run, frames, layout, out)
    if not (periods := common_periods(frames, None, *run.period_choice())):
        raise InputError(_("The grids do not cover a whole period. Give a shorter --period."))
    covers = area_covers(run, frames[0].grid)
    cells, ends = AreaCells(list(covers.values())), [period.end for period in periods]
    near = frames_by_period(frames, periods)
    own: list[Statistics] = []

    def pieces() -> Iterator[Piece]:
        for period in run.progress(periods, _("Adding up")):
            total_mm = accumulate(near[period], period, frames[0].grid).rain_mm
            own.append(cells.statistics(rain_mm := cells.pick(total_mm[cells.window])))
            yield Piece(period, rain_mm)

    series, span = area_series(cells, pieces(), ends), run.span(frames)
    table = _area_rows(list(covers), ends, series | {"period": own})
    if run.given.get("start") or run.given.get("end"):
        table = table[(table.time > iso(span.start)) & (table.time <= iso(span.end))]
    run.write_table("out", table := table.reset_index(drop=True))
    if series[SOIL_WATER][-1].coverage.max() < SPUN_UP:
        run.notes.append(
            _("The soil water index needs two weeks of rain to spin up, so it is too low.")
        )
    return run.finish(table)


def _for_runoff(run: Run, frames: list[Frame], layout: str, out: Path | None) -> Run:
    """Periods run from the start, or else end on `period_end` or on the zone's midnight."""
    if layout != "table" and not out:
        raise InputError(_("This layout is a file. Give --out."))
    zone = Facts.parse(time_zone=run.given.get("zone")).answers.get("time_zone", run.zone)
    (step, anchor), span = run.period_choice(), run.span(frames)
    if not run.given.get("start") and (step or anchor):
        midnight = span.start.astimezone(zone).replace(hour=0, minute=0, second=0)
        first = next(
            periods_over(
                span, step or frames[0].period.length, (anchor or midnight).astimezone(UTC)
            )
        )
        span = Period(first.start, span.end)
    shapes = run.areas().shapes
    area_covers(run, frames[0].grid, shapes)
    found = AreaRain(frames, shapes, span, step or frames[0].period.length, zone)
    table = found.table()
    run.write_table("out", table)
    if out and layout != "table":
        found.notes.clear()
        with replacing(out) as draft, draft.open("wb") as file:
            (found.write_swmm if layout == "swmm" else found.write_rri)(file)
    return run.finish(table, found.notes)


def area_covers(run: Run, grid: Grid, shapes: dict[str, Any] | None = None) -> dict[str, Cover]:
    covers = {name: cover(shape, grid) for name, shape in (shapes or run.areas().shapes).items()}
    outside = [name for name, one in covers.items() if not one.on_grid]
    if len(outside) == len(covers):
        raise InputError(_("No area lies on the grid. Check the CRS, and the order of the axes."))
    if outside:
        run.notes.append(_("Outside the grid, and so unseen: {names}.", names=listing(outside)))
    return covers


def _area_rows(
    names: list[str], ends: list[datetime], series: dict[str, list[Statistics]]
) -> pd.DataFrame:
    columns = {"area": names * len(ends), "time": np.repeat(list(map(iso, ends)), len(names))}
    for quantity, steps in series.items():
        for name, heading in (("mean", "mean_mm"), ("max", "max_mm"), ("coverage", "coverage")):
            values = np.concatenate([getattr(step, name) for step in steps])
            columns[f"{quantity}_{heading}"] = values.round(4)
    return pd.DataFrame(columns)
