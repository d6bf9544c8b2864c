"""Routes for upper-air soundings."""

import django_filters
from rest_framework import serializers
from rest_framework.viewsets import ReadOnlyModelViewSet

from portal.api.resources.observations import GeoJsonField
from portal.api.routing import route
from portal.soundings import loading
from portal.soundings.models import Ascent


class SoundingSerializer(serializers.ModelSerializer):
    location = GeoJsonField(read_only=True, allow_null=True)
    levels = serializers.DictField(
        child=serializers.ListField(child=serializers.FloatField(allow_null=True)),
        read_only=True,
        help_text="A list for each quantity, from the ground up",
    )

    class Meta:
        model = Ascent
        fields = ["id", "source", "upload", "station", "time", "location", "levels"]


class SoundingFilters(django_filters.FilterSet):
    after = django_filters.IsoDateTimeFilter("time", "gt")
    until = django_filters.IsoDateTimeFilter("time", "lte")

    class Meta:
        model = Ascent
        fields = ["source", "station"]


@route("soundings", "sounding")
class SoundingViewSet(ReadOnlyModelViewSet):
    """Soundings come in as uploads."""

    queryset = loading.current()
    serializer_class = SoundingSerializer
    filterset_class = SoundingFilters
