"""Routes for places, for the map as a file, and for its overlays."""

from typing import Any

from django.http import FileResponse
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView
from rest_framework.viewsets import ModelViewSet

from portal.accounts.models import Role
from portal.api.errors import AnyAccept
from portal.api.serializers import SettingsSerializer, valid
from portal.common.storage import mark_unused
from portal.products import map_files, map_query, map_search
from portal.products.models import Overlay, Region
from portal.products.overlays import store_features

_FILE_PARAMETERS = {
    "layer": "As in the map's address; by default the analysis",
    "end": "The end of the total; by default the latest that was observed",
    "span": "The length of the total, such as 24h",
    "start": "The start of the total, in place of span",
    "bbox": "West, south, east and north of a picture; by default the whole region",
    "width": "A picture's width in pixels",
    "show": "What a picture has besides the layer, such as names,gauges,areas,tracks",
    "opacity": "The layer's, from 0 to 100",
    "theme": "light or dark",
}


class PlaceQuerySerializer(serializers.Serializer):
    q = serializers.CharField(max_length=100, help_text="A name or its beginning, or coordinates")
    region = serializers.PrimaryKeyRelatedField(
        queryset=Region.objects.all(), required=False, help_text="Its towns come first"
    )
    limit = serializers.IntegerField(min_value=1, max_value=100, default=10)


class PlaceSerializer(serializers.Serializer):
    name = serializers.CharField()
    lon = serializers.FloatField()
    lat = serializers.FloatField()
    kind = serializers.CharField(help_text=", ".join(map_search.KINDS))
    within = serializers.CharField(allow_blank=True)
    bounds = serializers.ListField(child=serializers.FloatField(), allow_null=True)
    id = serializers.IntegerField(allow_null=True, help_text="Of an area or a station")


class PlacesSerializer(serializers.Serializer):
    results = PlaceSerializer(many=True)


class PlacesView(APIView):
    @extend_schema(parameters=[PlaceQuerySerializer], responses=PlacesSerializer)
    def get(self, request: Request) -> Response:
        """Towns, prefectures, areas and gauges by name, with the best match first."""
        asked = valid(PlaceQuerySerializer, request.query_params)
        found = map_search.search(asked["q"], asked.get("region"), asked["limit"])
        return Response(PlacesSerializer({"results": found}).data)


class MapFileView(APIView):
    content_negotiation_class = AnyAccept

    @extend_schema(
        parameters=[
            OpenApiParameter("ending", str, "path", enum=list(map_files.MEDIA_TYPES)),
            *(OpenApiParameter(name, description=text) for name, text in _FILE_PARAMETERS.items()),
        ],
        responses={(200, media_type): bytes for media_type in map_files.MEDIA_TYPES.values()},
    )
    def get(self, request: Request, pk: str, ending: str) -> FileResponse:
        """A layer or total as a picture, an animation of its steps, or a grid."""
        region, query = map_query.region_of(int(pk)), request.query_params
        scene = map_query.scene(region, query)
        return map_files.map_file(scene, map_query.looks(region, query), ending)


class OverlaySerializer(SettingsSerializer):
    upload = serializers.FileField(write_only=True, required=False)
    name_field = serializers.CharField(write_only=True, required=False, allow_blank=True)

    class Meta:
        model = Overlay
        fields = [
            "id", "name", "kind", "credit", "is_on", "upload", "name_field", "colour", "source",
            "url", "max_zoom",
        ]  # fmt: skip

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        upload, name_field = attrs.pop("upload", None), attrs.pop("name_field", "")
        stored = {"file": store_features(upload, name_field)} if upload else {}
        return super().validate(attrs | stored)


class OverlayViewSet(ModelViewSet):
    """A `vector` takes an `upload`, `terrain` a `source`, and `tiles` a `url`."""

    queryset = Overlay.objects.all()
    serializer_class = OverlaySerializer
    roles = dict.fromkeys(["create", "update", "partial_update", "destroy"], Role.ADMIN)

    def perform_update(self, serializer: Any) -> None:
        mark_unused(Overlay.objects.filter(pk=serializer.instance.pk))  # it stays if still named
        serializer.save()
