"""Order and make the summary of a storm."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import datetime
from functools import partial
from typing import Any

import numpy as np
from django.db.models import Q, QuerySet
from django.utils import timezone

from analysis.core.errors import InputError
from analysis.core.fields import Frame
from analysis.core.gauges import USABLE_FLAGS
from analysis.core.periods import DAY, Period
from analysis.core.text import Message, _
from analysis.hydrology.areas import AreaCells, cover
from analysis.storms import aftermath, findings, spells, summary
from analysis.storms.maxima import Series
from portal.accounts.models import User
from portal.common.text import localised, stored
from portal.common.times import interval
from portal.observations.models import Reading, Source, Station, Upload
from portal.products.comparison import pooled_scores
from portal.products.models import Product, Region, Ruling
from portal.reports import ordering, summary_files
from portal.reports.choices import Choice, choices
from portal.reports.loading import Loader, Made, frames_of
from portal.reports.models import Report
from portal.watch import inputs
from portal.watch.models import FROM_RAIN, Area, Watch
from portal.watch.soil import soil_before

LONGEST = 92 * DAY
_MOST_PROPOSED, _MOST_RECORD_ROWS = 20, 5_000_000


@dataclass(frozen=True)
class Proposal:
    rain: Choice
    span: Period
    peak_mm_h: float
    report: Report | None


def rain_choices() -> dict[str, Choice]:
    """Return the observed rain that can be summed up: analyses first."""
    kinds = ("analysis", "source", "composite", "satellite", "uncalibrated")
    found = [c for c in choices().values() if c.key.partition(":")[0] in kinds]
    found.sort(key=lambda choice: kinds.index(choice.key.partition(":")[0]))
    return {choice.key: choice for choice in found}


def proposals() -> list[Proposal]:
    """Return the latest storms of every region, each with its summary if it has one."""
    known, found = rain_choices(), []
    made = {(r.request["rain"], r.period): r for r in _summaries().filter(error=None)}
    for region in Region.objects.all():
        if rain := known.get(f"analysis:{region.pk}:{region.method}"):
            rows = region.analyses().filter(max_mm__gt=0).order_by("end")
            peaks = [
                (Period(s, e), mm or 0) for s, e, mm in rows.values_list("start", "end", "max_mm")
            ]
            found += [
                Proposal(rain, s, mm_h, made.get((rain.key, s))) for s, mm_h in spells.storms(peaks)
            ]
    return sorted(found, key=lambda one: one.span.end, reverse=True)[:_MOST_PROPOSED]


def order(
    rain: str,
    user: User | None,
    *,
    zone: str,
    start: datetime | None = None,
    end: datetime | None = None,
    durations: str = "",
    areas: bool = True,
    gauges: bool = True,
    design: Sequence[Mapping[str, Any]] | None = None,
    title: str = "",
) -> Report:
    """Without a `design` table, that of the last summary of the same rain serves again."""
    choice = _chosen(rain)
    start, end = start or choice.span.start, end or choice.span.end
    if not start < end <= start + LONGEST:
        raise InputError(_("The end must come after the start, by up to 92 days."))
    if not choice.during(span := Period(start, end)).exists():
        raise Loader(span).nothing_in(choice)
    if design is None:
        last = _summaries().filter(request__rain=rain).order_by("pk").last()
        design = last.request["design"] if last else []
    request = {"rain": rain, "durations": ",".join(summary.parse_durations(durations))}
    with timezone.override(zone):
        place = choice.region.name if choice.region else localised(choice.name)
        title = title or localised(
            _("{place}: the rain of {span}", place=place, span=interval(span))
        )
    return ordering.queued(
        Report(
            kind=Report.Kind.SUMMARY, title=title[:200], start=start, end=end, time_zone=zone,
            request=request | {"areas": areas, "gauges": gauges, "design": design}, created_by=user,
        )
    )  # fmt: skip


def make(report: Report, progress: Any) -> Made:
    asked, span = report.request, report.period
    choice, loader = _chosen(asked["rain"]), Loader(span)
    loader.series([choice])  # which notes what the span rests on
    frames, regions = frames_of(choice, near=span), _regions(choice)
    areas = _areas(regions, frames[0]) if asked["areas"] else []
    cells = AreaCells([cover(area.shape, frames[0].grid) for area in areas]) if areas else None
    network = _Network(regions, choice, span) if asked["gauges"] else None
    storm = summary.Storm(
        frames, span, summary.parse_durations(asked["durations"]), [area.name for area in areas],
        cells, list(network.gauges()) if network else [], asked["design"],
    )  # fmt: skip
    found = summary.summarise(storm, progress)
    result, products = found.result, list(loader.products.values())
    result |= _aftermath(storm, choice, areas)
    result["scores"] = _withheld(choice, products) or aftermath.at_gauges(result["gauges"], None)
    result |= {
        "summary": stored(findings.findings(result)),
        "notes": stored(findings.notes(result)),
    }
    result["rain"] = (
        choice.name if isinstance(choice.name, Message) else _("{name}", name=choice.name)
    ).to_json()
    uploads = {*loader.uploads(), *(network.uploads() if network else ())}
    files = summary_files.write(report, storm, found, {a.name: a.shape for a in areas}, uploads)
    return Made(result, products, sorted(uploads, key=lambda upload: upload.pk), files)


def _summaries() -> QuerySet[Report]:
    return Report.objects.filter(kind=Report.Kind.SUMMARY)


def _chosen(key: str) -> Choice:
    if (choice := rain_choices().get(key)) is None:
        raise InputError(_("There is no observed rain with the key “{key}”.", key=key))
    return choice


def _regions(choice: Choice) -> list[Region]:
    return [choice.region] if choice.region else list(Region.objects.filter(sources=choice.source))


def _areas(regions: list[Region], frame: Frame) -> list[Area]:
    found = Area.objects.filter(watch__region__in=regions).defer("series").order_by("name", "pk")
    return list(
        {area.name: area for area in found if cover(area.shape, frame.grid).on_grid}.values()
    )


def _aftermath(storm: summary.Storm, choice: Choice, areas: list[Area]) -> dict[str, Any]:
    """A region's own analysis is judged as its watch judges it."""
    if storm.cells is None:
        return aftermath.of_grid(storm.steps)
    levels = [
        level.criterion(n)
        for n, area in enumerate(areas)
        for level in area.levels.filter(quantity__in=FROM_RAIN)
    ]
    watch = Watch.objects.filter(region=choice.region).first() if choice.region else None
    if watch and choice.key == f"analysis:{watch.pk}:{watch.region.method}":
        record = inputs.record(watch, areas, storm.span)
        soil = soil_before(watch, storm.span.start, record.cells)
    else:
        record, soil = aftermath.record_of(storm.frames, storm.cells), None
    return aftermath.of_areas(record, storm.area_names, storm.span, levels, soil)


