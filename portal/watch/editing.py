"""Add areas and set levels, the same for the pages, the API and the demo."""

from collections.abc import Iterable, Mapping
from typing import Any

import shapely
from django.contrib.gis.geos import GEOSGeometry
from django.core.files import File
from django.db import transaction

from analysis.core.errors import InputError
from analysis.core.text import Message, _, listing
from analysis.hydrology.areas import area_km2, cover
from analysis.io.boundaries import checked_shape
from portal.accounts.models import User
from portal.common.forms import boundaries_in
from portal.common.geometry import SRID
from portal.jobs import planner
from portal.jobs.graph import Topic
from portal.watch.models import Area, Level, Watch

Added = tuple[list[Area], list[Message]]
MOST_AREAS = 5000
_WHOLE = 0.995


def add_from_file(
    watch: Watch, file: "File[Any]", user: User | None, name_field: str = "", crs: str = ""
) -> Added:
    found = boundaries_in(file, name_field, crs)
    areas, notes = add_areas(watch, found.shapes, user)
    return areas, found.notes + notes


def add_outline(
    watch: Watch, name: str, given: shapely.Geometry | None, user: User | None
) -> Added:
    """Add one area. Unlike a file, it does not replace another of its name."""
    name = " ".join(name.split())
    if watch.areas.filter(name=name).exists():
        raise InputError(_("There is already an area named “{name}”.", name=name))
    shape, was_mended = checked_shape(given)
    if shape.is_empty:
        raise InputError(_("The outline encloses no area. It needs three or more corners."))
    areas, notes = add_areas(watch, {name: shape}, user)
    return areas, [_("The outline crossed itself, and was mended.")] * was_mended + notes


def add_areas(watch: Watch, shapes: Mapping[str, shapely.MultiPolygon], user: User | None) -> Added:
    """Add the shapes that touch the region. One with a known name takes over that area's levels."""
    grid = watch.region.grid.load()
    on_grid = {name: cover(shape, grid).on_grid for name, shape in shapes.items()}
    inside = [name for name in shapes if on_grid[name]]
    if not inside:
        raise InputError(
            _(
                "It lies outside the region, which spans {bounds} (west, south, east, north).",
                bounds=", ".join(f"{edge:.2f}" for edge in grid.bounds),
            )
        )
    known = set(watch.areas.values_list("name", flat=True))
    if len(known | {*inside}) > MOST_AREAS:
        raise InputError(_("A region can have up to {most} areas.", most=MOST_AREAS))
    with transaction.atomic():
        areas = [_saved(watch, name, shapes[name], on_grid[name]) for name in inside]
        planner.follow(Topic.AREAS, region=watch.region, user=user)
    groups = (
        (_("Left out, because they lie outside the region"), [n for n in shapes if not on_grid[n]]),
        (_("Partly outside the region"), [name for name in inside if on_grid[name] < _WHOLE]),
        (_("Given a new outline"), [name for name in inside if name in known]),
    )
    return areas, [
        _("{what}: {names}.", what=w, names=listing(names)) for w, names in groups if names
    ]


def _saved(watch: Watch, name: str, shape: shapely.MultiPolygon, on_grid: float) -> Area:
    geometry = GEOSGeometry(memoryview(shape.wkb), SRID)
    details = {"geometry": geometry, "km2": area_km2(shape), "on_grid": on_grid}
    return watch.areas.update_or_create(name=name, defaults=details)[0]


@transaction.atomic
def set_level(
    watch: Watch, areas: Iterable[Area], user: User | None, threshold_mm: float, **measure: Any
) -> list[Level]:
    """Give areas a level, or a new threshold for that of its severity, quantity and statistic."""
    levels = []
    for area in areas:
        area.locked()
        level = area.levels.filter(**measure).first()
        if level is None or level.threshold_mm != threshold_mm:
            # Nothing of how it stood holds for another threshold, so it is judged afresh.
            level = Level(
                pk=level.pk if level else None, area=area, threshold_mm=threshold_mm, **measure
            )
            level.save()
        levels.append(level)
    planner.follow(Topic.AREAS, region=watch.region, user=user)
    return levels
