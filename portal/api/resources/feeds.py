"""Routes for remote feeds."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.viewsets import ModelViewSet

from portal.accounts.access import Role, current_user
from portal.api.serializers import MessageField, SettingsSerializer, valid
from portal.feeds import fetching, presets
from portal.feeds.forms import SETTINGS
from portal.feeds.models import Feed


class FeedSerializer(SettingsSerializer):
    options_of = {}
    secret = serializers.CharField(
        write_only=True, required=False, allow_blank=True, help_text="Empty forgets it"
    )
    error = MessageField(allow_null=True)

    class Meta:
        model = Feed
        fields = [
            "id", *SETTINGS, "facts", "secret",
            "due", "checked", "caught_up", "received", "failures", "error",
        ]  # fmt: skip

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        secret = attrs.pop("secret", None)
        return super().validate(attrs) | {"secret": secret}

    def create(self, validated_data: dict[str, Any]) -> Feed:
        return self.update(Feed(), validated_data)

    def update(self, instance: Feed, validated_data: dict[str, Any]) -> Feed:
        secret = validated_data.pop("secret")
        for name, value in validated_data.items():
            setattr(instance, name, value)
        instance.save_settings(secret)
        return instance


class PresetSerializer(serializers.Serializer):
    name = serializers.ChoiceField(list(presets.PRESETS))


class FeedViewSet(ModelViewSet):
    """Where sources' files are fetched from. For admins."""

    queryset = Feed.objects.all()
    serializer_class = FeedSerializer
    filterset_fields = ["source"]
    read_role = Role.ADMIN
    roles = dict.fromkeys(
        ["create", "update", "partial_update", "destroy", "fetch", "preset"], Role.ADMIN
    )

    @extend_schema(request=None, responses={202: FeedSerializer})
    @action(detail=True, methods=["post"])
    def fetch(self, request: Request, pk: str) -> Response:
        """Look for new files now, even if the feed is off."""
        fetching.fetch_now(feed := self.get_object(), current_user(request))
        return Response(FeedSerializer(feed).data, status.HTTP_202_ACCEPTED)

    @extend_schema(request=PresetSerializer, responses={201: FeedSerializer(many=True)})
    @action(detail=False, methods=["post"], pagination_class=None, filter_backends=[])
    def preset(self, request: Request) -> Response:
        """Add a public provider's source and feeds, switched off."""
        added = presets.add(valid(PresetSerializer, request.data)["name"])
        return Response(FeedSerializer(added, many=True).data, status.HTTP_201_CREATED)
