"""Times as pages show them: in the user's zone, which is named."""

from datetime import date, datetime, timedelta

from django.utils import dateformat, timezone
from django.utils.translation import gettext, pgettext

from analysis.core.periods import HOUR, MINUTE, Period


def day(value: date) -> str:
    return dateformat.format(value, pgettext("date format", "Y-m-d"))


def moment(time: datetime) -> str:
    local = timezone.localtime(time)
    return f"{_day_and_time(local)} {local:%Z}"


def interval(period: Period) -> str:
    start, end = timezone.localtime(period.start), timezone.localtime(period.end)
    if start.date() == end.date() and start.tzname() == end.tzname():
        ends = {"start": _day_and_time(start), "end": f"{_time(end)} {end:%Z}"}
        return gettext("%(start)s–%(end)s") % ends
    return gettext("%(start)s – %(end)s") % {"start": _day_and_time(start), "end": moment(end)}


def _day_and_time(local: datetime) -> str:
    return f"{day(local)} {_time(local)}"


def _time(local: datetime) -> str:
    return dateformat.format(local, pgettext("date format", "H:i"))


def duration(length: timedelta) -> str:
    if length % MINUTE:
        return gettext("%(count)g s") % {"count": length.total_seconds()}
    if length % HOUR:
        return gettext("%(count)g min") % {"count": length / MINUTE}
    return gettext("%(count)d h") % {"count": length // HOUR}
