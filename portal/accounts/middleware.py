from collections.abc import Callable

from django.http import HttpRequest, HttpResponse
from django.utils import timezone

Handler = Callable[[HttpRequest], HttpResponse]


def user_time_zone(get_response: Handler) -> Handler:
    """Pages show times in the user's zone; the API keeps to UTC."""

    def handle(request: HttpRequest) -> HttpResponse:
        is_page = not request.path_info.startswith("/api/")
        with timezone.override(getattr(request.user, "time_zone", "UTC") if is_page else "UTC"):
            return get_response(request)

    return handle
