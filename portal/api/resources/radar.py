"""Routes for polar scans, and for the networks that calibrate and composite them."""

from copy import copy
from typing import Any

import numpy as np
from django.db import transaction
from django.http import Http404
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import mixins, serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.viewsets import ReadOnlyModelViewSet

from portal.accounts.access import current_user
from portal.accounts.models import Role
from portal.api.plumbing import BoxFilter, Pagination, PeriodFilters
from portal.api.resources.jobs import JobSerializer
from portal.api.resources.observations import GeoJsonField
from portal.api.routing import route
from portal.observations.models import OtherGrid, PolarScan
from portal.radar import planning
from portal.radar.models import Network, RadarFit
from portal.radar.status import statuses


class PolarScanSerializer(serializers.ModelSerializer):
    location = GeoJsonField()

    class Meta:
        model = PolarScan
        fields = [
            "id", "source", "start", "end", "radar", "location", "height_m", "reach_m",
            "wavelength_m", "beam_width_deg", "sweeps", "upload",
        ]  # fmt: skip


class PolarScanFilters(PeriodFilters):
    bbox = BoxFilter("location")

    class Meta:
        model = PolarScan
        fields = ["source", "upload"]


def _numbers(**details: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.FloatField(allow_null=True), **details)


class SweepSerializer(serializers.Serializer):
    azimuth_deg, elevation_deg, range_m = _numbers(), _numbers(), _numbers()
    time_s = _numbers(help_text="Of each ray, since 1970")
    values = serializers.ListField(
        child=_numbers(), help_text="By ray and gate. Null is no data, and -999 is no echo"
    )


@route("polar-scans")
class PolarScanViewSet(ReadOnlyModelViewSet):
    """The sweeps of each uploaded file."""

    queryset = PolarScan.objects.all()
    serializer_class = PolarScanSerializer
    filterset_class = PolarScanFilters

    @extend_schema(
        parameters=[
            OpenApiParameter("sweep", int, "path"),
            OpenApiParameter("moment", str, "path"),
        ],
        responses=SweepSerializer,
    )
    @action(detail=True, url_path=r"sweeps/(?P<sweep>\d{1,4})/(?P<moment>[^/]+)")
    def sweep(self, request: Request, pk: str, sweep: str, moment: str) -> Response:
        """One moment of one sweep, counted from 0, as it was read."""
        sweeps = self.get_object().volume().sweeps[int(sweep) :]
        if not sweeps or moment not in sweeps[0].moments:
            raise Http404
        values = sweeps[0].moments[moment].astype("f8").round(4).clip(-999, 1e30)
        rays = ("azimuth_deg", "elevation_deg", "time_s", "range_m")
        answer = {name: getattr(sweeps[0], name).tolist() for name in rays}
        return Response(
            answer | {"values": np.where(np.isnan(values), np.array(None), values).tolist()}
        )


class OtherGridSerializer(serializers.ModelSerializer):
    class Meta:
        model = OtherGrid
        fields = ["id", "source", "variable", "unit", "start", "end", "issued", "grid", "upload"]


class OtherGridFilters(PeriodFilters):
    class Meta:
        model = OtherGrid
        fields = ["source", "variable", "upload"]


@route("other-grids")
class OtherGridViewSet(ReadOnlyModelViewSet):
    """Grids that are not observed rain: terrain, echo tops, forecasts and the like."""

    queryset = OtherGrid.objects.all()
    serializer_class = OtherGridSerializer
    filterset_class = OtherGridFilters


class NetworkSerializer(serializers.ModelSerializer):
    class Meta:
        model = Network
        fields = ["region", "step_minutes", "options"]
        read_only_fields = ["region"]

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        network: Any = copy(self.instance)
        network.options = attrs.get("options", network.options)
        network.clean()
        return attrs


class RadarStatusSerializer(serializers.Serializer):
    radar = serializers.IntegerField(source="source.pk")
    a = serializers.FloatField(source="applied.a", help_text="As applied in the latest hour")
    x = serializers.FloatField(source="applied.x")
    basis = serializers.CharField()
    drift_db = serializers.FloatField(allow_null=True, help_text="How much higher it now reads")
    is_drifting = serializers.BooleanField()
    is_silent = serializers.BooleanField()


class NetworkPagination(Pagination):
    ordering = "region_id"


@route("radar-networks")
class NetworkViewSet(mixins.UpdateModelMixin, ReadOnlyModelViewSet):
    """The chain of each region that has polar radars, by the region's id. Saving runs it again.

    Its totals and composites are products of the kinds `radar` and `composite`.
    """

    queryset = Network.objects.all()
    serializer_class = NetworkSerializer
    pagination_class = NetworkPagination
    roles = dict.fromkeys(["update", "partial_update", "run"], Role.ANALYST)

    @transaction.atomic
    def perform_update(self, serializer: Any) -> None:
        planning.plan(serializer.save(), user=current_user(self.request))

    @extend_schema(request=None, responses={202: JobSerializer(many=True)})
    @action(detail=True, methods=["post"], pagination_class=None, filter_backends=[])
    def run(self, request: Request, pk: str) -> Response:
        """Run the chain on every hour. Steps that come out the same keep their products."""
        jobs = planning.plan(self.get_object(), user=current_user(request))
        return Response(JobSerializer(jobs, many=True).data, status.HTTP_202_ACCEPTED)

    @extend_schema(responses=RadarStatusSerializer(many=True))
    @action(detail=True, pagination_class=None, filter_backends=[])
    def radars(self, request: Request, pk: str) -> Response:
        """Each radar's applied A and X, and whether it drifts or has fallen silent."""
        return Response(RadarStatusSerializer(statuses(self.get_object()), many=True).data)


class RadarFitSerializer(serializers.ModelSerializer):
    class Meta:
        model = RadarFit
        fields = [
            "id", "network", "source", "end", "a", "x", "basis", "share", "blocks", "gauges",
            "mismatch_before_db", "mismatch_after_db",
        ]  # fmt: skip


class RadarFitFilters(PeriodFilters):
    class Meta:
        model = RadarFit
        fields = ["network", "source"]


@route("radar-fits")
class RadarFitViewSet(ReadOnlyModelViewSet):
    """A and X of each radar in each hour."""

    queryset = RadarFit.objects.all()
    serializer_class = RadarFitSerializer
    filterset_class = RadarFitFilters
