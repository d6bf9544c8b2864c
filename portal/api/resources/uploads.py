"""Routes for sources and uploads."""

from typing import Any

from django.http import FileResponse
from django.utils.translation import gettext as tr
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers, status
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.viewsets import ReadOnlyModelViewSet

from analysis.io.facts import FACTS, Facts
from portal.accounts.access import Role, current_user
from portal.api.errors import AnyAccept
from portal.api.serializers import MessageField, messages_field, valid
from portal.observations import uploading, views
from portal.observations.models import Source, Upload


class SourceSerializer(serializers.ModelSerializer):
    class Meta:
        model = Source
        fields = ["id", "name", "kind", "facts", "is_synthetic", "created"]

    def validate_kind(self, kind: str) -> str:
        if isinstance(self.instance, Source) and kind != self.instance.kind:
            raise serializers.ValidationError(tr("A source keeps its kind."))
        return kind


class SourceViewSet(mixins.CreateModelMixin, mixins.UpdateModelMixin, ReadOnlyModelViewSet):
    queryset = Source.objects.all()
    serializer_class = SourceSerializer
    filterset_fields = ["kind", "name"]
    roles = {"create": Role.ANALYST, "update": Role.ADMIN, "partial_update": Role.ADMIN}


class QuestionSerializer(serializers.Serializer):
    fact = serializers.CharField()
    cause = MessageField()
    assumed = serializers.CharField(allow_null=True, help_text="The usual answer, if there is one")
    choices = serializers.ListField(child=serializers.CharField())
    rows = serializers.ListField(
        child=serializers.ListField(child=serializers.CharField()),
        required=False,
        help_text="For `columns`: the first rows, under the headings in `choices`",
    )
    roles = serializers.ListField(
        child=serializers.CharField(), required=False, help_text="And what each seems to hold"
    )

    def to_representation(self, instance: Any) -> dict[str, Any]:
        shown = super().to_representation(instance)
        return {name: part for name, part in shown.items() if part or name not in ("rows", "roles")}


class UploadSerializer(serializers.ModelSerializer):
    questions = QuestionSerializer(many=True)
    warnings = messages_field()
    error = MessageField(allow_null=True)

    class Meta:
        model = Upload
        fields = [
            "id", "name", "sha256", "size", "archive", "source", "facts", "status", "kind",
            "summary", "questions", "warnings", "error", "start", "end", "job", "created",
        ]  # fmt: skip


class AnswersSerializer(serializers.Serializer):
    """The source, and any facts that the file does not say."""

    def get_fields(self) -> dict[str, Any]:
        facts = {
            name: serializers.CharField(
                required=False, allow_blank=True, help_text=f"{fact.label}: {fact.example}"
            )
            for name, fact in FACTS.items()
        }
        source = serializers.PrimaryKeyRelatedField(queryset=Source.objects.all(), required=False)
        return super().get_fields() | {"source": source} | facts

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if unknown := sorted(set(self.initial_data) - set(self.fields)):
            raise serializers.ValidationError(dict.fromkeys(unknown, tr("There is no such field.")))
        facts = {name: attrs.pop(name) for name in FACTS if name in attrs}
        Facts.parse(**facts)
        return {"source": None} | attrs | {"facts": facts}


class NewUploadSerializer(AnswersSerializer):
    file = serializers.FileField()


class UploadViewSet(ReadOnlyModelViewSet):
    """Original files. Each is read by a job; follow it through `status`."""

    queryset = Upload.objects.all()
    serializer_class = UploadSerializer
    filterset_fields = ["source", "status", "sha256", "archive"]
    roles = dict.fromkeys(["create", "answers", "withdraw"], Role.ANALYST)

    @extend_schema(
        request={MultiPartParser.media_type: NewUploadSerializer},
        responses={201: UploadSerializer, 200: UploadSerializer},
    )
    def create(self, request: Request) -> Response:
        """Upload a file. The answer is 200, and nothing new is stored, if it came before."""
        given = valid(NewUploadSerializer, request.data)
        upload, new = uploading.receive(user=current_user(request), **given)
        return Response(
            UploadSerializer(upload).data, status.HTTP_201_CREATED if new else status.HTTP_200_OK
        )

    @extend_schema(request=AnswersSerializer, responses={202: UploadSerializer})
    @action(detail=True, methods=["post"])
    def answers(self, request: Request, pk: str) -> Response:
        """Read the file again with these answers, in place of whatever it stored before."""
        given = valid(AnswersSerializer, request.data)
        upload = uploading.answer(self.get_object(), current_user(request), **given)
        return Response(UploadSerializer(upload).data, status.HTTP_202_ACCEPTED)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def withdraw(self, request: Request, pk: str) -> Response:
        """Take the file's observations out of use. The file itself is kept."""
        upload = uploading.withdraw(self.get_object(), current_user(request))
        return Response(UploadSerializer(upload).data)

    @extend_schema(responses={(200, "application/octet-stream"): bytes})
    @action(detail=True, content_negotiation_class=AnyAccept)
    def original(self, request: Request, pk: str) -> FileResponse:
        """The file, byte for byte."""
        return views.original(request, self.get_object().pk)
