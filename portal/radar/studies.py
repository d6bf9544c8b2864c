"""Studies of Z–R relations, levels and clutter: starting one, doing it, and adopting its result."""

from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import F, Q
from django.utils import timezone
from django.utils.translation import gettext

from analysis.core.errors import AnalysisError, InputError
from analysis.core.fields import Quantity
from analysis.core.periods import Period
from analysis.core.polar import Volume
from analysis.core.text import _
from analysis.io.facts import FACTS
from analysis.radar import zr_samples
from analysis.radar.clutter_map import thinned
from analysis.radar.levels import Archive
from analysis.radar.relation import LONGEST_SCAN, NOT_SCANS, Relation
from analysis.radar.settings import Settings
from analysis.radar.zr import plotted
from portal.common.arrays import open_arrays, save_arrays
from portal.common.forms import as_validation_error
from portal.common.models import span_of
from portal.jobs.planner import observations_changed
from portal.jobs.studies import checked_span
from portal.observations import loading
from portal.observations.models import Scan, Source, Upload
from portal.products import rulings
from portal.radar.loading import clutter_study, radar_of, relation_of, soundings_for
from portal.radar.models import Network, RadarStudy

_LONGEST = timedelta(days=93)
_RULINGS = partial(rulings.apply, None)


def stored_span(source: Source) -> Period | None:
    return span_of(source.uploads.filter(status=Upload.Status.STORED))


def checked(given: dict[str, Any]) -> dict[str, Any]:
    """Return a new study's fields. By default it covers the last three months that are stored."""
    span = stored_span(given["source"])
    if span is None:
        raise ValidationError({"source": gettext("The radar has no stored scans.")})
    ends = checked_span(Period(span.start - timedelta(seconds=1), span.end), given, _LONGEST)
    if given["kind"] == RadarStudy.Kind.ZR and not given.get("gauges"):
        raise ValidationError({"gauges": gettext("A Z–R relation needs gauges.")})
    with as_validation_error("rain_types"):
        rain_types = _rain_types(given.get("rain_types", ""))
    lines = (f"{label}={span}" for label, span in rain_types)
    return given | ends | {"rain_types": "\n".join(lines)}


def _rain_types(text: str) -> list[tuple[str, Period]]:
    zone = timezone.get_current_timezone()
    return [zr_samples.parse_rain_type(line, zone) for line in text.splitlines() if line.strip()]


@RadarStudy.runner
def carry_out(study: RadarStudy) -> None:
    method, options = study.chosen()
    if study.kind == RadarStudy.Kind.ZR:
        found = method.run(_series(study), options)
        tables = {str(hours): vars(samples) for hours, samples in found.samples.items()}
        study.file = save_arrays("studies", tables=tables)
        result: dict[str, Any] = {"rows": [row.to_json() for row in found.rows]}
    elif study.kind == RadarStudy.Kind.CLUTTER:
        found = method.run(thinned(_volumes(study)), options)
        study.file = save_arrays("studies", tables={"map": found.to_arrays()})
        result = {"rows": found.rows()}
    else:
        found = method.run(_archive(study), options)
        result = {"rows": found.rows(), "unit": found.unit, "levels": str(found.levels)}
    study.finish(result, found.notes, "file")


def _frames(source: Source | None, span: Period) -> list[Any]:
    return [scan.frame() for scan in loading.scans_during([source], span)] if source else []


def _volumes(study: RadarStudy) -> list[Volume]:
    return [volume for volume in loading.volumes(study.source, study.period) if volume.ppis]


def _series(study: RadarStudy) -> zr_samples.ReflectivitySeries:
    """A radar's scans are cleaned as they are in its first region."""
    gauges = loading.gauge_table(list(study.gauges.all()), study.period)[0]
    if volumes := _volumes(study):
        network = Network.objects.filter(region__sources=study.source).order_by("pk").first()
        heights = network and loading.terrain_grid(network.region.sources.all())
        settings, terrain = (
            network.chain if network else Settings.parse(),
            heights.terrain() if heights else None,
        )
        ascents = soundings_for(network, study.source, study.period)
        radar = radar_of(study.source, volumes, clutter_study(study.source), ascents)
        series = zr_samples.above_volumes(radar, volumes, gauges, settings, terrain, _RULINGS)
    else:
        series = zr_samples.above_frames(_frames(study.source, study.period), gauges, _RULINGS)
    return replace(series, rain_types=_rain_types(study.rain_types))


