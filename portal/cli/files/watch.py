"""amagumo nowcast, track, areas and replay"""

import argparse
import sys
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from analysis.core.soundings import Sounding, bearing_deg
from analysis.core.text import Message, _
from analysis.io.writers.csv import write_table
from analysis.merging.calibration import CALIBRATION
from analysis.nowcast.situation import NOWCAST
from analysis.nowcast.tracks import FORMAT_VERSION, TRACKING
from analysis.storms.runoff import LAYOUTS
from analysis.workflows import replay as replaying
from analysis.workflows.run import GRID
from analysis.workflows.watch import ENDINGS, areas, nowcast, track
from portal.charts.standalone import write_hodograph
from portal.cli import terminal
from portal.cli.files import flags
from portal.cli.language import localised


def add_nowcast_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    flags.add_files(parser, "--radar", _("polar scans, or grids of rain or reflectivity"))
    what = _("gauge tables, whose last period calibrates the frames")
    flags.add_files(parser, "--gauges", what, required=False)
    what = _("soundings, for the winds at 700 and 900 hPa")
    flags.add_files(parser, "--sounding", what, required=False)
    what = _("how far to forecast, up to 180 (default: 180)")
    add("--lead", type=int, default=180, metavar="MINUTES", help=what)
    flags.add_output(parser, "--out", _("the rates"), GRID, required=True)
    flags.add_output(parser, "--hourly", _("hourly totals and chances"), GRID)
    what = _("hourly totals to give the chance of (default: 5,20,50)")
    add("--thresholds", default="", metavar="MM,…", help=what)
    what = _("also write so many equally likely forecasts, from 2 to 100 (NetCDF only)")
    add("--members", type=int, metavar="N", help=what)
    what = _("the direction that it blows from and its speed, such as 240,15")
    add("--steering-wind", metavar="DEGREES,M/S", help=what)
    add("--low-level-wind", metavar="DEGREES,M/S", help=_("the same, for the effect of terrain"))
    add("--calibration", metavar="NAME", help=flags.method_help(CALIBRATION))
    flags.add_method_flags(parser, NOWCAST)
    flags.add_chain_flags(parser)
    flags.add_facts(parser, "radar", "gauge", "sounding")


def run_nowcast(arguments: argparse.Namespace) -> None:
    terminal.tell(nowcast(**flags.keywords(arguments)).told())


def add_track_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_files(parser, "--radar", _("polar scans, or grids of rain or reflectivity"))
    what = _("soundings, whose winds are set beside the motions")
    flags.add_files(parser, "--sounding", what, required=False)
    flags.add_output(parser, "--out", _("every fix of every track"), ENDINGS)
    flags.add_output(parser, "--hodograph", _("a drawing of the motions and winds"), (".html",))
    flags.add_json(parser)
    flags.add_method_flags(parser, TRACKING)
    flags.add_chain_flags(parser)
    flags.add_facts(parser, "radar", "sounding")


def run_track(arguments: argparse.Namespace) -> None:
    done = track(**flags.keywords(arguments), draw=partial(write_hodograph, localise=localised))
    tracks, sounding = done.result
    terminal.tell(done.told())
    if arguments.json:
        about = {"format_version": FORMAT_VERSION, "notes": done.notes}
        terminal.print_json(about | {"tracks": tracks, "provenance": done.provenance()})
    else:
        terminal.say(terminal.table(_latest(tracks)), *_winds(sounding))


def _latest(tracks: list[dict[str, Any]]) -> Iterator[list[object]]:
    place = [_("track"), _("longitude"), _("latitude"), "km²", _("box mm/h")]
    yield [*place, _("by centroid"), _("by correlation"), _("of the cells")]
    for one in (one for one in tracks if one["is_alive"]):
        fix = one["fixes"][-1]
        yield [
            one["number"] or _("all"),
            *(f"{degrees:.3f}" for degrees in fix["centroid"]),
            f"{fix['area_km2']:.0f}",
            _("unseen") if fix["box_mean_mm_h"] is None else f"{fix['box_mean_mm_h']:.1f}",
            *(_heading(one[f"{name}_km_h"]) for name in ("centroid", "correlation", "cells")),
        ]


def _winds(sounding: Sounding | None) -> Iterator[Message]:
    if sounding:
        for hpa in (850, 700, 500):
            yield _("wind at {hpa} hPa: {wind}", hpa=hpa, wind=_heading(sounding.wind_km_h(hpa)))


def _heading(km_h: Any) -> Message:
    if not km_h:
        return _("unknown")
    return _(
        "{km_h:.0f} km/h to {bearing:03.0f}°", km_h=np.hypot(*km_h), bearing=bearing_deg(*km_h)
    )


def add_areas_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_files(parser, "--rain", _("grids of rain: analyses, radar frames or forecasts"))
    flags.add_area_flags(parser, _("districts or catchments"), required=True)
    flags.add_output(
        parser, "--out", _("the table, which is otherwise printed"), [*LAYOUTS.values()]
    )
    add = parser.add_argument
    what = _("give only each period's rain: by time and area, for SWMM, or as grids for RRI")
    add("--layout", choices=LAYOUTS, help=what)
    add("--start", metavar="TIME", help=_("leave out the rain before this time"))
    add("--end", metavar="TIME", help=_("leave out the rain after this time"))
    what = _("the time zone of a layout (default: that of --time-zone, or UTC)")
    add("--zone", metavar="ZONE", help=what)
    flags.add_period_flags(parser)
    flags.add_chain_flags(parser)
    flags.add_facts(parser, "radar")


def run_areas(arguments: argparse.Namespace) -> None:
    done = areas(**flags.keywords(arguments))
    if not arguments.out:
        write_table(sys.stdout, done.result)
    terminal.tell(done.told())


def add_replay_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    flags.add_files(parser, "--radar", _("polar scans, or grids of rain or reflectivity"))
    flags.add_files(parser, "--gauges", _("gauge tables"), required=False)
    flags.add_area_flags(parser, _("districts or catchments"), required=True)
    what = _("trial levels for every area, such as rain_1h:mean:20,rain_3h:max:60")
    add("--warning-levels", required=True, metavar="LEVEL,…", help=what)
    add("--start", default="", metavar="TIME", help=_("forecast only from this time"))
    add("--end", default="", metavar="TIME", help=_("forecast only until this time"))
    flags.add_output(parser, "--out", _("the account of each area and level"), replaying.ENDINGS)
    flags.add_json(parser)
    what = _("the direction that it blows from and its speed, such as 240,15")
    add("--steering-wind", metavar="DEGREES,M/S", help=what)
    add("--calibration", metavar="NAME", help=flags.method_help(CALIBRATION))
    flags.add_method_flags(parser, NOWCAST)
    flags.add_chain_flags(parser)
    flags.add_facts(parser, "radar", "gauge")


def run_replay(arguments: argparse.Namespace) -> None:
    done = replaying.replay(**flags.keywords(arguments))
    terminal.tell(done.told())
    if arguments.json:
        terminal.print_json(done.result | {"provenance": done.provenance()})
    else:
        terminal.say(*done.result["summary"])