def _withheld(choice: Choice, products: list[Product]) -> dict[str, Any] | None:
    if not choice.key.startswith("analysis:"):
        return None
    scores = pooled_scores(Product.objects.filter(pk__in=[p.pk for p in products]).only("sums"))
    about = {"are_withheld": True, "are_totals": False, "radar_mae": scores["radar"].mae}
    return asdict(scores["analysis"]) | about if scores["analysis"].n else None


class _Network:
    """The regions' gauges, or else all that there are. What an analyst has rejected is left out."""

    def __init__(self, regions: list[Region], choice: Choice, span: Period) -> None:
        networks = Source.objects.filter(kind=Source.Kind.GAUGES)
        is_synthetic = bool(choice.source and choice.source.is_synthetic)
        own = (
            networks.filter(regions__in=regions)
            if regions
            else networks.filter(is_synthetic=is_synthetic)
        )
        self._stations = Station.objects.filter(source__in=own)
        self._usable = Reading.objects.filter(flag__in=USABLE_FLAGS)
        self._during = self._usable.filter(
            station__in=self._stations, end__gt=span.start, end__lte=span.end
        )
        rejected = Ruling.objects.filter(verdict=Ruling.Verdict.REJECT, station__in=self._stations)
        self._rejected, self._rows_left = list(rejected), _MOST_RECORD_ROWS

    def gauges(self) -> Iterator[summary.Gauge]:
        for station in self._stations.filter(pk__in=self._during.values("station")):
            yield summary.Gauge(
                station.code, station.name, station.location.x, station.location.y,
                self._series(station, self._during), partial(self._record, station),
            )  # fmt: skip

    def uploads(self) -> QuerySet[Upload]:
        return Upload.objects.filter(pk__in=self._during.values("upload")).select_related("source")

    def _record(self, station: Station) -> Series | None:
        if self._rows_left <= 0:
            return None
        record = self._series(station, self._usable)
        self._rows_left -= record.rain_mm.size
        return record

    def _series(self, station: Station, readings: QuerySet[Reading]) -> Series:
        readings = readings.filter(station=station)
        for ruling in (one for one in self._rejected if one.station_id == station.pk):
            readings = readings.exclude(
                Q(end__gt=ruling.start) & (Q(start__lt=ruling.end) if ruling.end else Q())
            )
        rows = readings.values_list("start", "end", "rain_mm").iterator()
        found = np.array([(start.timestamp(), end.timestamp(), mm) for start, end, mm in rows])
        return Series.of(*found.reshape(-1, 3).T)