def _archive(study: RadarStudy) -> Archive:
    if not (frames := _frames(study.source, study.period)):
        raise AnalysisError(_("The source has no grids of rain in this time."))
    networks = list(study.gauges.all())
    gauges = loading.gauge_table(networks, study.period)[0] if networks else None
    return Archive(frames, gauges, _frames(study.amounts, study.period), _RULINGS)


def row_of(study: RadarStudy, number: int) -> dict[str, Any]:
    rows = study.result["rows"] if study.result else []
    if not 0 <= number < len(rows):
        raise InputError(_("The study has no such result."))
    return dict(rows[number])


def points(study: RadarStudy, number: int) -> dict[str, list[Any]]:
    """Return the periods behind one fit of a Z–R study."""
    row = row_of(study, number)
    with open_arrays(study.file) as arrays:
        samples = zr_samples.Samples(**arrays.table(str(row["hours"])))
    relation = Relation(row["fit"]["b"], row["fit"]["beta"])
    return plotted(samples.of(row["cell"], row["rain_type"]), relation)


def adoptable(study: RadarStudy, number: int = 0) -> str:
    """Return the text that the fact which the study is named after would have with a result."""
    row = row_of(study, number)
    if study.kind == RadarStudy.Kind.LEVELS and study.result:
        return str(study.result["levels"])
    periods = [span for label, span in _rain_types(study.rain_types) if label == row["rain_type"]]
    fit = Relation(row["fit"]["b"], row["fit"]["beta"])
    return str(relation_of(study.source).adopting(fit, periods))


@transaction.atomic
def adopt(study: RadarStudy, number: int = 0, *, even_if_unstable: bool = False) -> Source:
    """Make a result the source's own. A relation or a map is applied from the study's start on;
    levels, to the files that are read from now on."""
    row = row_of(study, number)
    study.source = source = Source.objects.select_for_update(no_key=True).get(pk=study.source_id)
    if study.kind == RadarStudy.Kind.CLUTTER:
        RadarStudy.objects.filter(source=source).update(is_in_use=Q(pk=study.pk))
        apply_from(source, study.start)
    elif study.kind == RadarStudy.Kind.LEVELS:
        FACTS["levels"].parse(text := adoptable(study, number))
        source.remember({"levels": text}, overrule=True)
    elif row["cell"]:
        raise InputError(_("A fit for one cell holds only there. Adopt one for all cells."))
    elif not row["is_stable"] and not even_if_unstable:
        raise InputError(_("This fit is unstable. It is adopted only if that is confirmed."))
    else:
        adopt_fact(source, "zr", adoptable(study, number), study.start)
    return source


@transaction.atomic
def set_aside(study: RadarStudy) -> None:
    """Stop using a clutter map."""
    if RadarStudy.objects.filter(pk=study.pk, is_in_use=True).update(is_in_use=False):
        apply_from(study.source, study.start)


def adopt_fact(source: Source, name: str, text: str, start: datetime) -> None:
    """Give a radar one of the `ADOPTED_FACTS`, unless it has only grids that this cannot change."""
    FACTS[name].parse(text)
    grids = Scan.objects.filter(source=source)
    if grids.exists() and not source.polar_scans.exists():
        if name != "zr":
            raise InputError(_("It applies only to polar scans, and the radar has none."))
        is_scan = Q(quantity=Quantity.REFLECTIVITY) | Q(end__lte=F("start") + LONGEST_SCAN)
        if not grids.filter(is_scan).exists():
            raise InputError(NOT_SCANS)
    source.remember({name: text}, overrule=True)
    apply_from(source, start)


def apply_from(source: Source, start: datetime) -> None:
    if (span := stored_span(source)) and span.end > start:
        observations_changed(source, Period(start, span.end))
