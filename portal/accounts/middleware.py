"""Show pages as their reader prefers. The API keeps to UTC and to `Accept-Language`."""

from collections.abc import Callable

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.utils import timezone, translation

from portal.accounts.models import ColourScale
from portal.charts.palettes import colour_blind_safe

Handler = Callable[[HttpRequest], HttpResponse]
_YEAR_S = 365 * 86400


def preferences(get_response: Handler) -> Handler:
    def handle(request: HttpRequest) -> HttpResponse:
        if request.path_info.startswith("/api/"):
            return get_response(request)
        # `?language=` is the switch for readers who have no account. A cookie remembers it.
        asked = request.GET.get("language", "")
        asked = asked if asked in dict(settings.LANGUAGES) else ""
        if language := asked or getattr(request.user, "language", ""):
            translation.activate(language)
        zone = getattr(request.user, "time_zone", "UTC")
        is_safe = getattr(request.user, "colour_scale", "") == ColourScale.SAFE
        with timezone.override(zone), colour_blind_safe(is_safe):
            response = get_response(request)
        if asked:
            name = settings.LANGUAGE_COOKIE_NAME
            response.set_cookie(name, asked, _YEAR_S, secure=request.is_secure(), samesite="Lax")
        return response

    return handle
