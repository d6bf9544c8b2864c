"""Routes for regions."""

from typing import Any

from django.utils.translation import gettext as tr
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers, status
from rest_framework.decorators import action
from rest_framework.exceptions import ParseError
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.viewsets import ReadOnlyModelViewSet

from analysis.core.periods import Period
from analysis.io.boundaries import checked_shape
from analysis.io.boundaries.features import geojson_shape
from portal.accounts.access import Role, current_user
from portal.api.resources.areas import OutlineField
from portal.api.resources.jobs import JobSerializer
from portal.api.serializers import SettingsSerializer, SpanSerializer, valid
from portal.jobs import planner
from portal.observations.models import Source
from portal.products import planning, proposals
from portal.products.forms import validate_sources
from portal.products.models import Region
from portal.products.totals import point_series

_MOST_PERIODS_IN_SERIES = 2000


class RegionSerializer(SettingsSerializer):
    box = serializers.CharField(
        write_only=True, required=False, help_text="Cut a new region to west,south,east,north"
    )
    areas = OutlineField(write_only=True, required=False)
    cell_km = serializers.FloatField(
        write_only=True, required=False, help_text="By default the radar's own cells"
    )

    class Meta:
        model = Region
        fields = [
            "id",
            "name",
            "grid",
            "sources",
            "method",
            "options",
            "period_minutes",
            "offset_minutes",
            "deadline_minutes",
            "gauge_fill",
            "created",
            "box",
            "areas",
            "cell_km",
        ]
        read_only_fields = ["grid"]

    def validate_sources(self, sources: list[Source]) -> list[Source]:
        validate_sources(sources)
        return sources

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        part = {name: attrs.pop(name) for name in ("box", "areas", "cell_km") if name in attrs}
        if self.instance and part:
            raise serializers.ValidationError(tr("A region keeps its grid. Make a new one."))
        if not self.instance:
            attrs = _proposed(attrs) | attrs
            shapes = [checked_shape(geojson_shape(part.pop("areas")))[0]] if "areas" in part else []
            attrs |= proposals.cut_grid(attrs["grid"], areas=shapes, **part)
        return super().validate(attrs)


def _proposed(attrs: dict[str, Any]) -> dict[str, Any]:
    radar = next((source for source in attrs["sources"] if source.kind == Source.Kind.RADAR), None)
    if radar is None:
        raise serializers.ValidationError({"sources": tr("A new region needs a radar's grid.")})
    proposal = proposals.propose(
        radar, [s for s in attrs["sources"] if s.kind == Source.Kind.GAUGES]
    )
    if proposal is None:
        raise serializers.ValidationError(
            {"sources": tr("The radar has no scans yet to take a grid from.")}
        )
    names = ["grid"] if "period_minutes" in attrs else ["grid", "period_minutes", "offset_minutes"]
    return {name: getattr(proposal.region, name) for name in names}


class PointSerializer(SpanSerializer):
    lon = serializers.FloatField(min_value=-180, max_value=360)
    lat = serializers.FloatField(min_value=-90, max_value=90)


class PointValueSerializer(serializers.Serializer):
    product = serializers.IntegerField()
    start = serializers.DateTimeField()
    end = serializers.DateTimeField()
    analysis_mm = serializers.FloatField(allow_null=True)
    radar_mm = serializers.FloatField(allow_null=True)
    gauge_mm = serializers.FloatField(allow_null=True)
    gauge = serializers.CharField(allow_null=True)
    gauge_flag = serializers.CharField(allow_null=True, allow_blank=True)


class RegionViewSet(mixins.CreateModelMixin, mixins.UpdateModelMixin, ReadOnlyModelViewSet):
    """A new region takes the grid of its first radar. Saving one analyses all of its periods."""

    queryset = Region.objects.prefetch_related("sources")
    serializer_class = RegionSerializer
    roles = dict.fromkeys(["create", "update", "partial_update", "analyse"], Role.ANALYST)

    def perform_create(self, serializer: Any) -> None:
        with planner.together(current_user(self.request)):
            serializer.save()

    perform_update = perform_create

    @extend_schema(request=SpanSerializer, responses={202: JobSerializer(many=True)})
    @action(detail=True, methods=["post"], pagination_class=None, filter_backends=[])
    def analyse(self, request: Request, pk: str) -> Response:
        """Analyse from `after` to `until`, or else all. Unchanged periods keep their product."""
        given = valid(SpanSerializer, request.data)
        ends = [given[name] for name in ("after", "until") if name in given]
        if len(ends) == 1:
            raise ParseError(tr("Give both after and until, or neither."))
        jobs = planning.plan(
            self.get_object(), Period(*ends) if ends else None, current_user(request)
        )
        return Response(JobSerializer(jobs, many=True).data, status.HTTP_202_ACCEPTED)

    @extend_schema(parameters=[PointSerializer], responses=PointValueSerializer(many=True))
    @action(detail=True, pagination_class=None, filter_backends=[])
    def series(self, request: Request, pk: str) -> Response:
        """The current analyses in the cell at a point, for up to 2,000 periods."""
        asked, region = valid(PointSerializer, request.query_params), self.get_object()
        limits = {"end__gt": asked.get("after"), "end__lte": asked.get("until")}
        products = region.analyses().filter(**{name: time for name, time in limits.items() if time})
        if products.count() > _MOST_PERIODS_IN_SERIES:
            raise ParseError(tr("That is over 2,000 periods. Narrow it with after and until."))
        rows = point_series(region, list(products.order_by("end")), asked["lon"], asked["lat"])
        return Response(PointValueSerializer(rows, many=True).data)
