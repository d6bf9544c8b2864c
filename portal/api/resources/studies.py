"""Routes for studies. A job fills in each new one's `result`."""

from collections.abc import Callable
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.viewsets import ReadOnlyModelViewSet

from portal.accounts.access import Role, current_user
from portal.api.resources.uploads import SourceSerializer
from portal.api.serializers import messages_field, valid
from portal.common.forms import parsed_options
from portal.observations.models import Source
from portal.particles import studies as particle_studies
from portal.particles.models import ParticleStudy
from portal.radar import studies as radar_studies
from portal.radar.models import RadarStudy
from portal.satellite import studies as satellite_studies
from portal.satellite.models import SatelliteStudy

_RADARS = Source.objects.filter(kind=Source.Kind.RADAR)
STUDY_FIELDS = ["start", "end", "result", "notes", "format_version", "job", "created"]


class StudySerializer(serializers.ModelSerializer):
    notes = messages_field()
    check: Callable[[dict[str, Any]], dict[str, Any]]

    class Meta:
        model: Any
        read_only_fields = ["result", "format_version", "job"]
        extra_kwargs = {"start": {"required": False}, "end": {"required": False}}

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if family := self.Meta.model.FAMILIES.get(attrs.get("kind")):
            parsed_options(family, attrs.get("method", ""), attrs.get("options", {}))
        return self.check(attrs)

    def create(self, validated_data: dict[str, Any]) -> Any:
        return self.Meta.model.begin(validated_data, current_user(self.context["request"]))


class StudyViewSet(mixins.CreateModelMixin, ReadOnlyModelViewSet):
    """A job fills in each new study's `result`."""

    roles = dict.fromkeys(["create", "adopt", "set_aside"], Role.ANALYST)


class RadarStudySerializer(StudySerializer):
    check = staticmethod(radar_studies.checked)

    class Meta(StudySerializer.Meta):
        model = RadarStudy
        fields = ["id", "kind", "source", "gauges", "amounts", "rain_types", "method", "options"]
        fields += [*STUDY_FIELDS, "is_in_use"]
        read_only_fields = [*StudySerializer.Meta.read_only_fields, "is_in_use"]


class AdoptionSerializer(serializers.Serializer):
    fit = serializers.IntegerField(default=0, min_value=0, help_text="The row of a Z–R result")
    even_if_unstable = serializers.BooleanField(default=False)


class RadarStudyViewSet(StudyViewSet):
    queryset = RadarStudy.objects.prefetch_related("gauges")
    serializer_class = RadarStudySerializer
    filterset_fields = ["kind", "source"]

    @extend_schema(request=AdoptionSerializer, responses=SourceSerializer)
    @action(detail=True, methods=["post"])
    def adopt(self, request: Request, pk: str) -> Response:
        """Make the result the source's fact `zr` or `levels`, or its clutter map."""
        asked = valid(AdoptionSerializer, request.data)
        source = radar_studies.adopt(
            self.get_object(), asked["fit"], even_if_unstable=asked["even_if_unstable"]
        )
        return Response(SourceSerializer(source).data)

    @extend_schema(request=None, responses={204: None})
    @action(detail=True, methods=["post"], url_path="set-aside")
    def set_aside(self, request: Request, pk: str) -> Response:
        """Stop using a clutter map."""
        radar_studies.set_aside(self.get_object())
        return Response(status=204)


class ParticleStudySerializer(StudySerializer):
    check = staticmethod(particle_studies.checked)

    class Meta(StudySerializer.Meta):
        model = ParticleStudy
        fields = ["id", "kind", "disdrometer", "sondes", "radar", "method", "options"]
        fields += STUDY_FIELDS


class FindingSerializer(serializers.Serializer):
    part = serializers.ChoiceField(["zr", "mu_lambda", "offset_db", "graupel", "rain_relations"])
    radar: Any = serializers.PrimaryKeyRelatedField(queryset=_RADARS)


class ParticleStudyViewSet(StudyViewSet):
    queryset = ParticleStudy.objects.all()
    serializer_class = ParticleStudySerializer
    filterset_fields = ["kind", "disdrometer", "sondes", "radar"]

    @extend_schema(request=FindingSerializer, responses={204: None})
    @action(detail=True, methods=["post"])
    def adopt(self, request: Request, pk: str) -> Response:
        """Make one part of the result a radar's own."""
        study, given = self.get_object(), valid(FindingSerializer, request.data)
        particle_studies.adopt(study, given["part"], given["radar"], current_user(request))
        return Response(status=204)


class SatelliteStudySerializer(StudySerializer):
    check = staticmethod(satellite_studies.checked)

    class Meta(StudySerializer.Meta):
        model = SatelliteStudy
        fields = ["id", "region", *STUDY_FIELDS]


class SatelliteStudyViewSet(StudyViewSet):
    """Richards and Arkin's study. A job fills in each new one's `result`."""

    queryset = SatelliteStudy.objects.all()
    serializer_class = SatelliteStudySerializer
    filterset_fields = ["region"]
