"""amagumo dsd and graupel"""

import argparse
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from analysis.core.text import _
from analysis.particles.calibration import Z_CALIBRATION
from analysis.particles.fits import FITS
from analysis.particles.retrievals import GRAUPEL
from analysis.workflows.particles import dsd, graupel
from analysis.workflows.run import GRID, NETCDF, TABLE
from portal.cli import terminal
from portal.cli.files import flags


def add_dsd_arguments(parser: argparse.ArgumentParser) -> None:
    what = _("one disdrometer's files, or videosonde flights")
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help=what)
    what = _("polar scans, to calibrate or to follow the flights")
    flags.add_files(parser, "--radar", what, required=False)
    flags.add_output(parser, "--out", _("a row for each window or stretch"), TABLE)
    flags.add_output(parser, "--as-gauge", _("the rain as a gauge table"), TABLE)
    flags.add_json(parser)
    flags.add_method_flags(parser, FITS)
    parser.add_argument("--study", metavar="NAME", help=_("the method of the study itself"))
    parser.add_argument("--calibration", metavar="NAME", help=flags.method_help(Z_CALIBRATION))
    flags.add_period_flags(parser, "10min")
    flags.add_facts(parser, "radar", other_kinds=("spectra", "flights"))


def run_dsd(arguments: argparse.Namespace) -> None:
    done = dsd(**flags.keywords(arguments))
    terminal.tell(done.told())
    if arguments.json:
        terminal.print_json(done.result | {"notes": done.notes, "provenance": done.provenance()})
    else:
        terminal.say(*(_flight_lines if "flights" in done.result else _spectra_lines)(done.result))


def _spectra_lines(result: dict[str, Any]) -> list[str]:
    totals = {name: result[name] for name in ("windows", "rain_mm", "spectra")}
    lines: list[str] = [_("{windows} windows, {rain_mm:.3f} mm, {spectra} spectra", **totals)]
    if result["fits"]:
        lines.append(_shown(pd.DataFrame(result["fits"])))
    for name in ("mu_lambda", "zr"):
        if fit := result.get(name):
            lines.append(f"{name}: {fit['relation']} (n {fit['n']}, ρ {fit['rho']:.2f})")
    if fit := result.get("rain_relations"):
        lines.append(f"rain_relations: {fit['relation']} (n {fit['n']})")
    if fit := result.get("volumes"):
        lines.append(_line("volumes", fit))
    if fit := result.get("calibration"):
        offsets = {name: fit[name] for name in ("offset_db", "lower_db", "upper_db")}
        lines.append(
            _("z_offset_db: {offset_db:.2f} ({lower_db:.2f} to {upper_db:.2f})", **offsets)
        )
    return lines


def _flight_lines(result: dict[str, Any]) -> list[str]:
    lines = [_shown(pd.DataFrame(result["flights"]).drop(columns="stretches"))]
    for name in ("factors", "derived", "graupel", "mu_lambda", "z_errors", "graupel_errors"):
        if part := result[name]:
            lines.append(_line(name, part))
    if result["graupel_errors"]:
        lines.append(
            _shown(pd.DataFrame(result["graupel_errors"]["methods"]).drop(columns="points"))
        )
    if result["tests"]:
        lines.append(_shown(pd.DataFrame(result["tests"]).T.reset_index(names="sizes")))
    return lines


def _line(name: str, part: dict[str, Any]) -> str:
    figures = (f"{key} {v}" for key, v in part.items() if not isinstance(v, dict | list))
    return f"{name}: " + ", ".join(figures)


def _shown(table: pd.DataFrame) -> str:
    """The headings are the keys of the JSON."""

    def cell(value: object) -> object:
        if value is None or isinstance(value, float):
            return "-" if pd.isna(value) else f"{value:.3g}"
        return value

    rows = [list(map(cell, row)) for row in table.itertuples(index=False)]
    return terminal.table([list(table.columns), *rows])


def add_graupel_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_files(parser, "--radar", _("one radar's volumes or RHIs, and any temperature field"))
    flags.add_files(parser, "--sounding", _("soundings, for the freezing level"), required=False)
    what = _("height of 0 °C above sea level")
    parser.add_argument("--freezing-level", metavar="METRES", help=what)
    flags.add_output(parser, "--out", _("a map of the column totals"), GRID)
    flags.add_output(parser, "--gates", _("every gate's values"), NETCDF)
    flags.add_json(parser)
    flags.add_method_flags(parser, GRAUPEL)
    flags.add_grid_flags(parser)
    flags.add_facts(parser, "radar", "sounding")


def run_graupel(arguments: argparse.Namespace) -> None:
    done = graupel(**flags.keywords(arguments))
    terminal.tell(done.told())
    if arguments.json:
        about = done.provenance()
        found = {"options": asdict(done.options), "scans": done.result, "notes": [*done.dated]}
        terminal.print_json({"method": about["method"], **found, "provenance": about})
    else:
        terminal.say(terminal.table(_scan_rows(done.result)))


def _scan_rows(rows: list[dict[str, Any]]) -> Iterator[list[str]]:
    yield [_("time"), _("graupel"), "5 %", "95 %", _("unit"), _("gates: Kdp, Zhh alone, none")]
    for row in rows:
        volumes = (f"{row[f'volume{ending}']:.3g}" for ending in ("", "_lower", "_upper"))
        gates = "{gates_kdp}, {gates_zhh_alone}, {gates_too_large}".format(**row)
        yield [row["time"], *volumes, row["unit"], gates]
