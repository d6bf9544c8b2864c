"""amagumo dsd"""

import argparse
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from analysis.core.errors import AnalysisError, InputError
from analysis.core.periods import MINUTE
from analysis.core.polar import Volume
from analysis.core.text import _
from analysis.core.volume_joining import join_volumes
from analysis.io.atomic import replacing
from analysis.io.disdrometers.contents import Disdrometer, Site
from analysis.io.flights import Flights
from analysis.io.polar.contents import Volumes
from analysis.io.writers.csv import write_table
from analysis.particles import comparison
from analysis.particles.calibration import Beneath, CalibrationOptions, calibrate
from analysis.particles.findings import Findings
from analysis.particles.fits import FITS
from analysis.particles.sonde_study import CAMPAIGN, Campaign
from analysis.particles.spectra import Spectra
from analysis.particles.windows import Windows, over_windows
from portal.cli.files import flags, inputs, terminal


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", type=Path, metavar="FILE", help="one disdrometer's files, or flights"
    )
    flags.add_files(
        parser, "--radar", "polar scans, to calibrate or to follow the flights", required=False
    )
    parser.add_argument("--out", type=Path, metavar="FILE", help="CSV of each window or stretch")
    parser.add_argument("--gauge-out", type=Path, metavar="FILE", help="the rain as a gauge table")
    parser.add_argument("--method", help=f"the gamma fit in --out (default: {FITS.default})")
    parser.add_argument("--json", action="store_true", help="print the findings as JSON")
    flags.add_options(parser)
    flags.add_period_flags(parser, "10min")
    flags.add_fact_flags(parser, "radar")


def run(arguments: argparse.Namespace) -> None:
    files = inputs.Inputs(arguments)
    read = [files.any_file(path) for path in terminal.progress(arguments.files, "Reading")]
    for path, contents in zip(arguments.files, read, strict=True):
        if not isinstance(contents, Disdrometer | Flights):
            cause = _("It holds neither spectra nor flights, but “{kind}”.", kind=contents.kind)
            raise InputError(_("{file}: {cause}", file=path.name, cause=cause))
    ground = [contents for contents in read if isinstance(contents, Disdrometer)]
    flights = [flight for each in read if isinstance(each, Flights) for flight in each.flights]
    scans = files.radar_files(arguments.radar, kinds=(Volumes,)) if arguments.radar else []
    volumes = join_volumes(inputs.volumes_in(scans))
    options = dict(each.partition("=")[::2] for each in arguments.option)
    terminal.tell(files.warnings())
    if flights:
        options |= {"fit": arguments.method} if arguments.method else {}
        campaign = Campaign(flights, _joined(ground) if ground else None, volumes)
        found, lines = _of_flights(campaign, options, arguments.out)
    else:
        found, lines = _of_spectra(ground, volumes, options, arguments)
    terminal.tell(found.notes)
    whole = json.dumps(found.result | {"notes": found.notes}, indent=2, ensure_ascii=False)
    print(whole if arguments.json else "\n".join(lines))


def _joined(files: list[Disdrometer]) -> Spectra:
    spectra = Spectra.join([file.spectra for file in files])
    if repeats := sum(len(file.spectra) for file in files) - len(spectra):
        terminal.tell(
            [_("Records in more than one file: {count}. Each counts once.", count=repeats)]
        )
    return spectra


def _of_spectra(
    files: list[Disdrometer],
    volumes: Sequence[Volume],
    given: dict[str, str],
    arguments: argparse.Namespace,
) -> tuple[Findings, list[str]]:
    options, spectra = comparison.COMPARISON.get().parse_options(given), _joined(files)
    length, end = flags.period_choice(arguments)
    length_s = int((length or options.window_min * MINUTE).total_seconds())
    windows = over_windows(spectra, length_s, options, int(end.timestamp()) if end else 0)
    table = comparison.window_table(windows, FITS.get(arguments.method).name, options)
    site = next((file.site for file in files if file.site), None)
    if site is None and (volumes or arguments.gauge_out):
        raise InputError(_("The disdrometer's site is unknown. Give --site LON,LAT,METRES."))
    try:
        found = comparison.compare_windows(windows, options)
        del found.result["points"]
    except AnalysisError as error:
        found = Findings({"spectra": 0, "fits": []}, [error.message])
    found.result |= {"windows": len(windows), "rain_mm": round(float(table.rain_mm.sum()), 4)}
    if unknown := int(table.rain_mm.isna().sum()):
        note = _(
            "Windows of ice whose amount is unknown, and not in the total: {count}.", count=unknown
        )
        found.notes.append(note)
    if site and volumes:
        beneath = Beneath(spectra, site[0], site[1], volumes)
        found.attempt(
            "calibration", _("Calibration"), lambda: calibrate(beneath, CalibrationOptions()).result
        )
    _write(arguments.out, table)
    if site and arguments.gauge_out:
        _write(arguments.gauge_out, _as_gauge(table, windows, site, spectra.instrument.label))
    return found, _spectra_lines(found.result)


def _as_gauge(table: pd.DataFrame, windows: Windows, site: Site, name: str) -> pd.DataFrame:
    place = {"lon": site[0], "lat": site[1]}
    gauge = {"station": name, "start": table.start, "end": table.end, **place}
    return pd.DataFrame(gauge | {"precipitation_mm": windows.gauge_mm})


def _spectra_lines(result: dict[str, Any]) -> list[str]:
    lines = [
        f"{result['windows']} windows, {result['rain_mm']:.3f} mm, {result['spectra']} spectra"
    ]
    if result["fits"]:
        lines.append(_shown(pd.DataFrame(result["fits"])))
    for name in ("mu_lambda", "zr"):
        if fit := result.get(name):
            lines.append(f"{name}: {fit['relation']} (n {fit['n']}, ρ {fit['rho']:.2f})")
    if fit := result.get("calibration"):
        lines.append(
            "z_offset_db: {offset_db:.2f} ({lower_db:.2f} to {upper_db:.2f})".format(**fit)
        )
    return lines


def _of_flights(
    campaign: Campaign, given: dict[str, str], out: Path | None
) -> tuple[Findings, list[str]]:
    method = CAMPAIGN.get()
    found = method.run(campaign, method.parse_options(given))
    flights = found.result["flights"]
    rows = [{"flight": each["name"]} | row for each in flights for row in each["stretches"]]
    _write(out, pd.DataFrame(rows))
    lines = [_shown(pd.DataFrame(flights).drop(columns="stretches"))]
    for name in ("factors", "derived", "graupel", "mu_lambda"):
        if part := found.result[name]:
            lines.append(f"{name}: " + ", ".join(f"{key} {value}" for key, value in part.items()))
    if found.result["tests"]:
        lines.append(_shown(pd.DataFrame(found.result["tests"]).T.reset_index(names="sizes")))
    return found, lines


def _shown(table: pd.DataFrame) -> str:
    return str(
        table.fillna(np.nan).to_string(index=False, float_format="{:.3g}".format, na_rep="-")
    )


def _write(path: Path | None, table: pd.DataFrame) -> None:
    if path is None:
        return
    if path.suffix.lower() != ".csv":
        raise InputError(
            _("{path}: The name must end in one of {endings}.", path=str(path), endings=".csv")
        )
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        texts = table.select_dtypes(exclude=["number", "bool"]).astype("str")
        write_table(file, table.assign(**texts).round(6))
