from django import forms
from django.contrib import messages
from django.core.files.storage import default_storage
from django.db import connection
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from analysis.core.errors import AmagumoError
from portal.accounts.access import Role, current_user, public, requires
from portal.common.pages import page_of
from portal.common.patience import within
from portal.common.text import localised
from portal.jobs import queue
from portal.jobs.celery import app
from portal.operations import backfilling, status
from portal.operations.models import Backfill, Change

_SHOWN = 10
_PATIENCE_S = 3


class _BackfillForm(forms.ModelForm):
    class Meta:
        model = Backfill
        fields = ["region", "start", "end"]
        widgets = {name: forms.DateTimeInput({"type": "datetime-local"}) for name in fields[1:]}


@requires(Role.VIEWER)
def status_page(request: HttpRequest) -> HttpResponse:
    backfills = Backfill.objects.select_related("region", "batch").order_by("-pk")[:_SHOWN]
    context = {
        "sources": status.of_sources(),
        "lanes": status.of_lanes(),
        "has_worker": status.has_worker(),
        "has_clock": status.has_clock(),
        "has_inbox": status.has_inbox(),
        "failed": status.failed_jobs()[:_SHOWN],
        "backfills": [(backfill, backfilling.progress(backfill)) for backfill in backfills],
        "form": _BackfillForm(),
    }
    return render(request, "operations/status.html", context)


@require_POST
@requires(Role.ANALYST)
def begin_backfill(request: HttpRequest) -> HttpResponse:
    form = _BackfillForm(request.POST)
    try:
        if form.is_valid():
            backfilling.begin(form.instance, current_user(request))
    except AmagumoError as error:
        form.add_error(None, localised(error.message))
    for errors in form.errors.values():
        messages.error(request, " ".join(map(str, errors)))
    return redirect("status")


@require_POST
@requires(Role.ANALYST)
def steer_backfill(request: HttpRequest, pk: int) -> HttpResponse:
    steer = queue.resume if "resume" in request.POST else queue.cancel
    steer(get_object_or_404(Backfill, pk=pk).batch)
    return redirect("status")


@requires(Role.ADMIN)
def change_list(request: HttpRequest) -> HttpResponse:
    page = page_of(request, Change.objects.order_by("-pk"))
    return render(request, "operations/changes.html", {"page": page})


@public
@never_cache
def health(request: HttpRequest) -> HttpResponse:
    """Say yes or no for each service. The server is well if it can show data and keep uploads.

    With `?all`, for a monitor that reads only the status, every service must be.
    """
    probes = {
        "database": lambda: connection.cursor().execute("SELECT 1") is not False,
        "storage": lambda: (
            within(_PATIENCE_S, lambda: default_storage.exists("health")) is not None
        ),
        "broker": lambda: within(_PATIENCE_S, _broker_answers),
        "worker": status.has_worker,
        "clock": status.has_clock,
        "inbox": status.has_inbox,
    }
    answers: dict[str, bool | None] = {}
    for name, probe in probes.items():
        try:
            answers[name] = probe()
        except Exception:  # each service fails in ways of its own
            answers[name] = False
    needed = answers if "all" in request.GET else ("database", "storage")
    return JsonResponse(answers, status=503 if any(answers[n] is False for n in needed) else 200)


def _broker_answers() -> bool:
    with app.connection_for_write(connect_timeout=2) as broker:
        broker.ensure_connection(max_retries=0)
    return True
