"""OGC API – Environmental Data Retrieval: position, area and cube queries."""

import hashlib
import json
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import urlencode

from django.http import FileResponse, HttpResponse, StreamingHttpResponse
from django.http.response import HttpResponseBase
from django.urls import reverse
from django.utils.cache import get_conditional_response
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.viewsets import ViewSet

from analysis import __version__
from analysis.core.limits import limit
from analysis.core.periods import iso
from portal.accounts.access import Role, current_user
from portal.api.errors import AnyAccept
from portal.api.resources.exports import ExportSerializer
from portal.api.serializers import valid
from portal.data import catalogue, files, runners, streams
from portal.data.catalogue import Collection
from portal.data.cutouts import Cutout
from portal.data.models import Export
from portal.data.queries import CRS84, FORMATS, Query
from portal.data.series import GaugeSeries
from portal.products.downloads import NETCDF_LOCK

MOST_DIRECT_VALUES = limit("DIRECT_VALUES", 50_000_000)
_MOST_DIRECT_PERIODS, _VALUES_A_READING = 2000, 50
_QUERIES = ("position", "area", "cube")
_PARAMETERS = ("coords", "bbox", "datetime", "parameter-name", "f")
_CONFORMANCE = [
    "http://www.opengis.net/spec/ogcapi-common-1/1.0/conf/core",
    "http://www.opengis.net/spec/ogcapi-common-2/1.0/conf/collections",
    *(
        f"http://www.opengis.net/spec/ogcapi-edr-1/1.1/conf/{name}"
        for name in ("core", "collections", "queries", "json", "geojson", "covjson", "oas30")
    ),
]
_ID = OpenApiParameter("id", str, "path", description="Such as analysis-1 or source-2")


class QuerySerializer(serializers.Serializer):
    """The parameters of a query, for one that is too long for an address."""

    def get_fields(self) -> dict[str, Any]:
        return {name: serializers.CharField(required=False) for name in (*_PARAMETERS, "crs")}


def _query_schema(place: str, example: str) -> Any:
    answers = {(200, media_type): bytes for media_type, _ending in FORMATS.values()}
    others = {(202, "application/json"): ExportSerializer, (204, "application/json"): None}
    post = extend_schema(
        methods=["POST"], parameters=[_ID], request=QuerySerializer, responses=answers | others
    )
    get = extend_schema(
        methods=["GET"],
        parameters=[
            _ID,
            OpenApiParameter(place, str, required=True, description=example),
            OpenApiParameter(
                "datetime", str, description="An instant, START/END, or .. for either"
            ),
            OpenApiParameter("parameter-name", str, description="Layers, with commas"),
            OpenApiParameter("f", str, enum=list(FORMATS), default="CoverageJSON"),
        ],
        responses=answers | others,
    )
    return lambda view: post(get(action(detail=True, methods=["get", "post"])(view)))


class LandingViewSet(ViewSet):
    @extend_schema(responses=dict, operation_id="edr_landing")
    def list(self, request: Request) -> Response:
        """Where an EDR client starts."""
        links = [
            _link(request, "self", "edr-list"),
            _link(request, "conformance", "edr-conformance"),
            _link(request, "data", "collection-list"),
            _link(request, "service-doc", "docs") | {"type": "text/html"},
            _link(request, "service-desc", "schema", query="?format=json")
            | {"type": "application/vnd.oai.openapi+json;version=3.0"},
        ]
        return Response(
            {"title": "Amagumo", "description": "Rain observed and analysed", "links": links}
        )

    @extend_schema(responses=dict)
    @action(detail=False)
    def conformance(self, request: Request) -> Response:
        """The parts of the standard that are followed."""
        return Response({"conformsTo": _CONFORMANCE})


class CollectionViewSet(ViewSet):
    content_negotiation_class = AnyAccept
    lookup_url_kwarg = "id"
    roles = dict.fromkeys(_QUERIES, Role.VIEWER)  # a POST only reads

    @extend_schema(responses=dict, operation_id="edr_collections_list")
    def list(self, request: Request) -> Response:
        """Each region's products by kind, and each source's grids or gauges."""
        described = [_describe(request, each) for each in catalogue.all_collections()]
        return Response(
            {"collections": described, "links": [_link(request, "self", "collection-list")]}
        )

    @extend_schema(parameters=[_ID], responses=dict)
    def retrieve(self, request: Request, id: str) -> Response:
        """A collection's extent, parameters and queries."""
        return Response(_describe(request, catalogue.find(id)))

    @_query_schema("coords", "POINT(130.4 33.6)")
    def position(self, request: Request, id: str) -> HttpResponseBase:
        """The cell at a point, or the gauge within 1 km of it."""
        return _answer(request, id, "position")

    @_query_schema("coords", "POLYGON((130 33,131 33,131 34,130 33))")
    def area(self, request: Request, id: str) -> HttpResponseBase:
        """The cells whose centres lie in a polygon, or the gauges in it."""
        return _answer(request, id, "area")

    @_query_schema("bbox", "west,south,east,north in degrees; it may cross 180°")
    def cube(self, request: Request, id: str) -> HttpResponseBase:
        """The cells whose centres lie in a box, or the gauges in it."""
        return _answer(request, id, "cube")


