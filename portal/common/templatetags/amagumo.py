import json
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path
from typing import Any
from zoneinfo import available_timezones

from django import template
from django.contrib.staticfiles import finders
from django.core.serializers.json import DjangoJSONEncoder
from django.utils.html import format_html, json_script
from django.utils.safestring import mark_safe
from django.utils.timesince import timesince
from django.utils.translation import gettext

from analysis.core.periods import parse_duration
from portal.common import times
from portal.common.navigation import menus
from portal.common.text import localised

register = template.Library()
register.filter(localised)
register.filter(times.day)
register.filter(times.moment)
register.filter(times.interval)
register.filter(times.duration)
register.filter(parse_duration)


@register.simple_tag
@cache
def time_zones() -> list[str]:
    return [
        "UTC",
        *sorted(
            name for name in available_timezones() if "/" in name and not name.startswith("Etc/")
        ),
    ]


@register.inclusion_tag("parts/navigation.html", takes_context=True)
def navigation(context: template.RequestContext) -> dict[str, Any]:
    return {"menus": menus(context["user"], context.request.path)}


class _GapsAsNull(DjangoJSONEncoder):
    """Python writes NaN and Infinity, which a browser's JSON refuses."""

    def encode(self, o: Any) -> str:
        text = super().encode(o)
        if "NaN" in text or "Infinity" in text:
            return super().encode(json.loads(text, parse_constant=lambda _: None))
        return text


@register.simple_tag
def chart(name: str, figure: Any, size: str = "") -> str:
    """Place a figure for js/charts.js to draw. `size` is low, middle or tall."""
    element = '<div class="chart {}" data-figure="{}"></div>{}'
    return format_html(element, size, name, json_script(figure, name, _GapsAsNull))


@register.simple_tag
def inlined(name: str) -> str:
    """Return one of our static files, for a page that must open without the server."""
    text = Path(str(finders.find(name))).read_text("utf-8")
    return mark_safe(text.replace("</script", "<\\/script"))


@register.filter
def minutes(count: float) -> timedelta:
    return timedelta(minutes=count)


@register.filter
def setting(value: Any) -> str:
    """An option's value as text."""
    if isinstance(value, bool):
        return gettext("Yes") if value else gettext("No")
    return f"{value:g}" if isinstance(value, float) else str(value)


@register.filter
def age(time: datetime) -> str:
    return timesince(time, depth=1)


@register.filter
def score(value: float | None) -> str:
    return gettext("undefined") if value is None else f"{value:z.2f}".replace("-", "−")
