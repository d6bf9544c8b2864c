"""Areas' analysed rain for runoff models, the same for the pages and the API."""

import io
from collections.abc import Iterable
from datetime import datetime
from functools import partial
from tempfile import TemporaryFile
from zoneinfo import ZoneInfo

from django.http import FileResponse

from analysis.core.errors import InputError
from analysis.core.fields import Frame, Quantity
from analysis.core.layers import AMOUNT
from analysis.core.limits import limit
from analysis.core.periods import DAY, Period, parse_duration
from analysis.core.text import _
from analysis.io.writers.csv import write_table
from analysis.storms.runoff import LAYOUTS, AreaRain
from portal.common.models import span_of
from portal.watch.models import Area, Watch


def rain_file(
    watch: Watch,
    areas: Iterable[Area],
    *,
    time_zone: str,
    layout: str = "table",
    start: datetime | None = None,
    end: datetime | None = None,
    step: str = "",
) -> FileResponse:
    """By default it has all that is analysed, in the region's own periods."""
    region, shapes = watch.region, {area.name: area.shape for area in areas}
    if not shapes or (held := span_of(region.analyses())) is None:
        raise InputError(_("There is no rain for this time."))
    start, end, days = start or held.start, end or held.end, limit("QUERY_DAYS", 3660)
    if not start < end <= start + days * DAY:
        raise InputError(_("The end must come after the start, by up to {days} days.", days=days))
    length, grid = parse_duration(step) if step else region.period_length, region.grid.load()
    products = (
        region.analyses()
        .during(Period(start, end + length + DAY))
        .only("start", "end", "file", "region")
    )
    frames = [
        Frame(grid, p.period, Quantity.AMOUNT, partial(p.layer, AMOUNT.name)) for p in products
    ]
    if not frames:
        raise InputError(_("There is no rain for this time."))
    rain = AreaRain(frames, shapes, Period(start, end), length, ZoneInfo(time_zone))
    file = TemporaryFile()  # noqa: SIM115 (the response closes it)
    if layout == "table":
        write_table(text := io.StringIO(), rain.table())
        file.write(text.getvalue().encode("utf-8-sig"))
    else:
        (rain.write_swmm if layout == "swmm" else rain.write_rri)(file)
    file.seek(0)
    name = f"amagumo-{layout}-{start.astimezone(rain.zone):%Y%m%d}{LAYOUTS[layout]}"
    return FileResponse(file, as_attachment=True, filename=name)
