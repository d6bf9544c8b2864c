"""Judge levels of graupel aloft. They keep the scans' own time, which is ahead of the rain's."""

from collections.abc import Iterator, Sequence
from datetime import datetime

import numpy as np
from django.db import transaction
from django.db.models import Max, QuerySet

from analysis.core.layers import COLUMN
from analysis.core.periods import DAY, HOUR, MINUTE, iso
from analysis.hydrology.areas import AreaCells, Statistics, cover
from analysis.watch.course import STATISTICS, Course
from portal.products.models import Product
from portal.watch import judging, notices
from portal.watch.models import Area, Level, Quantity, Watch

_JUDGED_AGAIN = 3 * HOUR
_SCAN_HOLDS = 15 * MINUTE


def levels_of(watch: Watch) -> QuerySet[Level]:
    return Level.objects.filter(area__watch=watch, quantity=Quantity.GRAUPEL)


def check(watch: Watch) -> None:
    levels, grid = levels_of(watch), watch.region.grid
    areas = list(watch.areas.filter(pk__in=levels.values("area")).defer("series"))
    products = watch.region.products.current(Product.Kind.GRAUPEL).filter(grid=grid)
    now = products.aggregate(end=Max("end"))["end"]
    if not (areas and now):
        for area in areas:
            _forget(area)
        return
    checked = (time or now - DAY for time in levels.values_list("checked_until", flat=True))
    since = max(min([now - _JUDGED_AGAIN, *checked]), now - DAY)
    scans = list(products.filter(end__gt=since - _SCAN_HOLDS, end__lte=now).order_by("end"))
    cells = AreaCells([cover(area.shape, grid.load()) for area in areas])
    course = Course(
        {
            time: {Quantity.GRAUPEL: (own, {})}
            for time, own in _columns(scans, cells)
            if time > since
        }
    )
    for number, area in enumerate(areas):
        area.is_synthetic |= scans[-1].is_synthetic
        _save(area, number, course, since)


def _columns(scans: Sequence[Product], cells: AreaCells) -> Iterator[tuple[datetime, Statistics]]:
    """Where radars overlap, the one that sees most graupel counts."""
    latest: dict[str, tuple[datetime, np.ndarray]] = {}
    for scan in scans:
        latest[scan.part] = scan.end, cells.pick(scan.layer(COLUMN.name, cells.window))
        held = [values for end, values in latest.values() if scan.end - end <= _SCAN_HOLDS]
        yield scan.end, cells.statistics(np.fmax.reduce(held))


@transaction.atomic
def _save(area: Area, number: int, course: Course, since: datetime) -> None:
    if not area.locked():
        return
    now, news = max(course.found), []
    times = [time for time in course.found if time > now - _JUDGED_AGAIN]
    area.graupel = {"times": list(map(iso, times))}
    for name in STATISTICS:
        shown = [course.point(time, number, Quantity.GRAUPEL, name) for time in times]
        area.graupel[name] = [point.value_mm for point in shown]
        area.graupel["coverage"] = [point.coverage for point in shown]
    area.save(update_fields=["graupel"])
    for level in area.levels.filter(quantity=Quantity.GRAUPEL):
        if level.checked_until is None and since > now - DAY:
            continue  # it was set meanwhile, and has queued a check of the whole day
        points = course.points(level.criterion(number))
        level.watched_since = level.watched_since or points[0].time
        news += judging.judge(level, points, since, {"forecast": []})
        level.save(update_fields=judging.STANDING)
    notices.announce(area, news, now)


@transaction.atomic
def _forget(area: Area) -> None:
    if area.locked() and area.graupel:
        time = datetime.fromisoformat(area.graupel["times"][-1])
        news = judging.forget(area.levels.filter(quantity=Quantity.GRAUPEL), time)
        notices.announce(area, news, time)
        Area.objects.filter(pk=area.pk).update(graupel={})
