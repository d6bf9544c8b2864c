"""amagumo nowcast"""

import argparse
import json
from dataclasses import asdict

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
from portal.cli import terminal
from portal.cli.files import fact_flags, flags, outputs, rain_inputs
from portal.cli.files.inputs import Paired
from verification.inputs import parse_numbers


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    flags.add_files(parser, "--radar", _("polar scans, or grids of rain or reflectivity"))
    what = _("gauge tables, whose last period calibrates the frames")
    flags.add_files(parser, "--gauges", what, required=False)
    what = _("soundings, for the winds at 700 and 900 hPa")
    flags.add_files(parser, "--sounding", what, required=False)
    what = _("how far to forecast, up to 180 (default: 180)")
    add("--lead", type=int, default=180, metavar="MINUTES", help=what)
    outputs.add(parser, "--out", _("the rates"), outputs.GRID, required=True)
    outputs.add(parser, "--hourly", _("hourly totals and chances"), outputs.GRID)
    what = _("hourly totals to give the chance of (default: 5,20,50)")
    add("--thresholds", default="", metavar="MM,…", help=what)
    what = _("the direction that it blows from and its speed, such as 240,15")
    add("--steering-wind", metavar="DEGREES,M/S", help=what)
    add("--low-level-wind", metavar="DEGREES,M/S", help=_("the same, for the effect of terrain"))
    parser.set_defaults(period=None, period_end=None)  # the gauges' own periods
    flags.add_method_flags(parser, NOWCAST)
    flags.add_chain_flags(parser)
    fact_flags.add(parser, "radar", "gauge", "sounding")


def run(arguments: argparse.Namespace) -> None:
    arguments.thresholds = parse_numbers(arguments.thresholds, _("The thresholds"))
    _check(arguments)
    method, options = flags.chosen_method(arguments, NOWCAST)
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
    check_thresholds(arguments.thresholds)
    if not 1 <= arguments.lead <= 180:
        raise InputError(_("The lead must be from 1 to 180 minutes."))
    if arguments.thresholds and not arguments.hourly:
        raise InputError(_("The chances of --thresholds go in the file of --hourly. Give that."))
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
        for number, frame in enumerate(terminal.progress(frames, _("Forecasting")))
    )
    write(arguments.out, Output(forecast.grid, [f.period for f in frames], attributes), rates)
    if arguments.hourly:
        hours = forecast.periods(lead // HOUR * HOUR, HOUR)
        thresholds_mm = arguments.thresholds or THRESHOLDS_MM
        totals = (
            Step(forecast.totals(frames, hour, thresholds_mm), () if number else forecast.notes)
            for number, hour in enumerate(terminal.progress(hours, _("Adding up")))
        )
        write(arguments.hourly, Output(forecast.grid, hours, attributes), totals)
