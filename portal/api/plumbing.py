"""What all routes share: pages of results, errors, stored messages and filters."""

import math
import re
from datetime import timedelta
from typing import Any

import django_filters
from django.core.exceptions import ValidationError as DjangoValidationError
from django.db import DataError
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers, views
from rest_framework.exceptions import NotFound, ParseError, ValidationError
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.pagination import CursorPagination
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from analysis.core.errors import AmagumoError
from analysis.core.periods import EPOCH
from portal.common.geometry import box
from portal.common.text import localised


class Pagination(CursorPagination):
    """A cursor costs the same on the millionth page, and skips nothing as rows arrive."""

    ordering = "id"
    page_size, max_page_size = 100, 10_000
    page_size_query_param = "limit"


class AnyAccept(DefaultContentNegotiation):
    """For downloads, whose route names the type. Errors are JSON whatever the client accepts."""

    def select_renderer(self, request: Any, renderers: Any, format_suffix: Any = None) -> Any:
        return renderers[0], renderers[0].media_type


def exception_handler(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, AmagumoError):
        error = ParseError(localised(error.message))
    elif isinstance(error, DataError | OverflowError):
        error = ParseError(_("A number or a time is out of range."))
    elif isinstance(error, DjangoValidationError):
        error = ValidationError(serializers.as_serializer_error(error))
    return views.exception_handler(error, context)


@extend_schema_field({"type": "string"})
class MessageField(serializers.ReadOnlyField):
    def to_representation(self, value: Any) -> str:
        return localised(value)


def messages_field() -> serializers.ListField:
    return serializers.ListField(child=MessageField(), read_only=True)


class BoxFilter(django_filters.CharFilter):
    def __init__(self, field_name: str) -> None:
        super().__init__(
            field_name, help_text="west,south,east,north in degrees; it may cross 180°"
        )

    def filter(self, rows: QuerySet[Any], value: str) -> QuerySet[Any]:
        if not value:
            return rows
        try:
            west, south, east, north = map(float, value.split(","))
        except ValueError:
            west = south = east = north = math.nan
        if not (
            -90 <= south < north <= 90 and west != east and abs(west) <= 360 and abs(east) <= 360
        ):
            raise ValidationError({"bbox": [_("Give west,south,east,north in degrees.")]})
        return rows.filter(**{f"{self.field_name}__intersects": box(west, south, east, north)})


class PeriodFilters(django_filters.FilterSet):
    after = django_filters.IsoDateTimeFilter("end", "gt", help_text="Periods that end after this")
    until = django_filters.IsoDateTimeFilter("end", "lte", help_text="Periods that end by this")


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
