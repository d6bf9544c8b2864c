"""Routes for reports, their links and their schedules."""

from typing import Any

from django.http import FileResponse
from django.utils import timezone
from django.utils.translation import gettext as tr
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import mixins, serializers, status
from rest_framework.decorators import action
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.viewsets import ReadOnlyModelViewSet

from portal.accounts.access import current_user
from portal.accounts.models import Role, validate_time_zone
from portal.api.errors import AnyAccept
from portal.api.filters import BY_PERIOD
from portal.api.serializers import MessageField, valid
from portal.reports import downloads, ordering, summaries
from portal.reports.choices import choices
from portal.reports.models import Link, Report, Schedule
from portal.reports.summary_views import design_from


def _keys(help_text: str) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(), max_length=100, help_text=help_text)


def _numbers() -> serializers.ListField:
    return serializers.ListField(child=serializers.FloatField(), required=False)


class ReportOrderSerializer(serializers.Serializer):
    products = _keys("Keys from /reports/choices")
    reference = _keys("The keys of gauge networks, or of one grid")
    title = serializers.CharField(required=False, max_length=200)
    start = serializers.DateTimeField(required=False)
    end = serializers.DateTimeField(required=False)
    time_zone = serializers.CharField(required=False, validators=[validate_time_zone])
    region = serializers.IntegerField(required=False, help_text="Score only inside this region")
    area = serializers.CharField(required=False, help_text="west,south,east,north in degrees")
    period_minutes = serializers.IntegerField(required=False, min_value=10, max_value=44640)
    thresholds_mm = _numbers()
    scales_km = _numbers()
    leads_minutes = _numbers()
    include_used_gauges = serializers.BooleanField(required=False)


class SummaryOrderSerializer(serializers.Serializer):
    rain = serializers.CharField(help_text="A key of observed rain from /reports/choices")
    start = serializers.DateTimeField(required=False)
    end = serializers.DateTimeField(required=False)
    durations = serializers.CharField(required=False, help_text="Such as 1h,3h,24h")
    areas = serializers.BooleanField(default=True, help_text="With the watch's areas")
    gauges = serializers.BooleanField(default=True)
    design = serializers.FileField(required=False, help_text="A table of design rainfall")
    title = serializers.CharField(required=False, max_length=200)
    time_zone = serializers.CharField(required=False, validators=[validate_time_zone])


class StormSerializer(serializers.Serializer):
    rain = serializers.CharField(source="rain.key")
    start = serializers.DateTimeField(source="span.start")
    end = serializers.DateTimeField(source="span.end")
    peak_mm_h = serializers.FloatField()
    report = serializers.IntegerField(source="report.pk", allow_null=True)


class ReportSerializer(serializers.ModelSerializer):
    status = serializers.CharField(help_text="running, done or failed")
    error = MessageField()

    class Meta:
        model = Report
        fields = [
            "id", "title", "start", "end", "time_zone", "request", "status", "error",
            "is_synthetic", "job", "schedule", "created", "kind",
        ]  # fmt: skip


class ReportChoiceSerializer(serializers.Serializer):
    key = serializers.CharField()
    name = MessageField()
    region = serializers.IntegerField(source="region.pk", allow_null=True)
    start = serializers.DateTimeField(source="span.start")
    end = serializers.DateTimeField(source="span.end")


class ReportViewSet(mixins.DestroyModelMixin, ReadOnlyModelViewSet):
    """A report is made by a job, and never changes after that."""

    queryset = Report.objects.all()
    serializer_class = ReportSerializer
    filters = BY_PERIOD
    filterset_fields = ["kind"]
    roles = dict.fromkeys(["create", "destroy", "summaries"], Role.ANALYST)

    @extend_schema(request=ReportOrderSerializer, responses={202: ReportSerializer})
    def create(self, request: Request) -> Response:
        asked, user = valid(ReportOrderSerializer, request.data), current_user(request)
        details = {name: asked.pop(name) for name in ("title", "start", "end") if name in asked}
        zone = asked.pop("time_zone", user.time_zone)
        report = ordering.order(asked, user, zone=zone, **details)
        return Response(ReportSerializer(report).data, status.HTTP_202_ACCEPTED)

    @extend_schema(request=SummaryOrderSerializer, responses={202: ReportSerializer})
    @action(detail=False, methods=["post"])
    def summaries(self, request: Request) -> Response:
        """Sum up a storm. The result is a report, which also has `gif`, `tif` and `nc` files."""
        asked, user = valid(SummaryOrderSerializer, request.data), current_user(request)
        zone = asked.pop("time_zone", user.time_zone)
        asked["design"] = design_from(asked["design"]) if "design" in asked else None
        report = summaries.order(user=user, zone=zone, **asked)
        return Response(ReportSerializer(report).data, status.HTTP_202_ACCEPTED)

    @extend_schema(responses=StormSerializer(many=True))
    @action(detail=False, pagination_class=None, filter_backends=[])
    def storms(self, request: Request) -> Response:
        """The latest storms in the regions' analyses, parted by dry spells."""
        return Response(StormSerializer(summaries.proposals(), many=True).data)

    @extend_schema(responses=ReportChoiceSerializer(many=True))
    @action(detail=False, pagination_class=None, filter_backends=[])
    def choices(self, request: Request) -> Response:
        """All that can be a product or the reference."""
        return Response(ReportChoiceSerializer(choices().values(), many=True).data)

    @extend_schema(
        parameters=[OpenApiParameter("ending", str, "path", enum=list(downloads.FORMATS))],
        responses={(200, media_type): bytes for media_type in downloads.FORMATS.values()},
    )
    @action(
        detail=True,
        url_path=r"report\.(?P<ending>json|csv|html|pdf|gif|tif|nc)",
        content_negotiation_class=AnyAccept,
    )
    def file(self, request: Request, pk: str, ending: str) -> FileResponse:
        """The result, once the status is done."""
        if not (report := self.get_object()).file:
            raise NotFound(tr("The report has not been made."))
        return downloads.report_file(report, ending)


class ReportLinkSerializer(serializers.ModelSerializer):
    url = serializers.SerializerMethodField()
    is_open = serializers.BooleanField(read_only=True)

    class Meta:
        model = Link
        fields = ["id", "report", "url", "expires", "revoked", "is_open", "created"]
        read_only_fields = ["revoked"]
        extra_kwargs = {"report": {"queryset": Report.objects.exclude(file="")}}

    def get_url(self, link: Link) -> str:
        return link.address(self.context["request"])

    def validate_expires(self, expires: Any) -> Any:
        if expires and expires <= timezone.now():
            raise serializers.ValidationError(tr("That time has passed."))
        return expires


class _Authored(mixins.CreateModelMixin, mixins.DestroyModelMixin, ReadOnlyModelViewSet):
    roles = dict.fromkeys(["create", "destroy"], Role.ANALYST)

    def perform_create(self, serializer: Any) -> None:
        serializer.save(created_by=current_user(self.request))


class ReportLinkViewSet(_Authored):
    """Links open a report without a login, so only analysts see them. Deleting one revokes it."""

    queryset = Link.objects.all()
    serializer_class = ReportLinkSerializer
    read_role = Role.ANALYST
    filterset_fields = ["report"]

    def perform_destroy(self, link: Link) -> None:
        link.revoke()


class ReportScheduleSerializer(serializers.ModelSerializer):
    class Meta:
        model = Schedule
        fields = ["id", "region", "every", "time_zone", "created"]


class ReportScheduleViewSet(_Authored):
    """A region's report for each day or month in the time zone."""

    queryset = Schedule.objects.all()
    serializer_class = ReportScheduleSerializer
