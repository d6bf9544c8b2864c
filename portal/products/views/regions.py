from typing import Any

from django.contrib import messages
from django.db.models import Count, F, Max, Q
from django.http import Http404, HttpRequest, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import ngettext
from django.views.decorators.http import require_POST

from portal.accounts.access import Role, current_user, requires
from portal.common.pages import render_if_changed
from portal.jobs import planner
from portal.jobs.models import Job
from portal.observations.models import Source, Upload
from portal.products import proposals
from portal.products.forms import RegionForm
from portal.products.models import Region


@requires(Role.VIEWER)
def region_list(request: HttpRequest) -> HttpResponse:
    current = Q(products__is_current=True, products__kind="analysis", products__method=F("method"))
    regions = Region.objects.annotate(
        count=Count("products", filter=current), latest=Max("products__end", filter=current)
    )
    context = {
        "regions": regions.select_related("grid").prefetch_related("sources").order_by("name"),
        "radars": Source.objects.filter(
            kind=Source.Kind.RADAR, pk__in=Upload.objects.filter(status="stored").values("source")
        ),
    }
    return render(request, "products/regions.html", context)


@requires(Role.ANALYST)
def proposed(request: HttpRequest) -> HttpResponse:
    """The part of the upload page that leads on from observations to analyses."""
    # The files that are still on their way may change what is proposed.
    settled = not Upload.objects.filter(status=Upload.Status.READING).exists()
    open_proposals = proposals.open_proposals() if settled else []
    open_proposals = [p for p in open_proposals if not p.radar.is_synthetic]  # the demo's own
    unused = proposals.unused_gauges() if settled else []
    forms = [(proposal, _proposal_form(proposal)) for proposal in open_proposals]
    state = [
        [(p.sources, p.region.period_minutes, p.region.offset_minutes) for p in open_proposals],
        unused,
    ]
    return render_if_changed(
        request, "products/_proposals.html", {"forms": forms, "unused": unused}, state
    )


@requires(Role.ANALYST)
def create(request: HttpRequest, radar: int) -> HttpResponse:
    proposal = proposals.propose(get_object_or_404(Source, pk=radar))
    if proposal is None:
        raise Http404
    return _edit(request, _proposal_form(proposal, request.POST or None, request.FILES or None))


@requires(Role.ANALYST)
def edit(request: HttpRequest, pk: int) -> HttpResponse:
    return _edit(
        request, RegionForm(request.POST or None, instance=get_object_or_404(Region, pk=pk))
    )


@require_POST
@requires(Role.ANALYST)
def add_source(request: HttpRequest, pk: int, source: int) -> HttpResponse:
    region = get_object_or_404(Region, pk=pk)
    with planner.together(current_user(request)) as jobs:
        region.sources.add(get_object_or_404(Source, pk=source))
    return _analysing(request, region, jobs)


def _proposal_form(
    proposal: proposals.Proposal, data: QueryDict | None = None, files: Any = None
) -> RegionForm:
    initial, ids = {"sources": proposal.sources}, f"%s-region-{proposal.radar.pk}"
    return RegionForm(data, files, instance=proposal.region, initial=initial, auto_id=ids)


def _edit(request: HttpRequest, form: RegionForm) -> HttpResponse:
    if not form.is_valid():
        return render(request, "products/region.html", {"form": form})
    with planner.together(current_user(request)) as jobs:
        region = form.save()
    return _analysing(request, region, jobs)


def _analysing(request: HttpRequest, region: Region, jobs: list[Job]) -> HttpResponse:
    count = len({job.period for job in jobs if job.kind == "analysis"})
    text = ngettext(
        "%(count)d period is being analysed.", "%(count)d periods are being analysed.", count
    )
    messages.success(request, text % {"count": count})
    return redirect(region)
