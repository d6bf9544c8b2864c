from functools import cache
from zoneinfo import available_timezones

from django import template
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext

from portal.common import times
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


@register.simple_tag(takes_context=True)
def nav_link(context: template.RequestContext, name: str, label: str) -> str:
    path, here = reverse(name), context.request.path
    is_current = here == path or (name != "map" and here.startswith(path))
    return format_html(
        '<a href="{}" aria-current="{}">{}</a>', path, "page" if is_current else "false", label
    )


@register.filter
def score(value: float | None) -> str:
    return gettext("undefined") if value is None else f"{value:z.2f}".replace("-", "−")
