"""amagumo nowcast"""

import argparse
import json
from dataclasses import asdict
from pathlib import Path

from analysis.core.accumulation import accumulate, gauge_totals
from analysis.core.errors import InputError
from analysis.core.layers import RATE
from analysis.core.periods import HOUR, MINUTE, iso
from analysis.core.text import Message, _
from analysis.io.writers import Output, Step, write
from analysis.merging.calibration import CALIBRATION
from analysis.merging.pipeline import analyse
from analysis.nowcast.calibration import Calibration, carried
from analysis.nowcast.history import recent_rain
from analysis.nowcast.pipeline import THRESHOLDS_MM, Forecast, check_thresholds, nowcast
from analysis.nowcast.situation import NOWCAST, Air, Situation
from portal.cli.files import flags, rain_inputs, terminal
from portal.cli.files.inputs import Paired


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_files(parser, "--radar", "grids of rain or reflectivity, or polar scans")
    add = parser.add_argument
    add("--lead", type=int, default=180, metavar="MINUTES", help="up to 180, the default")
    add("--out", required=True, type=Path, metavar="FILE", help="the rates: .nc, .tif or .csv")
    add("--hourly", type=Path, metavar="FILE", help="also write hourly totals and chances")
    add(
        "--threshold", type=float, nargs="+", action="extend", metavar="MM",
        help="hourly totals to give the chance of (default: 5 20 50)",
    )  # fmt: skip
    add(
        "--gauges", nargs="+", action="extend", default=[], type=Path, metavar="FILE",
        help="gauge tables, whose last period calibrates the frames",
    )  # fmt: skip
    add("--sounding", type=Path, metavar="FILE", help="gives the winds at 700 and 900 hPa")
    add("--steering-wind", metavar="240,15", help="degrees that it blows from, and m/s")
    add("--low-level-wind", metavar="200,12", help="the same, for the orographic effect")
    add("--terrain", type=Path, metavar="FILE", help="heights as GeoTIFF")
    parser.set_defaults(period=None, period_end=None)  # the gauges' own periods
    rain_inputs.add_method_flags(parser, NOWCAST)
    flags.add_chain_flags(parser, terrain=False)
    flags.add_fact_flags(parser, "radar", "gauge")


def run(arguments: argparse.Namespace) -> None:
    _check(arguments)
    method, options = rain_inputs.chosen_method(arguments, NOWCAST)
    files = rain_inputs.RainInputs(arguments)
    paired = files.paired(arguments.radar, arguments.gauges) if arguments.gauges else None
    frames = paired.frames if paired else files.frames(arguments.radar)
    recent = recent_rain(frames, frames[0].grid)
    air = Air.of(files.sounding(arguments.sounding, recent.last.end))
    situation = Situation(
        recent,
        air.with_winds(arguments.steering_wind, arguments.low_level_wind),
        files.terrain_m(arguments.terrain, recent.grid),
    )
    calibration, notes = _calibration(paired) if paired else (None, [])
    forecast = nowcast(situation, method, options, calibration)
    forecast.notes.extend(notes)
    attributes = {
        "method": method.name,
        "options": json.dumps(asdict(options)),
        "references": method.reference,
        "forecast_reference_time": iso(forecast.issued),
    }
    _write(forecast, arguments, attributes)
    terminal.tell([*files.warnings(), *forecast.notes])


def _check(arguments: argparse.Namespace) -> None:
    inputs = [*arguments.radar, *arguments.gauges, arguments.sounding, arguments.terrain]
    rain_inputs.check_outputs([arguments.out, arguments.hourly], [*inputs, arguments.stations])
    check_thresholds(arguments.threshold or ())
    if not 1 <= arguments.lead <= 180:
        raise InputError(_("The lead must be from 1 to 180 minutes."))
    if arguments.threshold and not arguments.hourly:
        raise InputError(_("The chances of --threshold go in the file of --hourly. Give that."))
    if arguments.hourly and arguments.lead < 60:
        raise InputError(_("Hourly totals need a lead of 60 minutes or more."))


def _calibration(paired: Paired) -> tuple[Calibration, list[Message]]:
    period = next(p for p in reversed(paired.periods) if len(gauge_totals(paired.gauges, p)))
    radar, method = accumulate(paired.frames, period, paired.grid), CALIBRATION.get()
    result = analyse(radar, gauge_totals(paired.gauges, period), method, method.parse_options({}))
    cell_km = paired.grid.cell_size_km
    return carried(result.estimate.rain_mm, radar.rain_mm, period, cell_km), result.notes


def _write(forecast: Forecast, arguments: argparse.Namespace, attributes: dict[str, str]) -> None:
    lead = arguments.lead * MINUTE
    frames = forecast.frames(lead)
    rates = (
        Step({RATE.name: frame.load()}, () if number else forecast.notes)
        for number, frame in enumerate(terminal.progress(frames, "Forecasting"))
    )
    write(arguments.out, Output(forecast.grid, [f.period for f in frames], attributes), rates)
    if arguments.hourly:
        hours = forecast.periods(lead // HOUR * HOUR, HOUR)
        thresholds_mm = arguments.threshold or THRESHOLDS_MM
        totals = (
            Step(forecast.totals(frames, hour, thresholds_mm), () if number else forecast.notes)
            for number, hour in enumerate(terminal.progress(hours, "Adding up"))
        )
        write(arguments.hourly, Output(forecast.grid, hours, attributes), totals)
