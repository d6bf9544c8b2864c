"""A time axis in the reader's zone."""

from datetime import datetime, timedelta, tzinfo
from typing import Any

from portal.charts import style


class Clock:
    """It keeps one offset, or the hour that summer time repeats would be drawn twice."""

    def __init__(self, moment: datetime, zone: tzinfo) -> None:
        self._local = moment.astimezone(zone)

    def __call__(self, utc: datetime) -> str:
        return f"{utc + (self._local.utcoffset() or timedelta()):%Y-%m-%d %H:%M:%S}"

    def axis(self) -> dict[str, Any]:
        formats = {"tickformat": "%H:%M<br>%m-%d", "hoverformat": "%m-%d %H:%M"}
        return style.axis(self._local.tzname() or "", type="date", showgrid=False, **formats)