def _link(
    request: Request, relation: str, name: str, *args: str, query: str = ""
) -> dict[str, str]:
    href = request.build_absolute_uri(reverse(f"api:{name}", args=args)) + query
    return {"rel": relation, "href": href, "type": "application/json"}


def _describe(request: Request, collection: Collection) -> dict[str, Any]:
    formats = [name for name in FORMATS if collection.is_gridded or name != "GeoTIFF"]
    offered = {"output_formats": formats, "default_output_format": formats[0]}

    def heights(kind: str) -> dict[str, Any]:
        return {"height_units": ["m"]} if kind == "cube" else {}

    return {
        "id": collection.id,
        "title": collection.title,
        "links": [
            _link(request, "self", "collection-detail", collection.id),
            _link(request, "data", "collection-cube", collection.id),
        ],
        "extent": {
            "spatial": {"bbox": [collection.bounds()], "crs": CRS84},
            "temporal": {
                "interval": [[t and iso(t) for t in collection.ends()]],
                "trs": "Gregorian",
            },
        },
        "data_queries": {
            kind: {
                "link": _link(request, "data", f"collection-{kind}", collection.id)
                | {
                    "type": FORMATS[formats[0]][0],
                    "variables": {"query_type": kind} | offered | heights(kind),
                }
            }
            for kind in _QUERIES
        },
        "crs": [CRS84],
        "output_formats": formats,
        "parameter_names": {layer.name: streams.parameter(layer) for layer in collection.layers()},
    }


def _answer(request: Request, name: str, kind: str) -> HttpResponseBase:
    given, collection = request.query_params.dict(), catalogue.find(name)
    if request.method == "POST":
        given |= valid(QuerySerializer, request.data)
    query = Query.parse(kind, given)
    if (found := files.select(collection, query)) is None:
        return HttpResponse(status=status.HTTP_204_NO_CONTENT)
    made_of = json.dumps(
        [__version__, collection.title, name, str(query), query.shape.wkt, found.identity]
    )
    etag = f'"{hashlib.sha256(made_of.encode()).hexdigest()}"'
    if request.method != "POST" and (unchanged := get_conditional_response(request, etag)):
        return unchanged
    if query.format in streams.STREAMS:
        links = [
            _link(request, "self", f"collection-{kind}", name, query=f"?{urlencode(given)}")
            | {"type": FORMATS[query.format][0]},
            _link(request, "collection", "collection-detail", name),
        ]
        stream = streams.STREAMS[query.format]
        pieces = stream(found, links) if query.format == "GeoJSON" else stream(found)
        return StreamingHttpResponse(pieces, FORMATS[query.format][0], headers={"ETag": etag})
    if _is_large(found):
        known = {name: given[name] for name in _PARAMETERS if name in given}
        export = Export(collection=name, kind=kind, parameters=known, etag=etag)
        export = runners.begin(export, current_user(request))
        where = {
            "Location": request.build_absolute_uri(reverse("api:export-detail", args=[export.pk]))
        }
        return Response(ExportSerializer(export).data, status.HTTP_202_ACCEPTED, headers=where)
    media_type, ending = FORMATS[query.format]
    with TemporaryDirectory() as folder, NETCDF_LOCK:
        files.write_file(path := Path(folder, f"{name}.{ending}"), found, collection, query)
        file = path.open("rb")  # which outlives its folder
    return FileResponse(file, as_attachment=True, content_type=media_type, headers={"ETag": etag})


def _is_large(found: Cutout | GaugeSeries) -> bool:
    if isinstance(found, GaugeSeries):
        return found.size * _VALUES_A_READING > MOST_DIRECT_VALUES
    return found.size > MOST_DIRECT_VALUES or len(found.steps) > _MOST_DIRECT_PERIODS
