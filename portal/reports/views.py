from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as tr
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from analysis.core.errors import AmagumoError
from analysis.core.periods import DAY
from portal.accounts.access import Role, current_user, public, requires
from portal.common.pages import page_of
from portal.common.text import localised
from portal.reports import downloads
from portal.reports.forms import LinkForm, ReplayForm, ReportForm, ScheduleForm
from portal.reports.models import Link, Report, Schedule
from portal.reports.page import account
from portal.reports.page.layout import contents
from portal.watch.accounting import own_account
from portal.watch.inputs import observed_until
from portal.watch.views.overview import get_watch, page_context

# The address is the secret, so it must reach neither other sites nor search engines.
_PRIVATE = {"Referrer-Policy": "no-referrer", "X-Robots-Tag": "noindex, nofollow"}


@requires(Role.VIEWER)
def report_list(request: HttpRequest) -> HttpResponse:
    reports = Report.objects.select_related("created_by").prefetch_related("links").order_by("-pk")
    page = page_of(request, reports)
    context = {
        "page": page,
        "rows": [(report, any(link.is_open for link in report.links.all())) for report in page],
        "schedules": Schedule.objects.select_related("region").order_by("region__name", "every"),
        "form": ScheduleForm(),
    }
    return render(request, "reports/list.html", context)


@requires(Role.ANALYST)
def create(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    like = get_object_or_404(Report, pk=pk, kind=Report.Kind.VERIFICATION) if pk else None
    form = ReportForm(request.POST or None, like)
    if form.is_valid() and (report := form.order(current_user(request))):
        return redirect(report)
    return render(request, "reports/new.html", {"form": form})


@requires(Role.VIEWER)
def watch_account(request: HttpRequest, pk: int) -> HttpResponse:
    watch, user, number = get_watch(pk), current_user(request), request.GET.get("like", "")
    if request.method == "POST" and not user.is_analyst:
        raise PermissionDenied
    earlier = Report.objects.filter(kind=Report.Kind.REPLAY)
    like = earlier.filter(pk=int(number)).first() if number.isdecimal() else None
    form = ReplayForm(request.POST or None, observed_until(watch), like)
    if form.is_valid() and (report := form.order(watch, user)):
        return redirect(report)
    found = own_account(watch)
    context = {"form": form, "days": found["days"], "sections": account.sections(found)}
    return render(request, "reports/account.html", page_context(watch, "account") | context)


@requires(Role.VIEWER)
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    report = get_object_or_404(Report, pk=pk)
    if not report.file:
        return render(request, "reports/unmade.html", {"report": report})
    sharing = {"links": [(k, k.address(request)) for k in report.links.all()], "form": LinkForm()}
    return render(request, "reports/detail.html", contents(report) | sharing | _offers())


@requires(Role.VIEWER)
def download(request: HttpRequest, pk: int, ending: str) -> HttpResponseBase:
    return _file(get_object_or_404(Report.objects.exclude(file=""), pk=pk), ending)


@requires(Role.ANALYST)
@require_POST
def delete(request: HttpRequest, pk: int) -> HttpResponse:
    get_object_or_404(Report, pk=pk).delete()
    messages.success(request, tr("The report is deleted."))
    return redirect("reports")


@requires(Role.ANALYST)
@require_POST
def share(request: HttpRequest, pk: int) -> HttpResponse:
    report, form = get_object_or_404(Report.objects.exclude(file=""), pk=pk), LinkForm(request.POST)
    if form.is_valid():
        days = form.cleaned_data["days"]
        expires = timezone.now() + days * DAY if days else None
        report.links.create(expires=expires, created_by=current_user(request))
    else:
        messages.error(request, tr("Choose when the link expires."))
    return redirect(report)


@requires(Role.ANALYST)
@require_POST
def revoke(request: HttpRequest, pk: int) -> HttpResponse:
    link = get_object_or_404(Link, pk=pk)
    link.revoke()
    messages.success(request, tr("The link no longer opens."))
    return redirect(link.report)


@requires(Role.ANALYST)
@require_POST
def add_schedule(request: HttpRequest) -> HttpResponse:
    user = current_user(request)
    form = ScheduleForm(request.POST, instance=Schedule(created_by=user, time_zone=user.time_zone))
    if form.is_valid():
        form.save()
    for errors in form.errors.values():
        messages.error(request, " ".join(map(str, errors)))
    return redirect("reports")


@requires(Role.ANALYST)
@require_POST
def stop_schedule(request: HttpRequest, pk: int) -> HttpResponse:
    get_object_or_404(Schedule, pk=pk).delete()
    return redirect("reports")


@public
@never_cache
@require_safe
def shared(request: HttpRequest, token: str, ending: str = "") -> HttpResponseBase:
    link = Link.objects.filter(token=token).select_related("report").first()
    if link is None or not link.is_open:
        response: HttpResponseBase = render(request, "reports/gone.html", status=404)
    elif ending:
        response = _file(link.report, ending)
    else:
        response = render(request, "reports/shared.html", contents(link.report) | _offers())
    for name, value in _PRIVATE.items():
        response[name] = value
    return response


def _offers() -> dict[str, bool]:
    return {"has_pdf": downloads.chromium() is not None}


def _file(report: Report, ending: str) -> HttpResponseBase:
    if ending not in downloads.FORMATS:
        raise Http404
    try:
        return downloads.report_file(report, ending)
    except AmagumoError as error:
        text = localised(error.message)
        return HttpResponse(text, content_type="text/plain; charset=utf-8", status=503)
