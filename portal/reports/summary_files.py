"""The files that are frozen with a summary: its grids, and its maps in each language."""

import io
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from django.conf import settings
from django.utils import timezone, translation
from django.utils.translation import gettext as tr

from analysis.core.layers import AMOUNT, maximum_layers
from analysis.core.periods import Period
from analysis.io import writers
from analysis.io.writers.output import provenance
from analysis.storms.findings import WHOLE
from analysis.storms.summary import TOTAL, Storm, Summary
from analysis.workflows.plot import lower_bound
from portal.charts.basemap import Mark
from portal.charts.colours import rain_scale
from portal.common.storage import store
from portal.common.text import localised
from portal.common.times import duration, interval
from portal.observations.models import Upload
from portal.products.downloads import listed
from portal.reports.models import Report

if TYPE_CHECKING:
    from portal.charts.stills import Picture, Sheet

_WIDTH, _MOST_MAXIMA, _MOST_FRAMES = 560, 3, 16


def write(
    report: Report,
    storm: Storm,
    found: Summary,
    areas: Mapping[str, Any],
    uploads: Iterable[Upload],
) -> dict[str, str]:
    """Store the files, and return each one's name in storage by its own."""
    files = dict(_grids(storm, found, uploads))
    maps = _Maps(storm, found, areas)
    for language, _name in settings.LANGUAGES:
        with translation.override(language), timezone.override(report.zone):
            for name, content in maps.drawn(language):
                files[f"{language}/{name}"] = store(
                    "reports", io.BytesIO(content), Path(name).suffix
                )[0]
    return files


def _grids(storm: Storm, found: Summary, uploads: Iterable[Upload]) -> Iterator[tuple[str, str]]:
    inputs = listed(Upload.objects.filter(pk__in=[upload.pk for upload in uploads]))
    about = provenance("summary", {"durations": list(storm.durations)}, inputs)
    step = writers.Step(found.layers, list(map(localised, found.result["notes"])))
    with TemporaryDirectory() as folder:
        for name in ("report.nc", "report.tif"):
            writers.write(
                path := Path(folder, name), writers.Output(storm.grid, [storm.span], about), [step]
            )
            with path.open("rb") as file:
                yield name, store("reports", file, path.suffix)[0]


class _Maps:
    def __init__(self, storm: Storm, found: Summary, areas: Mapping[str, Any]) -> None:
        self._storm, self._found, self._areas = storm, found, areas
        self._frames: list[tuple[Period, np.ndarray]] = []

    def drawn(self, language: str) -> Iterator[tuple[str, bytes]]:
        from portal.charts.stills import Sheet, draw  # matplotlib is slow to import

        marks = [Mark(shape, "var(--muted)", 0.8) for shape in self._areas.values()]
        looks = {"language": language, "localise": localised, "areas": self._areas, "marks": marks}
        sheet = Sheet.around(self._storm.grid.bounds, _WIDTH, **looks)
        for name, picture in self._stills(sheet):
            yield f"{name}.png", draw(sheet, [picture], "png")
        yield "report.gif", draw(sheet, self._animation(sheet), "gif")

    def _stills(self, sheet: "Sheet") -> Iterator[tuple[str, "Picture"]]:
        from portal.charts.stills import Gauge, Picture

        storm, layers, result = self._storm, self._found.layers, self._found.result
        shown: dict[str, Any] = {
            "note": localised(lower_bound()) if result["completeness"] < WHOLE else "",
            "marks": [
                Mark(shapely.from_wkt(b["outline"]), "var(--ink)", 2.5) for b in result["bands"]
            ],
            "keys": [("var(--ink)", tr("Linear rain band"))] * bool(result["bands"]),
        }
        gauges = [Gauge(g["code"], g["lon"], g["lat"], g["total_mm"]) for g in result["gauges"]]
        total = (
            layers[AMOUNT.name],
            rain_scale(storm.span.length),
            tr("Total"),
            interval(storm.span),
        )
        yield TOTAL, Picture.of(sheet, storm.grid, *total, gauges=gauges, **shown)
        shorter = [(n, d) for n, d in storm.resolved.items() if d < storm.span.length]
        for name, length in dict([*shorter[: _MOST_MAXIMA - 1], *shorter[-1:]]).items():
            layer = maximum_layers(name)[0].name
            title = tr("Largest total in %(duration)s") % {"duration": duration(length)}
            texts = title, interval(storm.span)
            yield (
                layer,
                Picture.of(sheet, storm.grid, layers[layer], rain_scale(length), *texts, **shown),
            )

    def _animation(self, sheet: "Sheet") -> Iterator["Picture"]:
        """The grids are read and taken to the sheet once, for all languages."""
        from portal.charts.stills import Picture

        steps, grid = self._storm.steps, self._storm.grid
        size = -(-len(steps) // _MOST_FRAMES)
        scale = rain_scale(size * steps[0].period.length)
        for first in () if self._frames else range(0, len(steps), size):
            group, total_mm = steps[first : first + size], np.full(grid.shape, np.nan, "f4")
            for rain_mm in (step.load() for step in group):
                total_mm = np.where(np.isnan(total_mm), rain_mm, total_mm + np.fmax(rain_mm, 0))
            image = Picture.of(sheet, grid, total_mm, scale, "").image
            self._frames.append((Period.spanning([step.period for step in group]), image))
        for period, image in self._frames:
            yield Picture(
                image, scale, f"{tr('Total')} · {duration(period.length)}", interval(period)
            )
