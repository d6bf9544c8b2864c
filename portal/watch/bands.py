"""Linear rain bands in the observed rain and the next half hour: on the map, and as notices."""

from collections.abc import Iterator
from datetime import datetime

import numpy as np
import shapely
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext

from analysis.core.layers import AMOUNT
from analysis.core.periods import MINUTE, Period, iso
from analysis.core.text import _
from analysis.storms.extent import BAND_PEAK_MM, BAND_TIME, Band, Coarse
from portal.charts.basemap import Mark
from portal.products.map_ground import Switch
from portal.products.models import Region
from portal.watch import notices
from portal.watch.models import Alert, Watch
from portal.watch.timeline import Stretch, Timeline

AHEAD = 30 * MINUTE


def bands_at(timeline: Timeline, time: datetime) -> list[Band]:
    """Return those of the three hours up to a time. Most grids are too light to need reading."""
    stretches = timeline.stretches(Period.ending(time, BAND_TIME))
    if (
        timeline.now is None
        or time > timeline.now + AHEAD
        or sum(map(_peak_mm, stretches)) < BAND_PEAK_MM
    ):
        return []
    coarse = Coarse(timeline.watch.region.grid.load())
    total_mm = sum(coarse.means(stretch.rain_mm(np.s_[:, :])) for stretch in stretches)
    return list(coarse.bands(np.asarray(total_mm)))


def _peak_mm(stretch: Stretch) -> float:
    is_analysed = stretch.layer == AMOUNT.name
    peak_mm_h = (
        (stretch.product.max_mm or 0) * stretch.to_mm_h if is_analysed else stretch.max_mm_h + 0.1
    )
    return peak_mm_h * stretch.period.hours


def _ahead(timeline: Timeline, now: datetime) -> list[datetime]:
    return [step.period.end for step in timeline.steps if now < step.period.end <= now + AHEAD]


def switch(region: Region) -> Iterator[Switch]:
    def marks(period: Period) -> Iterator[Mark]:
        timeline = Timeline(Watch.objects.filter(region=region).first() or Watch(region=region))
        now = timeline.now or period.end
        # The present also shows what the next half hour brings.
        for time in [period.end, *_ahead(timeline, now)[-1:] * (period.end == now)]:
            label = gettext("Linear rain band (unofficial)") if time == period.end else ""
            for band in bands_at(timeline, time):
                yield Mark(band.outline.boundary, width=3, is_dashed=time > now, label=label)

    yield Switch("bands", _("Linear rain bands"), True, marks)


def announce(watch: Watch) -> None:
    """Tell of each band once, and again after three hours without it."""
    timeline = Timeline(watch)
    if (now := timeline.now) is None or timezone.now() - now > notices.OLDEST_NEWS:
        return
    for time in [now, *_ahead(timeline, now)]:
        for band in bands_at(timeline, time):
            _tell(watch, band.to_json() | {"time": iso(time), "is_forecast": time > now}, now)


@transaction.atomic
def _tell(watch: Watch, band: dict[str, object], now: datetime) -> None:
    Watch.objects.select_for_update(no_key=True).get(pk=watch.pk)
    outline = shapely.from_wkt(band["outline"])
    recent = watch.alerts.filter(kind=Alert.Kind.BAND, last_seen__gte=now - BAND_TIME)
    if same := [
        one.pk for one in recent if shapely.from_wkt(one.band["outline"]).intersects(outline)
    ]:
        recent.filter(pk__in=same).update(last_seen=now)
    else:
        notices.alert(watch, Alert.Kind.BAND, band=band, last_seen=now)
