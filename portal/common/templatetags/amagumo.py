from functools import cache
from typing import Any
from zoneinfo import available_timezones

from django import template
from django.utils.translation import gettext

from portal.common import times
from portal.common.navigation import menus
from portal.common.text import localised

register = template.Library()
register.filter(localised)
register.filter(times.moment)
register.filter(times.interval)
register.filter(times.duration)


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


@register.filter
def score(value: float | None) -> str:
    return gettext("undefined") if value is None else f"{value:z.2f}".replace("-", "−")
