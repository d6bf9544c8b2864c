"""A watched region in which it rains evenly, so that every total is known."""

import shapely

from portal.products import proposals
from portal.products.planning import plan
from portal.watch import editing, planning
from portal.watch.models import Watch
from tests.portal.office import work
from tests.samples import gauge_text, radar_dataset

SQUARE = shapely.MultiPolygon([shapely.box(130.1, 33.1, 130.2, 33.2)])


def rain(office, mm_h, first, last):
    """Upload 10-minute frames that end from `first` to `last`, such as "09:10" and "10:00"."""
    start, stop = (int(clock[:2]) * 60 + int(clock[3:]) for clock in (first, last))
    ends = [f"{minute // 60:02}:{minute % 60:02}" for minute in range(start, stop + 1, 10)]
    return office.upload(radar_dataset(mm_h, ends, 10, "mm/h"), office.radar, "radar.nc")


def open_watch(office):
    """From 07:00 to 10:00 the radar reads 5 mm/h and the gauges 10."""
    rain(office, 5, "07:10", "10:00")
    office.upload(gauge_text(10, ["08:00", "09:00", "10:00"]), office.gauges, "gauges.csv")
    proposal = proposals.propose(office.radar)
    region = proposal.region
    region.method = "mean-field-bias"
    region.save()
    region.sources.set(proposal.sources)
    plan(region)
    watch = Watch.objects.create(region=region)
    editing.add_areas(watch, {"<b>Town</b>": SQUARE}, None)
    planning.refresh(watch)
    work()
    return watch


def set_level(watch, threshold_mm, quantity="rain_24h", severity="warning", areas=None):
    measure = {"severity": severity, "quantity": quantity, "statistic": "mean"}
    levels = editing.set_level(watch, areas or watch.areas.all(), None, threshold_mm, **measure)
    work()
    levels[0].refresh_from_db()
    return levels[0]
