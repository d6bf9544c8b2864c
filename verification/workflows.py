"""Score products against gauges or a grid, from files or data in memory."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from analysis.core.errors import InputError
from analysis.core.options import parse_numbers
from analysis.core.text import _
from analysis.io.contents import Grids
from analysis.io.grids.series import REPEATS_PERIODS
from analysis.io.reading import Input
from analysis.workflows.run import Run
from verification import export
from verification.continuous import PairSums, Scores
from verification.inputs import (
    NO_GAUGES,
    GaugeReference,
    Options,
    Part,
    ProductSeries,
    UsedGauges,
    parse_area,
    span_between,
)
from verification.summary import overall
from verification.verify import Result
from verification.verify import verify as score

ENDINGS = (".json", ".csv")


def verify(
    estimate: list[Input],
    gauges: Sequence[Input] = (),
    reference: Sequence[Input] = (),
    *,
    compare: Sequence[list[Input]] = (),
    out: Path | None = None,
    thresholds: str = "",
    scales: str = "",
    leads: str = "",
    bounds: str = "",
    start: str = "",
    end: str = "",
    areas: Path | None = None,
    name_field: str = "",
    include_used_gauges: bool = False,
    **shared: Any,
) -> Run:
    """The result is the answer, ready for JSON, and the report before it is put in words."""
    run = Run(locals(), out=ENDINGS)
    run.own_flags = ("bounds",)
    if bool(gauges) == bool(reference):
        raise InputError(_("Give either --gauges or --reference."))
    options, products = _options(run), [estimate, *compare]
    *names, truth_name = _names([*products, gauges or reference])
    estimates = [_series(n, run, p, "radar") for n, p in zip(names, products, strict=True)]
    truth: ProductSeries | GaugeReference
    if gauges:
        beside = tuple(frame.period for frame in estimates[0].frames)
        truth = GaugeReference.of(truth_name, run.gauges(gauges, beside))
    else:
        truth = _series(truth_name, run, reference, "reference")
    found = score(estimates, truth, options, progress=partial(run.progress, label=_("Scoring")))
    report = export.in_words(found)
    answer = _headline(report, run.warnings()) | {"report": report}
    run.write_json("out", answer)
    if run.wants("out"):
        run.write_table("out", export.long_table(report))
    return run.finish((answer, found))


def withheld_scores(run: Run) -> dict[str, Scores]:
    """Score the run of an analysis, and its radar, at the gauges that it withheld."""
    gauge_mm, radar_mm, analysis_mm = run.result
    sides = {"analysis": analysis_mm, "radar": radar_mm}
    return {name: PairSums.of(rain_mm, gauge_mm).scores() for name, rain_mm in sides.items()}


def _names(sides: Sequence[Sequence[Input]]) -> list[str]:
    """Name a side by its file, if it has one with a short name that tells it from the others."""
    stems = [Path(paths[0].name).stem for paths in sides]
    compared = (_("compared {number}", number=n) for n in range(1, len(sides) - 1))
    roles = [_("estimate"), *compared, _("the reference")]
    return [
        stem if len(paths) == stems.count(stem) == 1 and len(stem) <= 32 else role
        for paths, stem, role in zip(sides, stems, roles, strict=True)
    ]


def _options(run: Run) -> Options:
    given, (length, anchor) = run.given, run.period_choice()
    return Options(
        thresholds_mm=parse_numbers(given["thresholds"], _("The thresholds")),
        scales_km=parse_numbers(given["scales"], _("The scales")),
        leads_minutes=parse_numbers(given["leads"], _("The lead times")),
        length=length,
        anchor=anchor,
        span=span_between(run.time("start"), run.time("end")),
        area=parse_area(given["bounds"]) if given["bounds"] else None,
        regions=run.areas().shapes if given["areas"] else {},
        include_used_gauges=given["include_used_gauges"],
        zone=run.zone,
    )


def _series(name: str, run: Run, paths: Sequence[Input], prefix: str) -> ProductSeries:
    read, _frames = run.grids(paths, prefix)
    if len({file.issued for file in read}) > 1:
        for file in read:  # forecasts are meant to repeat each other's periods
            file.warnings = [text for text in file.warnings if text != REPEATS_PERIODS]
    parts = {(p.issued, p.frame.grid, p.frame.period): p for file in read for p in _parts(file)}
    return ProductSeries(name, sorted(parts.values(), key=lambda part: part.frame.period))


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
