"""The map page and the data that it asks for as it runs, which is not part of the API."""

from typing import Any

from csp.decorators import csp_update
from django.http import FileResponse, Http404, HttpRequest, HttpResponse, JsonResponse
from django.http.response import HttpResponseBase
from django.shortcuts import render
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.translation import gettext

from analysis.core.periods import Period, format_duration, iso
from portal.accounts.access import Role, requires
from portal.common import times
from portal.common.pages import errors_as_json
from portal.jobs.models import Job
from portal.observations.models import Source
from portal.products import map_files, map_frames, map_points, map_query, map_search
from portal.products.map_ground import Ground, switches_of
from portal.products.map_layers import Step
from portal.products.map_observations import GAUGES
from portal.products.map_query import ALL_GAUGES
from portal.products.map_scenes import Series, all_layers
from portal.products.models import Overlay, Region

_JSON = {"separators": (",", ":"), "ensure_ascii": False}
_STEPS_ON_SLIDER = 192


@requires(Role.VIEWER)
def map_page(request: HttpRequest) -> HttpResponseBase:
    regions, chosen = list(Region.objects.all()), request.GET.get("region", "")
    has_gauges = GAUGES.rows(None).exists()
    if not (chosen.isdecimal() and len(chosen) < 10):
        # With a radar but no region yet, the next step is to make one.
        if not regions and (not has_gauges or Source.objects.filter(kind="radar").exists()):
            return render(request, "products/no_region.html", {"has_gauges": has_gauges})
        chosen = str(min((region.pk for region in regions), default=ALL_GAUGES))
    region = map_query.region_of(int(chosen))
    services = Overlay.objects.filter(kind=Overlay.Kind.TILES)
    setup = {
        "region": int(chosen),
        "bounds": map_query.bounds_of(region),
        "tiles": [{"name": one.switch, "url": one.url, "most": one.max_zoom} for one in services],
        "codes": {"unseen": map_frames.UNSEEN, "undefined": map_frames.UNDEFINED},
        "text": _texts(),
    }
    context = {
        "regions": regions,
        "region": region,
        "has_gauges": has_gauges,
        "layers": list(all_layers(region).values()),
        "switches": switches_of(region),
        "setup": setup,
    }
    page = render(request, "products/map.html", context)
    with_tiles = csp_update({"img-src": [one.origin for one in services]})
    return with_tiles(lambda _request: page)(request)


def _texts() -> dict[str, Any]:
    kinds = gettext("Point"), "", gettext("Area"), gettext("Prefecture"), gettext("Gauge")
    return {
        "unseen": gettext("unseen"),
        "offline": gettext("The server does not answer. Trying again."),
        "unknown": gettext("No place has that name."),
        "kinds": dict(zip(map_search.KINDS, kinds, strict=True)),
    }


@requires(Role.VIEWER)
@errors_as_json
def timeline(request: HttpRequest, pk: int) -> HttpResponse:
    series = Series.named(map_query.region_of(pk), request.GET.get("layer", ""))
    around, start = (map_query.time(request.GET, name) for name in ("end", "start"))
    steps = series.steps(around, _STEPS_ON_SLIDER)
    since = series.timeline.stale_since() if series.timeline else None
    own, spans = series.own_length(steps), series.spans(steps)
    others = () if steps else all_layers(series.region).values()
    answer = {
        "steps": list(map(_step, steps)),
        "busy": Job.objects.active().filter(lane=Job.Lane.LIVE).exists(),
        "around": around and iso(around),
        "stale": render_to_string("products/_stale.html", {"latest": since}) if since else "",
        "spans": {format_duration(span): times.duration(span) for span in spans},
        "step_s": own.total_seconds() if series.layer.adds_up else None,
        "instead": next((k.name for k in others if Series(series.region, k).steps(None, 1)), None),
    }
    if start and around:
        answer["span"] = format_duration(-(-Period(start, around).length // own) * own)
    return JsonResponse(answer)


def _step(step: Step) -> dict[str, Any]:
    local = f"{timezone.localtime(step.period.end):%Y-%m-%dT%H:%M}"
    plain = {"id": step.version, "local": local, "max": step.peak, "forecast": step.is_forecast}
    return plain | step.period.to_json()


@requires(Role.VIEWER)
@errors_as_json
def frame(request: HttpRequest, pk: int) -> HttpResponse:
    region, query = map_query.region_of(pk), request.GET
    view, switches = map_query.view(query), map_query.switches(region, query)
    answer = map_frames.frame(map_query.scene(region, query), view, switches)
    return JsonResponse(answer, json_dumps_params=_JSON)


@requires(Role.VIEWER)
@errors_as_json
def ground(request: HttpRequest, pk: int) -> HttpResponse:
    region, query = map_query.region_of(pk), request.GET
    found = Ground(region, map_query.view(query, 16_000_000), map_query.switches(region, query))
    return JsonResponse(found.for_page(), json_dumps_params=_JSON)


@requires(Role.VIEWER)
@errors_as_json
def series(request: HttpRequest, pk: int) -> HttpResponse:
    scene = map_query.scene(map_query.region_of(pk), request.GET)
    return JsonResponse(map_points.panel(scene, *map_query.choice(request.GET)))


@requires(Role.VIEWER)
def places(request: HttpRequest, pk: int) -> HttpResponse:
    found = map_search.search(request.GET.get("q", "")[:100], map_query.region_of(pk))
    return JsonResponse({"results": list(map(vars, found))}, json_dumps_params=_JSON)


@requires(Role.VIEWER)
@errors_as_json
def download(request: HttpRequest, pk: int, ending: str) -> FileResponse:
    if ending not in map_files.MEDIA_TYPES:
        raise Http404
    region, query = map_query.region_of(pk), request.GET
    return map_files.map_file(
        map_query.scene(region, query), map_query.looks(region, query), ending
    )
