"""Filters by place and time."""

from typing import Any

import django_filters
from django.db.models import QuerySet
from rest_framework.exceptions import ValidationError

from analysis.core.earth import parse_bounds
from analysis.core.errors import InputError
from portal.common.geometry import box
from portal.common.text import localised


class BoxFilter(django_filters.CharFilter):
    def __init__(self, field_name: str) -> None:
        super().__init__(
            field_name, help_text="west,south,east,north in degrees; it may cross 180°"
        )

    def filter(self, rows: QuerySet[Any], value: str) -> QuerySet[Any]:
        if not value:
            return rows
        try:
            bounds = parse_bounds(value)
        except InputError as error:
            raise ValidationError({"bbox": [localised(error.message)]}) from error
        return rows.filter(**{f"{self.field_name}__intersects": box(*bounds)})


class PeriodFilters(django_filters.FilterSet):
    after = django_filters.IsoDateTimeFilter("end", "gt", help_text="Periods that end after this")
    until = django_filters.IsoDateTimeFilter("end", "lte", help_text="Periods that end by this")


class TimeFilters(django_filters.FilterSet):
    after = django_filters.IsoDateTimeFilter("time", "gt", help_text="Times after this")
    until = django_filters.IsoDateTimeFilter("time", "lte", help_text="Times up to this")
