"""Pages of results."""

import re
from datetime import timedelta
from typing import Any

from rest_framework.exceptions import NotFound
from rest_framework.pagination import CursorPagination
from rest_framework.utils.urls import replace_query_param

from analysis.core.periods import EPOCH


class Pagination(CursorPagination):
    """A cursor costs the same on the millionth page, and skips nothing as rows arrive."""

    ordering = "pk"
    page_size, max_page_size = 100, 10_000
    page_size_query_param = "limit"


class TimePagination(Pagination):
    """Pages in the order of `end`, for tables too long to sort by id once they are filtered."""

    def paginate_queryset(self, queryset: Any, request: Any, view: Any = None) -> list[Any]:
        self.base_url, size = request.build_absolute_uri(), self.get_page_size(request) or 1
        if cursor := request.query_params.get(self.cursor_query_param):
            found = re.fullmatch(r"(-?[0-9]{1,10})_([0-9]{1,18})", cursor)
            if not found:
                raise NotFound(self.invalid_cursor_message)
            end = EPOCH + timedelta(seconds=int(found[1]))
            queryset = queryset.filter(end__gte=end).exclude(end=end, pk__lte=found[2])
        rows = list(queryset.order_by("end", "pk")[: size + 1])
        self._last = rows[size - 1] if rows[size:] else None
        return rows[:size]

    def get_next_link(self) -> str | None:
        if self._last is None:
            return None
        cursor = f"{int(self._last.end.timestamp())}_{self._last.pk}"
        return replace_query_param(str(self.base_url), self.cursor_query_param, cursor)

    def get_previous_link(self) -> None:
        return None
