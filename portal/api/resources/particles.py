"""Routes for disdrometers, videosonde flights and the studies of both."""

from typing import Any

from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.viewsets import ReadOnlyModelViewSet

from analysis.core.periods import Period
from analysis.io.facts import parse_site
from analysis.particles.comparison import COMPARISON
from analysis.particles.findings import plain
from analysis.particles.fits import FITS
from portal.accounts.access import current_user
from portal.accounts.models import Role
from portal.api.plumbing import BoxFilter, Pagination, PeriodFilters, messages_field
from portal.api.resources.observations import GeoJsonField
from portal.api.routing import route
from portal.observations.models import Source
from portal.particles import gauging, loading, studies
from portal.particles.models import Disdrometer, ParticleStudy, SondeFlight, SpectrumDay

_RADARS = Source.objects.filter(kind=Source.Kind.RADAR)


class DisdrometerSerializer(serializers.ModelSerializer):
    location = GeoJsonField(read_only=True, allow_null=True)

    class Meta:
        model = Disdrometer
        fields = ["source", "instrument", "location", "height_m", "is_gauge", "gauge"]


class DisdrometerSettingsSerializer(serializers.Serializer):
    site = serializers.CharField(required=False, help_text="longitude,latitude,metres")
    is_gauge = serializers.BooleanField()


class WindowsQuerySerializer(serializers.Serializer):
    start, end = serializers.DateTimeField(), serializers.DateTimeField()
    method = serializers.CharField(default=FITS.default, help_text="The gamma fit")
    option = serializers.ListField(
        child=serializers.CharField(), default=list, help_text="NAME=VALUE, as in window_min=1"
    )


def _valid(serializer: serializers.Serializer) -> dict[str, Any]:
    serializer.is_valid(raise_exception=True)
    return dict(serializer.validated_data)


class BySource(Pagination):
    ordering = "source_id"


@route("disdrometers")
class DisdrometerViewSet(ReadOnlyModelViewSet):
    """A disdrometer has its source's id. Its spectra come in as uploads."""

    queryset = Disdrometer.objects.all()
    serializer_class = DisdrometerSerializer
    pagination_class = BySource
    roles = {"configure": Role.ANALYST}

    @extend_schema(request=DisdrometerSettingsSerializer)
    @action(detail=True, methods=["post"])
    def configure(self, request: Request, pk: str) -> Response:
        """Give it a site, and start or end its service as a gauge."""
        disdrometer, given = (
            self.get_object(),
            _valid(DisdrometerSettingsSerializer(data=request.data)),
        )
        site = parse_site(given["site"]) if "site" in given else None
        gauging.configure(disdrometer, site, given["is_gauge"], current_user(request))
        return Response(DisdrometerSerializer(disdrometer).data)

    @extend_schema(parameters=[WindowsQuerySerializer], responses=OpenApiTypes.OBJECT)
    @action(detail=True)
    def windows(self, request: Request, pk: str) -> Response:
        """A list for each moment, fitted parameter and size class of N(D), for up to 31 days."""
        disdrometer, asked = (
            self.get_object(),
            _valid(WindowsQuerySerializer(data=request.query_params)),
        )
        options = COMPARISON.get().parse_options(
            dict(o.partition("=")[::2] for o in asked["option"])
        )
        period = Period(asked["start"], asked["end"])
        table = loading.table_of(disdrometer, period, options, asked["method"])
        return Response(plain(table.to_dict("list")))


class SpectrumDaySerializer(serializers.ModelSerializer):
    class Meta:
        model = SpectrumDay
        fields = [
            "id", "disdrometer", "upload", "day", "start", "end", "records", "flagged", "seen_s",
            "rain_mm", "concentration",
        ]  # fmt: skip


class SpectrumDayFilters(PeriodFilters):
    bbox = BoxFilter("disdrometer__location")

    class Meta:
        model = SpectrumDay
        fields = ["disdrometer"]


@route("spectrum-days")
class SpectrumDayViewSet(ReadOnlyModelViewSet):
    """Each upload's totals for a day in UTC. No record is in two rows."""

    queryset = SpectrumDay.objects.all()
    serializer_class = SpectrumDaySerializer
    filterset_class = SpectrumDayFilters


