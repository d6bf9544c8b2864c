from collections.abc import Mapping

from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import Count, Max, Min, Q
from django.http import FileResponse, Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as tr
from django.views.decorators.http import require_POST

from analysis.core.errors import AmagumoError
from analysis.core.gauges import Flag
from analysis.io.facts import FACTS
from portal.accounts.access import Role, current_user, requires
from portal.common.pages import page_of, render_if_changed
from portal.common.text import localised
from portal.jobs.models import Job
from portal.observations import previewing, uploading
from portal.observations.forms import AnswerForm, answer_forms, given_facts
from portal.observations.models import Source, Upload


@requires(Role.ANALYST)
def upload_page(request: HttpRequest) -> HttpResponse:
    if request.method != "POST":
        return render(request, "observations/upload.html", {"sources": Source.objects.all()})
    chosen = request.POST.get("source", "")
    source = get_object_or_404(Source, pk=chosen) if chosen.isdecimal() else None
    remarks = []
    for file in request.FILES.getlist("files"):
        try:
            upload, new = uploading.receive(file, current_user(request), source)
        except AmagumoError as error:
            remarks.append(localised(error.message))
            continue
        if not new:
            remarks.append(
                tr("%(file)s was uploaded before, as %(name)s. Nothing is stored twice.")
                % {"file": file.name, "name": upload.name}
            )
    return JsonResponse({"remarks": remarks})


@requires(Role.ANALYST)
def questions(request: HttpRequest) -> HttpResponse:
    waiting = Upload.objects.filter(status=Upload.Status.QUESTIONS).select_related("source")
    uploads = list(waiting.order_by("pk"))
    state = [(upload.pk, upload.job_id) for upload in uploads]
    context = {"forms": answer_forms(uploads)}
    return render_if_changed(request, "observations/_questions.html", context, state)


@requires(Role.ANALYST)
def activity(request: HttpRequest) -> HttpResponse:
    page = page_of(request, Upload.objects.select_related("source", "job").order_by("-pk"))
    active = Job.objects.active()
    running = list(active.filter(status=Job.Status.RUNNING).order_by("pk"))
    context = {"page": page, "running": running, "queued": active.count() - len(running)}
    state = [
        context["queued"],
        [(j.pk, j.progress) for j in running],
        [(u.pk, u.status) for u in page],
    ]
    return render_if_changed(request, "observations/_activity.html", context, state)


@require_POST
@requires(Role.ANALYST)
def answer(request: HttpRequest) -> HttpResponse:
    uploads = _chosen_uploads(request)
    if "withdraw" in request.POST:
        for upload in uploads:
            uploading.withdraw(upload, current_user(request))
        return _answered(request)
    form = AnswerForm(uploads, request.POST, every_fact="every_fact" in request.POST)
    if not form.is_valid():
        context = {"form": form, "every_fact": "every_fact" in request.POST}
        return render(request, "observations/answer.html", context)
    with transaction.atomic():
        source = form.chosen_source()
        for upload in uploads:
            uploading.answer(upload, current_user(request), source, given_facts(form))
    return _answered(request)


@require_POST
@requires(Role.ANALYST)
def preview(request: HttpRequest) -> HttpResponse:
    form = AnswerForm(
        _chosen_uploads(request), request.POST, every_fact="every_fact" in request.POST
    )
    if not form.table:
        return HttpResponse(status=204)  # it has been answered meanwhile
    form.is_valid()
    answers = form.uploads[0].facts | {
        name: text for name, text in given_facts(form).items() if text
    }
    context = {"needed": list(form.non_field_errors())}
    if not context["needed"]:
        context = previewing.preview(form.table, answers, form.cleaned_data.get("source"))
    return render(request, "observations/_preview.html", context)


def _chosen_uploads(request: HttpRequest) -> list[Upload]:
    chosen = [pk for pk in request.POST.getlist("upload") if pk.isdecimal()]
    if not (uploads := list(Upload.objects.filter(pk__in=chosen).order_by("pk"))):
        raise Http404
    return uploads


def _answered(request: HttpRequest) -> HttpResponse:
    """On the upload page only the one form goes, so that what is typed in the others stays."""
    return HttpResponse() if "HX-Request" in request.headers else redirect("uploads")


@requires(Role.VIEWER)
def upload_detail(request: HttpRequest, pk: int) -> HttpResponse:
    upload = get_object_or_404(Upload.objects.select_related("source", "uploaded_by"), pk=pk)
    context = {
        "upload": upload,
        "facts": _labelled(upload.facts),
        "flags": [(Flag(flag).reason, n) for flag, n in upload.summary.get("flags", {}).items()],
        "form": AnswerForm([upload], every_fact=True),
    }
    return render(request, "observations/detail.html", context)


@requires(Role.VIEWER)
def original(request: HttpRequest, pk: int) -> FileResponse:
    upload = get_object_or_404(Upload, pk=pk)
    file = default_storage.open(upload.file)
    # Never the type that the name suggests, or a browser could run what a user uploaded.
    return FileResponse(
        file, as_attachment=True, filename=upload.name, content_type="application/octet-stream"
    )


@requires(Role.VIEWER)
def source_list(request: HttpRequest) -> HttpResponse:
    stored = Q(uploads__status=Upload.Status.STORED)
    sources = Source.objects.annotate(
        files=Count("uploads", filter=stored),
        first=Min("uploads__start", filter=stored),
        last=Max("uploads__end", filter=stored),
    ).order_by("name")
    rows = [(s, _labelled(s.facts)) for s in sources]
    return render(request, "observations/sources.html", {"rows": rows})


def _labelled(facts: Mapping[str, str]) -> list[tuple[str, str]]:
    return [
        (FACTS[name].label, localised(FACTS[name].choices.get(text, text)))
        for name, text in facts.items()
    ]
