"""The map's layers for GIS and web maps: OGC WMS 1.3.0, and XYZ tiles."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Any

import numpy as np
from django.http import Http404, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from drf_spectacular.utils import OpenApiParameter, extend_schema
from PIL import Image
from rest_framework.authentication import SessionAuthentication
from rest_framework.request import Request
from rest_framework.views import APIView

from analysis.core.atlas import Bounds
from analysis.core.errors import AmagumoError, InputError
from analysis.core.layers import AMOUNT
from analysis.core.text import Message, _, listing
from portal.api.access import BearerAuthentication, TokenAsPassword
from portal.api.errors import AnyAccept
from portal.common.text import localised
from portal.products import map_query, map_tiles
from portal.products.map_scenes import Scene
from portal.products.map_tiles import HALF_WORLD_M, STYLES, Offer
from portal.products.models import Region
from portal.products.totals import cell_at, plain

_CRS = ("EPSG:4326", "CRS:84", "EPSG:3857")
_FORMATS, _INFO_FORMATS = ("image/png", "image/jpeg"), ("application/json", "text/plain")
_MOST_PIXELS, _MOST_LAYERS, _MOST_ZOOM = 4096, 4, 22
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")


class _ServiceError(InputError):
    """`code` is one of those in table E.1 of the standard."""

    def __init__(self, message: Message, code: str) -> None:
        super().__init__(message)
        self.code = code


@contextmanager
def _coded(code: str) -> Iterator[None]:
    try:
        yield
    except AmagumoError as error:
        raise _ServiceError(error.message, code) from error


class _Query:
    """A request's parameters, whose names may be in either case."""

    def __init__(self, request: Request) -> None:
        self._given = {name.upper(): text for name, text in request.query_params.items()}

    def get(self, name: str, default: str = "") -> str:
        return str(self._given.get(name) or default)

    def choice(self, name: str, text: str, known: tuple[str, ...], code: str) -> str:
        if found := [one for one in known if one.lower() == text.lower()]:
            return found[0]
        cause = _("“{name}” must be one of {known}.", name=name, known=listing(known))
        raise _ServiceError(cause, code)

    def number(self, name: str, least: int, most: int, code: str = "") -> int:
        text = self.get(name)
        if not (text.isdecimal() and len(text) < 9 and least <= int(text) <= most):
            raise _ServiceError(_("Missing or out of range: {names}.", names=name), code)
        return int(text)

    def scenes(self, name: str) -> list[Scene]:
        if len(names := self.get(name).split(",")) > _MOST_LAYERS:
            raise InputError(_("Missing or out of range: {names}.", names=name))
        with _coded("LayerNotDefined"):
            found = list(map(Offer.named, names))
        with _coded("InvalidDimensionValue"):
            return [offer.at(_time(self.get("TIME"))) for offer in found]

    def frame(self) -> tuple[Bounds, tuple[int, int], bool]:
        """Return the box from its west, the size, and whether the box is in Mercator metres."""
        crs = self.choice("CRS", self.get("CRS", self.get("SRS")), _CRS, "InvalidCRS")
        try:
            west, south, east, north = map(float, self.get("BBOX").split(","))
        except ValueError:
            west = south = east = north = 0
        if crs == "EPSG:4326" and self.get("CRS"):  # WMS 1.1's SRS had longitude first
            west, south, east, north = south, west, north, east
        most = 4 * (HALF_WORLD_M if crs == "EPSG:3857" else 180)
        if not (-most <= west < east <= most and -most <= south < north <= most):
            raise InputError(_("Missing or out of range: {names}.", names="BBOX"))
        size = self.number("WIDTH", 1, _MOST_PIXELS), self.number("HEIGHT", 1, _MOST_PIXELS)
        return (west, south, east, north), size, crs == "EPSG:3857"


def _time(text: str) -> datetime | None:
    """Of an interval, as QGIS's time slider sends, the end counts."""
    end = text.split("/")[:2][-1].replace(" ", "+")
    return None if end.lower() == "current" else map_query.time({"time": end}, "time")


def _xml(template: str, context: dict[str, Any], status: int = 200) -> HttpResponse:
    text = _NOT_XML.sub("", render_to_string(f"api/{template}.xml", context))
    return HttpResponse(text, "text/xml; charset=utf-8", status)


class _ImageView(APIView):
    authentication_classes = [TokenAsPassword, BearerAuthentication, SessionAuthentication]
    content_negotiation_class = AnyAccept


class WmsView(_ImageView):
    @extend_schema(
        parameters=[OpenApiParameter(name) for name in ("REQUEST", "LAYERS", "TIME")],
        responses={(200, "text/xml"): bytes, (200, "image/png"): bytes, (400, "text/xml"): bytes},
    )
    def get(self, request: Request) -> HttpResponse:
        """WMS 1.3.0: GetCapabilities, GetMap, GetFeatureInfo and GetLegendGraphic."""
        query = _Query(request)
        operations = {
            "GetCapabilities": lambda _query: _capabilities(request),
            "GetMap": _map,
            "GetFeatureInfo": _feature_info,
            "GetLegendGraphic": _legend,
        }
        try:
            asked = query.get("REQUEST", "GetCapabilities")
            name = query.choice("REQUEST", asked, (*operations,), "OperationNotSupported")
            return operations[name](query)
        except AmagumoError as error:
            context = {"code": getattr(error, "code", ""), "cause": localised(error.message)}
            return _xml("wms_exception", context, 400)


