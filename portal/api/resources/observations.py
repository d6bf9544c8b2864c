"""Routes for stations, readings and scans."""

import django_filters
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.viewsets import ReadOnlyModelViewSet
from rest_framework_gis.fields import GeometryField

from analysis.core.fields import Quantity
from portal.api.plumbing import BoxFilter, PeriodFilters, TimePagination
from portal.api.routing import route
from portal.observations.models import Reading, Scan, Source, Station, StoredGrid


@extend_schema_field({"type": "object", "description": "A GeoJSON geometry"})
class GeoJsonField(GeometryField):
    pass


class GridSerializer(serializers.ModelSerializer):
    footprint = GeoJsonField()

    class Meta:
        model = StoredGrid
        fields = ["id", "rows", "columns", "footprint"]


@route("grids")
class GridViewSet(ReadOnlyModelViewSet):
    """The grids that scans, regions and products lie on."""

    queryset = StoredGrid.objects.all()
    serializer_class = GridSerializer


class StationSerializer(serializers.ModelSerializer):
    location = GeoJsonField()

    class Meta:
        model = Station
        fields = ["id", "source", "code", "name", "location", "elevation_m"]


class StationFilters(django_filters.FilterSet):
    bbox = BoxFilter("location")

    class Meta:
        model = Station
        fields = ["source", "code"]


@route("stations")
class StationViewSet(ReadOnlyModelViewSet):
    queryset = Station.objects.all()
    serializer_class = StationSerializer
    filterset_class = StationFilters


class ReadingSerializer(serializers.ModelSerializer):
    class Meta:
        model = Reading
        fields = ["id", "station", "start", "end", "rain_mm", "flag", "upload"]


class ReadingFilters(PeriodFilters):
    source = django_filters.ModelChoiceFilter("station__source", queryset=Source.objects.all())
    bbox = BoxFilter("station__location")

    class Meta:
        model = Reading
        fields = ["station", "upload"]


@route("readings")
class ReadingViewSet(ReadOnlyModelViewSet):
    """Gauge readings as stored. One with a `flag` is not used in any analysis."""

    queryset = Reading.objects.all()
    serializer_class = ReadingSerializer
    filterset_class = ReadingFilters
    pagination_class = TimePagination


class ScanSerializer(serializers.ModelSerializer):
    unit = serializers.SerializerMethodField()

    class Meta:
        model = Scan
        fields = ["id", "source", "quantity", "unit", "start", "end", "grid", "upload"]

    def get_unit(self, scan: Scan) -> str:
        return Quantity(scan.quantity).unit


class ScanFilters(PeriodFilters):
    bbox = BoxFilter("grid__footprint")

    class Meta:
        model = Scan
        fields = ["source", "upload"]


@route("scans")
class ScanViewSet(ReadOnlyModelViewSet):
    """Radar grids as stored. Their values are in the upload's file."""

    queryset = Scan.objects.all()
    serializer_class = ScanSerializer
    filterset_class = ScanFilters
