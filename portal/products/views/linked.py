"""The answer to js/linked.js."""

from contextlib import suppress

from django.http import HttpRequest, JsonResponse

from analysis.core.errors import InputError
from analysis.core.grids import Grid
from analysis.core.text import _
from portal.charts.maps import Panel, linked_maps


def _asked_bounds(request: HttpRequest) -> tuple[float, float, float, float] | None:
    """Return the view that a linked map asks for, or None for the whole grid."""
    if "bounds" not in request.GET:
        return None
    with suppress(ValueError):
        west, south, east, north = map(float, request.GET["bounds"].split(","))
        if -720 < west < east - 1e-3 < 720 and -180 < south < north - 1e-3 < 180:
            return west, south, east, north
    raise InputError(_("Give west,south,east,north in degrees."))


def linked_maps_response(request: HttpRequest, grid: Grid, panels: list[Panel]) -> JsonResponse:
    stacked = "stacked" in request.GET
    return JsonResponse(linked_maps(grid, panels, _asked_bounds(request), stacked=stacked))