def _capabilities(request: Request) -> HttpResponse:
    regions = [
        {"name": region.name, "offers": offers, **_boxes(region.grid.load().bounds)}
        for region in Region.objects.select_related("grid").order_by("pk")
        if (offers := list(map_tiles.offers(region)))
    ]
    context = {
        "url": request.build_absolute_uri(request.path), "regions": regions, "systems": _CRS,
        "formats": _FORMATS, "info_formats": _INFO_FORMATS, "styles": STYLES,
        "most_pixels": _MOST_PIXELS, "most_layers": _MOST_LAYERS,
    }  # fmt: skip
    return _xml("wms_capabilities", context)


def _boxes(bounds: Bounds) -> dict[str, Any]:
    west, south, east, north = bounds
    west, east = (-180.0, 180.0) if east > 180 else (west, east)
    bottom, top = np.arcsinh(np.tan(np.radians(np.clip([south, north], -85, 85)))) / np.pi
    metres = HALF_WORLD_M * np.array([west / 180, bottom, east / 180, top])
    boxes = (south, west, north, east), (west, south, east, north), metres
    texts = [[f"{edge:.6f}" for edge in box] for box in boxes]
    return {"edges": texts[1], "boxes": list(zip(_CRS, texts, strict=True))}


def _map(query: _Query) -> HttpResponse:
    media_type = query.choice("FORMAT", query.get("FORMAT", "image/png"), _FORMATS, "InvalidFormat")
    (box, size, is_mercator), styles = query.frame(), iter(query.get("STYLES").split(","))
    if not re.fullmatch("0[xX][0-9a-fA-F]{6}", ground := query.get("BGCOLOR", "0xFFFFFF")):
        raise InputError(_("Missing or out of range: {names}.", names="BGCOLOR"))
    is_clear = query.get("TRANSPARENT").upper() == "TRUE" and media_type == "image/png"
    picture = Image.new("RGBA", size, 0 if is_clear else f"#{ground[2:]}")
    for scene in query.scenes("LAYERS"):
        asked = next(styles, "").replace("default", "") or STYLES[0]
        style = query.choice("STYLES", asked, STYLES, "StyleNotDefined")
        picture.alpha_composite(map_tiles.image(scene, box, size, style, is_mercator=is_mercator))
    content = map_tiles.encoded(picture if is_clear else picture.convert("RGB"), media_type)
    return HttpResponse(content, media_type)


def _feature_info(query: _Query) -> HttpResponse:
    asked = query.get("INFO_FORMAT", _INFO_FORMATS[0])
    media_type = query.choice("INFO_FORMAT", asked, _INFO_FORMATS, "InvalidFormat")
    box, size, is_mercator = query.frame()
    col, down = (
        query.number(n, 0, side - 1, "InvalidPoint") for n, side in zip("IJ", size, strict=True)
    )
    view = map_tiles.view_of(box, *size, is_mercator=is_mercator)
    lon, lat = map(float, view.to_lonlat(np.array(size[1] - 1 - down), np.array(col)))
    found = [
        _properties(scene, lon, lat)
        for scene in query.scenes("QUERY_LAYERS")
        if scene.has_grid and scene.total.grid.locate(lon, lat)[2]
    ]
    if media_type == "text/plain":
        lines = (f"{name} = {value}\n" for one in found for name, value in one.items())
        return HttpResponse("".join(lines), "text/plain; charset=utf-8")
    features = [{"type": "Feature", "geometry": None, "properties": one} for one in found]
    return JsonResponse({"type": "FeatureCollection", "features": features})


def _properties(scene: Scene, lon: float, lat: float) -> dict[str, Any]:
    layer, total = scene.layer, scene.total
    value = layer.read(total, cell_at(total.grid, lon, lat)).item()
    about = {"layer": layer.name, "value": plain(value) if value >= 0 else None}
    return about | {"unit": layer.scale(total.period.length).unit, **total.period.to_json()}


def _legend(query: _Query) -> HttpResponse:
    from portal.charts.stills import legend  # matplotlib is slow to import

    with _coded("LayerNotDefined"):
        offer = Offer.named(query.get("LAYER"))
    length = offer.span or offer.series.own_length(offer.series.steps(None, 1))
    return HttpResponse(legend(offer.series.layer.scale(length)), "image/png")


class TileView(_ImageView):
    @extend_schema(
        parameters=[
            OpenApiParameter("layer", str, "path", description=f"As in WMS: 1.{AMOUNT.name}.3h"),
            OpenApiParameter("time", description="By default the latest that was observed"),
            OpenApiParameter("style", enum=STYLES),
        ],
        responses={(200, "image/png"): bytes},
    )
    def get(self, request: Request, layer: str, z: int, x: int, y: int) -> HttpResponse:
        """A tile of 256 × 256 pixels in Web Mercator, numbered from the north-west."""
        if z > _MOST_ZOOM or max(x, y) >= 2**z:
            raise Http404
        query = _Query(request)
        style = query.choice("style", query.get("STYLE", STYLES[0]), STYLES, "")
        scene, box = Offer.named(layer).at(_time(query.get("TIME"))), map_tiles.tile_box(z, x, y)
        picture = map_tiles.image(scene, box, (256, 256), style, is_mercator=True)
        return HttpResponse(map_tiles.encoded(picture), "image/png")
