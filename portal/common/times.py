"""Times as pages show them: in the user's zone, which is named."""

from datetime import datetime, timedelta

from django.utils import timezone
from django.utils.translation import gettext

from analysis.core.periods import HOUR, MINUTE, Period


def moment(time: datetime) -> str:
    return f"{timezone.localtime(time):%Y-%m-%d %H:%M %Z}"


def interval(period: Period) -> str:
    start, end = timezone.localtime(period.start), timezone.localtime(period.end)
    if start.date() == end.date() and start.tzname() == end.tzname():
        return f"{start:%Y-%m-%d %H:%M}–{end:%H:%M %Z}"
    return f"{start:%Y-%m-%d %H:%M} – {moment(end)}"


def duration(length: timedelta) -> str:
    if length % HOUR:
        return gettext("%(count)g min") % {"count": length / MINUTE}
    return gettext("%(count)d h") % {"count": length // HOUR}
