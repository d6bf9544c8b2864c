"""Routes for watches, with their forecasts and tracks."""

from dataclasses import asdict
from typing import Any

from django.db import transaction
from django.http import FileResponse
from django.utils.translation import gettext as tr
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers, status
from rest_framework.decorators import action
from rest_framework.exceptions import NotFound, PermissionDenied
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.viewsets import ReadOnlyModelViewSet

from analysis.storms.runoff import LAYOUTS
from portal.accounts.access import Role, current_user
from portal.accounts.models import validate_time_zone
from portal.api.errors import AnyAccept
from portal.api.resources.events import AlertSerializer
from portal.api.resources.jobs import JobSerializer
from portal.api.resources.reports import ReportSerializer
from portal.api.serializers import SettingsSerializer, messages_field, valid
from portal.products.details import ForecastDetails
from portal.products.map_timeline import is_stale
from portal.reports import replays
from portal.watch import notices, planning, runoff
from portal.watch.accounting import MOST_DAYS, USUAL_DAYS, own_account
from portal.watch.models import Tracking, Watch
from portal.watch.skill import recent_skill
from portal.watch.timeline import Timeline

# The role that may see and set each field that holds addresses.
_GUARDED = {"webhook_url": Role.ADMIN, "recipients": Role.ANALYST}


class WatchSerializer(SettingsSerializer):
    options_of = {"method": "options", "tracking_method": "tracking_options"}

    class Meta:
        model = Watch
        fields = [
            "region", "is_active", "basis", "method", "options", "tracking_options",
            "thresholds_mm", "steering_wind", "low_level_wind", "recipients", "webhook_url",
            "language", "time_zone", "tracking_method", "webhook_outages", "band_notices",
        ]  # fmt: skip
        extra_kwargs = {name: {"required": False} for name in _GUARDED}

    def to_representation(self, instance: Watch) -> dict[str, Any]:
        user, shown = self.context["request"].user, super().to_representation(instance)
        return {n: v for n, v in shown.items() if user.has_role(_GUARDED.get(n, Role.VIEWER))}

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if {"webhook_url", "webhook_outages"} & {*attrs} and not self.context[
            "request"
        ].user.has_role(Role.ADMIN):
            raise PermissionDenied(tr("Only an admin can set a webhook's address."))
        if isinstance(known := self.instance, Watch) and attrs.get("region", known).pk != known.pk:
            raise serializers.ValidationError({"region": tr("A watch keeps its region.")})
        return super().validate(attrs)


class IssueSerializer(serializers.Serializer):
    until = serializers.DateTimeField(
        required=False,
        help_text="Start from the last frame that ends by this (default: the latest)",
    )

    def validate_until(self, time: Any) -> Any:
        if not 1900 < time.year < 2200:
            raise serializers.ValidationError(tr("Give a date and a time."))
        return time


class SkillPairSerializer(serializers.Serializer):
    forecast = serializers.FloatField(allow_null=True)
    persistence = serializers.FloatField(allow_null=True)


class LeadSkillSerializer(serializers.Serializer):
    lead_minutes = serializers.IntegerField()
    forecasts = serializers.IntegerField()
    csi = serializers.DictField(child=SkillPairSerializer(), help_text="By threshold in mm")
    mae_mm = SkillPairSerializer()


class ForecastSerializer(serializers.Serializer):
    issued = serializers.DateTimeField()
    is_stale = serializers.BooleanField()
    is_synthetic = serializers.BooleanField()
    products = serializers.ListField(
        child=serializers.IntegerField(), help_text="One for each hour"
    )
    motions_km_h = serializers.DictField(help_text="East and north, of the cells and the pattern")
    notes = messages_field()
    skill = LeadSkillSerializer(many=True)


class TrackingSerializer(serializers.ModelSerializer):
    notes = messages_field()

    class Meta:
        model = Tracking
        fields = ["end", "tracks", "notes", "is_synthetic", "format_version"]


class ReplayOrderSerializer(serializers.Serializer):
    start = serializers.DateTimeField()
    end = serializers.DateTimeField()
    levels = serializers.ListField(
        child=serializers.CharField(), required=False, max_length=20,
        help_text="Trial levels for every area, such as rain_1h:mean:20",
    )  # fmt: skip
    own_levels = serializers.BooleanField(default=True, help_text="Replay the areas' own too")
    title = serializers.CharField(required=False, max_length=200)


class AreaRainQuerySerializer(serializers.Serializer):
    area = serializers.ListField(
        child=serializers.IntegerField(), required=False, help_text="By default all areas"
    )
    start = serializers.DateTimeField(required=False)
    end = serializers.DateTimeField(required=False)
    step = serializers.CharField(required=False, help_text="Such as 10min or 1d")
    time_zone = serializers.CharField(default="UTC", validators=[validate_time_zone])
    layout = serializers.ChoiceField(list(LAYOUTS), default="table")


