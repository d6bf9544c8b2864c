"""What is drawn around the rain: lines, marks, shading and the scale bar, for page and figure."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import shapely

from analysis.core import land
from analysis.core.atlas import Bounds
from analysis.core.earth import wrap_longitude
from analysis.core.rendering import View, projector
from analysis.core.terrain import Terrain
from analysis.core.text import _

CREDIT = _("Towns: GeoNames (CC BY 4.0). Coasts, rivers and borders: GSHHG. Prefectures: japanmap.")
KM_A_DEGREE = 111.2
# A pixel's height, above which these lines would hide the rain.
_RIVERS_BELOW_DEG, _PREFECTURES_BELOW_DEG = 0.012, 0.06


@dataclass(frozen=True)
class Mark:
    """Lines or outlines in degrees, such as an area or a track. `label` is at its last point."""

    shape: shapely.Geometry
    colour: str = "var(--ink)"
    width: float = 1.5
    is_dashed: bool = False
    fill: float = 0.0  # the opacity of the colour inside
    has_arrow: bool = False
    label: str = ""


def land_marks(bounds: Bounds, detail_deg: float) -> list[tuple[list[np.ndarray], Mark]]:
    """Return the rivers, borders and coast, each as its lines and their look."""
    none = shapely.Point()
    rivers = land.rivers(bounds, detail_deg) if detail_deg < _RIVERS_BELOW_DEG else []
    is_near = detail_deg < _PREFECTURES_BELOW_DEG
    prefectures = land.prefectures(bounds, detail_deg) if is_near else []
    return [
        (rivers, Mark(none, "var(--river)", 0.9)),
        (prefectures, Mark(none, "var(--coast)", 0.8, is_dashed=True)),
        (land.borders(bounds, detail_deg), Mark(none, "var(--coast)", 1.2, is_dashed=True)),
        (land.coastlines(bounds, detail_deg), Mark(none, "var(--coast)", 0.9)),
    ]


def moved_to(shape: shapely.Geometry, bounds: Bounds) -> shapely.Geometry:
    """Return a shape in the longitudes of a box, which may pass 180°."""
    middle = 0 if shape.is_empty else (shape.bounds[0] + shape.bounds[2]) / 2
    turn = wrap_longitude(middle, (bounds[0] + bounds[2]) / 2) - middle
    return shapely.transform(shape, lambda points: points + np.array([turn, 0])) if turn else shape


def runs(shape: shapely.Geometry, bounds: Bounds, detail_deg: float) -> list[np.ndarray]:
    """Return a shape's lines and rings inside a box. Holes run against the rings around them."""
    inside = shapely.get_parts(shapely.clip_by_rect(moved_to(shape, bounds), *bounds))
    parts = shapely.simplify(inside, detail_deg / 2, preserve_topology=False)
    parts = shapely.orient_polygons(shapely.get_parts(parts))
    lines = [*parts[shapely.get_dimensions(parts) == 1], *shapely.get_rings(parts)]
    return [shapely.get_coordinates(line) for line in lines if not line.is_empty]


def with_margin(bounds: Bounds, share: float) -> Bounds:
    west, south, east, north = bounds
    wide, high = (east - west) * share, (north - south) * share
    return west - wide, south - high, east + wide, north + high


def stretch(bounds: Bounds) -> float:
    """Return how much longer a degree of latitude is than one of longitude, in mid-box."""
    return float(1 / max(np.cos(np.radians((bounds[1] + bounds[3]) / 2)), 0.1))


def view_around(bounds: Bounds, width: int) -> View:
    """Return a view of all of a box, with more of one side if it is far from square."""
    west, south, east, north = bounds
    tall = (north - south) * stretch(bounds) / (east - west)
    shown = float(np.clip(tall, 0.5, 1.0))
    wider = (east - west) * max(tall / shown - 1, 0) / 2
    higher = (north - south) * max(shown / tall - 1, 0) / 2
    edges = west - wider, south - higher, east + wider, north + higher
    return View(*edges, width, round(width * shown))


def scale_bar(view: View, most_pixels: int = 130) -> tuple[float, float]:
    """Return a round length in km, and its pixels from west to east in the middle of the view."""
    km_a_pixel = (view.east - view.west) / view.width * KM_A_DEGREE / stretch(view.bounds)
    power = 10 ** np.floor(np.log10(km_a_pixel * most_pixels))
    km = max(n * power for n in (1, 2, 5) if n == 1 or n * power <= km_a_pixel * most_pixels)
    return float(km), float(km / km_a_pixel)


def shading(terrains: Iterable[Terrain], view: View) -> np.ndarray | None:
    """Return the shadow, from 0 to 1, of slopes that are lit from the north-west."""
    shadow = None
    for terrain in terrains:
        onto_view = projector(terrain.grid, view)
        height_m = onto_view.sample(terrain.height_m[onto_view.window]).clip(0)
        if np.isnan(height_m).all():
            continue
        own = _shadow(height_m, view, min(terrain.grid.cell_size_km))
        shadow = own if shadow is None else np.where(np.isnan(height_m), shadow, own)
    return shadow


def _shadow(height_m: np.ndarray, view: View, cell_km: float) -> np.ndarray:
    from scipy.ndimage import gaussian_filter

    pixel_km = (view.north - view.south) / view.height * KM_A_DEGREE
    # Cells that are larger than pixels would show as terraces.
    smooth_m = gaussian_filter(np.nan_to_num(height_m), np.clip(cell_km / pixel_km / 2, 0.5, 40))
    northward, eastward = np.gradient(smooth_m, 1000 * pixel_km)
    # Slopes flatten as the cells grow, so they are exaggerated to match.
    away = (northward - eastward) * 2.5 * np.sqrt(max(pixel_km, cell_km, 0.2))
    return np.where(np.isnan(height_m), 0, np.tanh(away + np.hypot(northward, eastward)).clip(0))
