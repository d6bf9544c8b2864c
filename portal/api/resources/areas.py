"""Routes for areas and their warning levels."""

from typing import Any

import django_filters
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import mixins, serializers, status
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.viewsets import ReadOnlyModelViewSet

from analysis.io.boundaries import LONGEST_NAME
from analysis.io.boundaries.features import geojson_shape
from portal.accounts.access import Role, current_user
from portal.api.serializers import GeoJsonField, messages_field, valid
from portal.watch import editing
from portal.watch.accounting import graupel_leads
from portal.watch.models import Area, Level, Watch


class LevelSerializer(serializers.ModelSerializer):
    class Meta:
        model = Level
        read_only_fields = [
            "value_mm", "coverage", "peak_mm", "reached_at", "expected_at", "checked_until",
        ]  # fmt: skip
        fields = [
            "id",
            "area",
            "severity",
            "quantity",
            "statistic",
            "threshold_mm",
            *read_only_fields,
        ]
        validators: list[Any] = []  # a repeat sets a new threshold

    def validate_threshold_mm(self, threshold_mm: float) -> float:
        if threshold_mm != threshold_mm:
            self.fields["threshold_mm"].fail("invalid")
        return threshold_mm


class AreaSerializer(serializers.ModelSerializer):
    levels = LevelSerializer(many=True)

    class Meta:
        model = Area
        fields = [
            "id", "watch", "name", "km2", "on_grid", "checked_until", "latest", "levels",
            "forecast_coverage", "is_synthetic", "marks",
        ]  # fmt: skip


class AreaDetailSerializer(AreaSerializer):
    geometry = GeoJsonField()
    graupel_leads = serializers.SerializerMethodField()

    def get_graupel_leads(self, area: Area) -> list[dict[str, Any]]:
        rows = graupel_leads(area)
        return [row | {name: row[name].pk for name in ("graupel", "rain")} for row in rows]

    class Meta(AreaSerializer.Meta):
        fields = [*AreaSerializer.Meta.fields, "geometry", "series", "graupel", "graupel_leads"]


@extend_schema_field({"type": "object", "description": "A GeoJSON polygon or multipolygon"})
class OutlineField(serializers.JSONField):
    pass


class OutlineSerializer(serializers.Serializer):
    watch = serializers.PrimaryKeyRelatedField(queryset=Watch.objects.all())
    name = serializers.CharField(max_length=LONGEST_NAME)
    geometry = OutlineField()


class BoundaryFileSerializer(serializers.Serializer):
    watch = serializers.PrimaryKeyRelatedField(queryset=Watch.objects.all())
    file = serializers.FileField(help_text="GeoJSON, a GeoPackage or a zipped Shapefile")
    name_field = serializers.CharField(required=False, allow_blank=True)
    crs = serializers.CharField(required=False, allow_blank=True, help_text="If the file has none")


class AddedAreasSerializer(serializers.Serializer):
    areas = AreaSerializer(many=True)
    notes = messages_field()


def _created(added: editing.Added) -> Response:
    areas, notes = added
    return Response(
        AddedAreasSerializer({"areas": areas, "notes": notes}).data, status.HTTP_201_CREATED
    )


class AreaViewSet(mixins.DestroyModelMixin, ReadOnlyModelViewSet):
    """`latest` and `series` give each quantity's mean and max in mm, and its coverage."""

    queryset = Area.objects.defer("geometry", "series").prefetch_related("levels")
    filterset_fields = ["watch", "name"]
    roles = dict.fromkeys(["create", "upload", "destroy"], Role.ANALYST)

    def get_serializer_class(self) -> type[AreaSerializer]:
        return AreaDetailSerializer if self.action == "retrieve" else AreaSerializer

    @extend_schema(request=OutlineSerializer, responses={201: AddedAreasSerializer})
    def create(self, request: Request) -> Response:
        given = valid(OutlineSerializer, request.data)
        watch, name, geometry = (given[n] for n in ("watch", "name", "geometry"))
        return _created(
            editing.add_outline(watch, name, geojson_shape(geometry), current_user(request))
        )

    @extend_schema(request=BoundaryFileSerializer, responses={201: AddedAreasSerializer})
    @action(detail=False, methods=["post"], parser_classes=[MultiPartParser])
    def upload(self, request: Request) -> Response:
        """Add a file's polygons. An area whose name is known gets the new outline."""
        given = valid(BoundaryFileSerializer, request.data)
        return _created(editing.add_from_file(user=current_user(request), **given))


class LevelViewSet(mixins.CreateModelMixin, mixins.DestroyModelMixin, ReadOnlyModelViewSet):
    """Posting a level that an area already has gives it the new threshold."""

    queryset = Level.objects.all()
    serializer_class = LevelSerializer
    filterset_fields = ["area", "severity"]
    filters = {
        "watch": django_filters.ModelChoiceFilter("area__watch", queryset=Watch.objects.all())
    }
    roles = dict.fromkeys(["create", "destroy"], Role.ANALYST)

    def perform_create(self, serializer: Any) -> None:
        given, user = dict(serializer.validated_data), current_user(self.request)
        area = given.pop("area")
        (serializer.instance,) = editing.set_level(area.watch, [area], user, **given)