class AccountQuerySerializer(serializers.Serializer):
    days = serializers.IntegerField(default=USUAL_DAYS, min_value=1, max_value=MOST_DAYS)


class AccountSerializer(AccountQuerySerializer):
    levels = serializers.ListField(child=serializers.DictField(), help_text="By area and level")
    total = serializers.DictField(help_text="Of the forecast, and of persistence")


class WatchViewSet(mixins.CreateModelMixin, mixins.UpdateModelMixin, ReadOnlyModelViewSet):
    """A watch has its region's id. Saving one brings its forecast, tracks and soil up to date."""

    queryset = Watch.objects.select_related("region").order_by("pk")
    serializer_class = WatchSerializer
    roles = dict.fromkeys(
        ["create", "update", "partial_update", "issue", "replay", "test"], Role.ANALYST
    )

    @transaction.atomic
    def perform_create(self, serializer: Any) -> None:
        planning.refresh(serializer.save(), current_user(self.request))

    perform_update = perform_create

    @extend_schema(responses=ForecastSerializer)
    @action(detail=True)
    def forecast(self, request: Request, pk: str) -> Response:
        """The latest forecast, whose grids are products, and the last day's skill."""
        timeline = Timeline(self.get_object())
        if (first := timeline.first) is None:
            raise NotFound(tr("No forecast yet"))
        answer = {
            "issued": first.start,
            "is_stale": is_stale(first.start, timeline.rhythm, is_synthetic=timeline.is_synthetic),
            "is_synthetic": first.is_synthetic,
            "products": [product.pk for product in timeline.hours],
            "motions_km_h": ForecastDetails.of(first).motions_km_h,
            "notes": first.notes,
            "skill": list(map(asdict, recent_skill(timeline.watch, first.start))),
        }
        return Response(ForecastSerializer(answer).data)

    @extend_schema(request=IssueSerializer, responses={202: JobSerializer})
    @action(detail=True, methods=["post"])
    def issue(self, request: Request, pk: str) -> Response:
        """Make a forecast. One from an earlier time is verified at once."""
        watch, user = self.get_object(), current_user(request)
        until = valid(IssueSerializer, request.data).get("until")
        job = planning.queue_forecast_from(watch, until, user)
        return Response(JobSerializer(job).data, status.HTTP_202_ACCEPTED)

    @extend_schema(responses=TrackingSerializer)
    @action(detail=True)
    def tracks(self, request: Request, pk: str) -> Response:
        """The tracks of the last three hours. Number 0 is the whole region."""
        if (tracking := Tracking.objects.filter(watch=self.get_object()).first()) is None:
            raise NotFound(tr("No rain to track"))
        return Response(TrackingSerializer(tracking).data)

    @extend_schema(parameters=[AccountQuerySerializer], responses=AccountSerializer)
    @action(detail=True)
    def account(self, request: Request, pk: str) -> Response:
        """The hits, misses, false alarms and leads of the live watch, beside persistence."""
        days = valid(AccountQuerySerializer, request.query_params)["days"]
        return Response(own_account(self.get_object(), days))

    @extend_schema(request=ReplayOrderSerializer, responses={202: ReportSerializer})
    @action(detail=True, methods=["post"])
    def replay(self, request: Request, pk: str) -> Response:
        """Take a past time through the watch, without notices. The result is a report."""
        watch, asked = self.get_object(), valid(ReplayOrderSerializer, request.data)
        report = replays.order(watch, current_user(request), **asked)
        return Response(ReportSerializer(report).data, status.HTTP_202_ACCEPTED)

    @extend_schema(request=None, responses={202: AlertSerializer})
    @action(detail=True, methods=["post"])
    def test(self, request: Request, pk: str) -> Response:
        """Send a test notice to every address."""
        alert = notices.send_test(self.get_object())
        return Response(AlertSerializer(alert).data, status.HTTP_202_ACCEPTED)

    @extend_schema(parameters=[AreaRainQuerySerializer], responses={(200, "*/*"): bytes})
    @action(detail=True, content_negotiation_class=AnyAccept)
    def rain(self, request: Request, pk: str) -> FileResponse:
        """The areas' rain by period: a CSV of time by area, a SWMM rain file, or grids for RRI."""
        watch, asked = self.get_object(), valid(AreaRainQuerySerializer, request.query_params)
        areas, ids = watch.areas.defer("series"), set(asked.pop("area", ()))
        if ids and len(areas := areas.filter(pk__in=ids)) < len(ids):
            raise NotFound(tr("The watch has no such area."))
        return runoff.rain_file(watch, areas, **asked)
