"""A time axis in the reader's zone."""

from datetime import datetime, timedelta, tzinfo
from typing import Any

from portal.charts import style

_DAY_MS = 86_400_000
# Numbers alone, as Plotly's own formats name the months in English.
_FORMATS: dict[str, Any] = {
    "tickformat": "%H:%M<br>%m-%d",
    "tickformatstops": [{"dtickrange": [_DAY_MS, None], "value": "%m-%d<br>%Y"}],
    "hoverformat": "%Y-%m-%d %H:%M",
}


class Clock:
    """It keeps one offset, or the hour that summer time repeats would be drawn twice."""

    def __init__(self, moment: datetime, zone: tzinfo) -> None:
        self._local = moment.astimezone(zone)

    def __call__(self, utc: datetime) -> str:
        return f"{utc + (self._local.utcoffset() or timedelta()):%Y-%m-%d %H:%M:%S}"

    def axis(self, **settings: Any) -> dict[str, Any]:
        title = self._local.tzname() or ""
        return style.axis(title, type="date", showgrid=False, **_FORMATS) | settings
