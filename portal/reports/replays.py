"""Order and make the replay of a past time through a watch."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from datetime import datetime
from typing import Any

from analysis.core.errors import InputError
from analysis.core.periods import DAY, MINUTE, Period
from analysis.core.text import _
from analysis.nowcast.calibration import Calibration
from analysis.nowcast.history import Recent
from analysis.nowcast.pipeline import Forecast, nowcast
from analysis.nowcast.situation import NOWCAST, Situation
from analysis.watch.course import Criterion
from analysis.watch.replay import Progress, Replay
from portal.accounts.models import User
from portal.common.text import localised
from portal.observations import loading
from portal.observations.models import Upload
from portal.reports import ordering
from portal.reports.loading import Made
from portal.reports.models import Report
from portal.soundings import loading as soundings
from portal.watch import inputs
from portal.watch.models import FROM_RAIN, Area, Watch
from portal.watch.soil import soil_before

LONGEST = 31 * DAY


def order(
    watch: Watch,
    user: User,
    start: datetime,
    end: datetime,
    levels: Sequence[str] = (),
    *,
    own_levels: bool = True,
    title: str = "",
) -> Report:
    """Trial `levels`, such as `rain_1h:mean:20`, hold for every area. No notice is sent."""
    if not start < end <= start + LONGEST:
        raise InputError(_("The end must come after the start, by up to 31 days."))
    request = {"watch": watch.pk, "levels": list(levels), "own_levels": own_levels}
    if not list(_criteria(list(watch.areas.defer("series", "geometry")), request)):
        raise InputError(_("There is nothing to replay. It needs an area and a level."))
    if not inputs.Observed(watch, Period(start - MINUTE, end)).frames:
        raise InputError(_("There are no frames of rain to start from."))
    title = title or localised(_("Replay of the watch of {region}", region=watch.region.name))
    return ordering.queued(
        Report(
            kind=Report.Kind.REPLAY, title=title[:200], start=start, end=end,
            time_zone=user.time_zone, request=request, created_by=user,
        )
    )  # fmt: skip


def replay(report: Report, progress: Progress) -> Made:
    watch, span = Watch.objects.filter(pk=report.request["watch"]).first(), report.period
    areas = list(watch.areas.defer("series")) if watch else []
    if not (watch and (levels := list(_criteria(areas, report.request)))):
        raise InputError(_("There is nothing to replay. It needs an area and a level."))
    region, method = watch.region, NOWCAST.get(watch.method)
    options, record = method.parse_options(watch.options), inputs.record(watch, areas, span)
    observed = inputs.Observed(watch, Period(record.times[0] - MINUTE, span.end))
    ground = loading.terrain_grid(region.sources.all())
    terrain_m = ground.terrain().on(record.grid) if ground else None

    def forecast(recent: Recent, calibration: Calibration | None) -> Forecast:
        time = recent.last.end
        ascent = soundings.nearest(time, record.grid, synthetic=observed.is_synthetic, known=True)
        situation = Situation(recent, inputs.air_of(watch, ascent), terrain_m)
        return nowcast(situation, method, options, calibration)

    deadline = region.deadline_minutes * MINUTE
    soil = soil_before(watch, span.start - deadline - region.period_length, record.cells)
    names = [area.name for area in areas]
    result = Replay(record, names, levels, forecast, deadline, soil).run(span, progress)
    result |= {"method": method.name, "options": asdict(options), "region": region.name}
    uploads = Upload.objects.filter(pk__in=observed.input.uploads).select_related("source")
    return Made(result, list(region.analyses().during(observed.span)), list(uploads))


def _criteria(areas: Sequence[Area], request: Mapping[str, Any]) -> Iterator[Criterion]:
    for number, area in enumerate(areas):
        own = area.levels.filter(quantity__in=FROM_RAIN) if request["own_levels"] else ()
        yield from (level.criterion(number) for level in own)
        yield from dict.fromkeys(Criterion.parse(text, number) for text in request["levels"])