class FlightSerializer(serializers.ModelSerializer):
    track = GeoJsonField(read_only=True)

    class Meta:
        model = SondeFlight
        fields = ["id", "source", "upload", "name", "start", "end", "top_m", "particles", "track"]


class FlightFilters(PeriodFilters):
    bbox = BoxFilter("track")

    class Meta:
        model = SondeFlight
        fields = ["source"]


class ProfileQuerySerializer(serializers.Serializer):
    radar = serializers.IntegerField(required=False, min_value=1, max_value=2**31)


@route("flights", "flight-api")
class FlightViewSet(ReadOnlyModelViewSet):
    """Videosonde flights come in as uploads."""

    queryset = SondeFlight.current()
    serializer_class = FlightSerializer
    filterset_class = FlightFilters

    @extend_schema(responses=OpenApiTypes.OBJECT)
    @action(detail=True)
    def particles(self, request: Request, pk: str) -> Response:
        """A list for each of the particles' time, height, axes, diameter and type."""
        flight = self.get_object().load()
        sizes = {name: getattr(flight, name) for name in ("major_mm", "minor_mm", "diameter_mm")}
        others = {"height_m": flight.height_at(flight.particle_s), "type": flight.particle_type}
        return Response({"time_s": flight.particle_s.tolist()} | plain(sizes | others))

    @extend_schema(parameters=[ProfileQuerySerializer], responses=OpenApiTypes.OBJECT)
    @action(detail=True)
    def profile(self, request: Request, pk: str) -> Response:
        """Each stretch's fit, and the gates of a radar (by default the nearest) on the path."""
        stored, asked = self.get_object(), _valid(ProfileQuerySerializer(data=request.query_params))
        radars = (
            [get_object_or_404(_RADARS, pk=asked["radar"])]
            if asked
            else loading.radars_over(stored)
        )
        _flight, path, stretches = loading.profile_of(stored, radars[0] if radars else None)
        gates = plain(path.to_dict("list")) | {"time_s": path.time_s.tolist()}
        radar = radars[0].pk if radars else None
        return Response({"radar": radar, "path": gates, "stretches": plain(stretches)})


class ParticleStudySerializer(serializers.ModelSerializer):
    notes = messages_field()

    class Meta:
        model = ParticleStudy
        fields = [
            "id", "kind", "disdrometer", "sondes", "radar", "start", "end", "options", "result",
            "notes", "job", "created",
        ]  # fmt: skip
        read_only_fields = ["result", "job"]
        extra_kwargs = {"start": {"required": False}, "end": {"required": False}}

    def validate_options(self, options: Any) -> Any:
        if not isinstance(options, dict):
            raise serializers.ValidationError(_("Options are names, each with a value."))
        return options

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        return studies.checked(attrs["kind"], attrs)

    def create(self, validated_data: dict[str, Any]) -> ParticleStudy:
        return studies.start(validated_data, current_user(self.context["request"]))


class FindingSerializer(serializers.Serializer):
    part = serializers.ChoiceField(["zr", "mu_lambda", "offset_db", "graupel"])
    radar: Any = serializers.PrimaryKeyRelatedField(queryset=_RADARS)


@route("particle-studies")
class ParticleStudyViewSet(mixins.CreateModelMixin, ReadOnlyModelViewSet):
    """A job fills in each new study's `result`."""

    queryset = ParticleStudy.objects.all()
    serializer_class = ParticleStudySerializer
    filterset_fields = ["kind", "disdrometer", "sondes", "radar"]
    roles = dict.fromkeys(["create", "adopt"], Role.ANALYST)

    @extend_schema(request=FindingSerializer, responses={204: None})
    @action(detail=True, methods=["post"])
    def adopt(self, request: Request, pk: str) -> Response:
        """Make one part of the result a radar's own."""
        study, given = self.get_object(), _valid(FindingSerializer(data=request.data))
        studies.adopt(study, given["part"], given["radar"], current_user(request))
        return Response(status=204)
