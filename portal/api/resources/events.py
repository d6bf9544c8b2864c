"""Routes for the warning levels that areas have crossed, and the notices of that."""

from rest_framework import serializers
from rest_framework.viewsets import ReadOnlyModelViewSet

from portal.api.filters import BY_TIME
from portal.api.serializers import MessageField
from portal.watch.models import Alert, Event, Notice


class NoticeSerializer(serializers.ModelSerializer):
    error = MessageField(allow_null=True)

    class Meta:
        model = Notice
        fields = ["channel", "status", "attempts", "error"]


class EventSerializer(serializers.ModelSerializer):
    notices = NoticeSerializer(many=True)

    class Meta:
        model = Event
        fields = [
            "id", "watch", "area", "area_name", "kind", "severity", "quantity", "statistic",
            "threshold_mm", "time", "expected_at", "value_mm", "coverage", "is_synthetic",
            "notices", "created", "marks", "is_revised", "in_force",
        ]  # fmt: skip


class AlertSerializer(serializers.ModelSerializer):
    part = serializers.CharField(help_text="source, workers or inbox; empty in a test")
    notices = NoticeSerializer(many=True)

    class Meta:
        model = Alert
        fields = [
            "id",
            "watch",
            "kind",
            "part",
            "source",
            "last_seen",
            "is_open",
            "band",
            "time",
            "notices",
        ]


class AlertViewSet(ReadOnlyModelViewSet):
    """Outages of what a watch needs, their ends, linear rain bands, and test notices."""

    queryset = Alert.objects.prefetch_related("notices")
    serializer_class = AlertSerializer
    filterset_fields = ["watch", "is_open"]


class EventViewSet(ReadOnlyModelViewSet):
    queryset = Event.objects.prefetch_related("notices")
    serializer_class = EventSerializer
    filterset_fields = ["watch", "area", "kind", "severity"]
    filters = BY_TIME
