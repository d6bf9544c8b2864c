"""amagumo verify"""

import argparse
import json
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, tzinfo
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from analysis.core.errors import InputError
from analysis.core.text import _
from analysis.io import Facts
from analysis.io.atomic import replacing
from analysis.io.boundaries import read_boundaries
from analysis.io.contents import Grids
from analysis.io.facts import parse_time
from analysis.io.writers.csv import write_table
from portal.cli.files import flags, inputs, terminal
from verification import export
from verification.inputs import (
    NO_GAUGES,
    Network,
    Options,
    Part,
    Series,
    UsedGauges,
    parse_area,
    parse_numbers,
    span_between,
)
from verification.summary import overall, rows
from verification.verify import Result, verify

_PRINTED = {
    "amounts": ("matching", "n", "bias", "mae", "rmse", "correlation"),
    "events": ("threshold_mm", "hits", "pod", "far", "csi", "ets", "frequency_bias", "heidke"),
    "fss": ("threshold_mm", "scale_km", "fss"),
    "spread": ("n", "crps", "mae", "coverage"),
    "chances": ("threshold_mm", "brier", "brier_skill", "reliability"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    files: dict[str, Any] = {"nargs": "+", "type": Path, "metavar": "FILE"}
    flags.add_files(parser, "--estimate", "grids to score")
    parser.add_argument(
        "--compare", action="append", default=[], help="grids of one more product", **files
    )
    truth = parser.add_mutually_exclusive_group(required=True)
    truth.add_argument("--gauges", action="extend", help="gauge tables to score against", **files)
    truth.add_argument("--reference", action="extend", help="grids to score against", **files)
    for flag, example, meaning in (
        ("--thresholds", "1,5,10", "events and classes, in mm"),
        ("--scales", "10,40", "sides of the FSS's windows, in km"),
        ("--leads", "60,120", "lead times of forecasts, in minutes"),
        ("--area", "W,S,E,N", "score only inside these degrees"),
        ("--start", "TIME", "score only from this time"),
        ("--end", "TIME", "score only until this time"),
    ):
        parser.add_argument(flag, default="", metavar=example, help=meaning)
    parser.add_argument(
        "--regions", type=Path, metavar="FILE", help="boundaries to split scores by"
    )
    parser.add_argument(
        "--include-used-gauges", action="store_true", help="also score at gauges that went in"
    )
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.add_argument("--out", type=Path, metavar="FILE", help="write all as .json or .csv")
    flags.add_period_flags(parser)
    flags.add_fact_flags(parser, "radar", "gauge", "reference")


def run(arguments: argparse.Namespace) -> None:
    options, files = _options(arguments), inputs.Inputs(arguments)
    products = [arguments.estimate, *arguments.compare]
    truth = arguments.gauges or arguments.reference
    _check_output(arguments.out, [path for paths in (*products, truth) for path in paths])
    *names, truth_name = _names([*products, truth])
    estimates = [_series(n, files, p, "radar") for n, p in zip(names, products, strict=True)]
    reference: Series | Network
    if arguments.gauges:
        beside = tuple(frame.period for frame in estimates[0].frames)
        reference = Network.of(truth_name, files.gauges(truth, beside))
    else:
        reference = _series(truth_name, files, truth, "reference")
    progress = partial(terminal.progress, label="Scoring")
    result = export.in_words(verify(estimates, reference, options, progress=progress))
    answer = _headline(result, files.warnings()) | {"report": result}
    if arguments.out:
        _write(arguments.out, answer)
    if arguments.json:
        print(json.dumps(answer, indent=2, ensure_ascii=False))
    else:
        terminal.tell(files.warnings())
        print("\n".join(_lines(result)))


def _names(sides: Sequence[Sequence[Path]]) -> list[str]:
    """Name a side by its file, if it has one with a short name that tells it from the others."""
    stems = [paths[0].stem for paths in sides]
    roles = ["estimate", *(f"compared {n}" for n in range(1, len(sides) - 1)), "the reference"]
    return [
        stem if len(paths) == stems.count(stem) == 1 and len(stem) <= 32 else role
        for paths, stem, role in zip(sides, stems, roles, strict=True)
    ]


def _options(arguments: argparse.Namespace) -> Options:
    length, anchor = flags.period_choice(arguments)
    zone = Facts.parse(time_zone=arguments.time_zone).answers.get("time_zone", UTC)
    ends = (_time(text, zone) if text else None for text in (arguments.start, arguments.end))
    regions = read_boundaries(arguments.regions) if arguments.regions else None
    terminal.tell(regions.notes if regions else [])
    return Options(
        thresholds_mm=parse_numbers(arguments.thresholds, _("The thresholds")),
        scales_km=parse_numbers(arguments.scales, _("The scales")),
        leads_minutes=parse_numbers(arguments.leads, _("The lead times")),
        length=length,
        anchor=anchor,
        span=span_between(*ends),
        area=parse_area(arguments.area) if arguments.area else None,
        regions=regions.shapes if regions else {},
        include_used_gauges=arguments.include_used_gauges,
        zone=zone,
    )


def _time(text: str, zone: tzinfo) -> datetime:
    time = parse_time(text)
    return time.replace(tzinfo=time.tzinfo or zone)


def _series(name: str, files: inputs.Inputs, paths: Sequence[Path], prefix: str) -> Series:
    read, _frames = files.grids(paths, prefix)
    if len({file.issued for file in read}) > 1:
        for file in read:  # forecasts are meant to repeat each other's periods
            file.warnings = [text for text in file.warnings if "repeats periods" not in text]
    parts = {(p.issued, p.frame.grid, p.frame.period): p for file in read for p in _parts(file)}
    return Series(name, sorted(parts.values(), key=lambda part: part.frame.period))


def _parts(file: Grids) -> Iterator[Part]:
    used = None if file.calibrated_at is None else UsedGauges.at(file.calibrated_at)
    if file.issued:
        used = NO_GAUGES  # no reading of a period can have gone into its forecast
    for index, frame in enumerate(file.frames):
        layers = {name: loaders[index] for name, loaders in file.layers.items()}
        yield Part(frame, layers, lambda: used, issued=file.issued)


def _headline(result: Result, warnings: list[str]) -> dict[str, Any]:
    """Return the first product's scores."""
    row, gauges = overall(result, "amounts")[0], result["estimates"][0]["gauges"] or {"unknown": 1}
    withheld = False if gauges.get("used") else None if gauges["unknown"] else True
    return {
        "n": row["n"],
        **{name: row[name]["value"] for name in ("bias", "mae", "rmse", "correlation")},
        "start": result["start"],
        "end": result["end"],
        "periods": result["periods"]["scored"],
        "dropped": sum(result["cases"].values()) - row["n"],
        "withheld": withheld,
        "warnings": warnings + result["warnings"],
    }


def _check_output(out: Path | None, given: Sequence[Path]) -> None:
    if out and out.suffix not in (".json", ".csv"):
        raise InputError(_("--out must end in .json or .csv."))
    if out and out.resolve() in [path.resolve() for path in given]:
        raise InputError(_("--out would overwrite an input."))


def _write(out: Path, answer: dict[str, Any]) -> None:
    with replacing(out) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        if out.suffix == ".csv":
            write_table(file, export.long_table(answer["report"]))
        else:
            json.dump(answer, file, indent=2, ensure_ascii=False)


def _lines(result: Result) -> Iterator[str]:
    yield from (text for name in export.TEXTS for text in result[name])
    for table, columns in _PRINTED.items():
        found = rows(result, table, split="all") if table == "amounts" else overall(result, table)
        if found:
            cells = [{name: _cell(row[name]) for name in ("estimate", *columns)} for row in found]
            yield "\n" + pd.DataFrame(cells).to_string(index=False)


def _cell(found: Any) -> str:
    if not isinstance(found, dict):
        return f"{found:g}" if isinstance(found, float) else str(found)
    if found["value"] is None:
        return "undefined"
    interval = "" if found["low"] is None else " [{low:z.2f}, {high:z.2f}]".format_map(found)
    return f"{found['value']:z.3f}{interval}"
