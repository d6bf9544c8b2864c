"""Geometry is stored as EWKB in WGS 84, and shapely answers the predicates."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import shapely
from django.contrib.gis.db.backends.base.features import BaseSpatialFeatures
from django.contrib.gis.db.backends.base.operations import BaseSpatialOperations
from django.contrib.gis.db.backends.utils import SpatialOperator
from django.contrib.gis.geos import GEOSGeometry
from django.db.backends.sqlite3 import base, features, operations

_PREDICATES = ("intersects", "contains", "within")
_SRID = 4326
_shape = lru_cache(maxsize=16)(shapely.from_wkb)


def _as_blob(geometry: GEOSGeometry) -> bytes:
    if geometry.srid not in (None, _SRID):
        geometry = geometry.transform(_SRID, clone=True)
    return bytes(geometry.ewkb)


def _predicate(name: str) -> Callable[[bytes | None, bytes | None], bool | None]:
    def test(first: bytes | None, second: bytes | None) -> bool | None:
        if first is None or second is None:
            return None
        return bool(getattr(shapely, name)(_shape(first), _shape(second)))

    return test


class DatabaseFeatures(BaseSpatialFeatures, features.DatabaseFeatures):
    has_spatialrefsys_table = False
    supports_3d_storage = True


class DatabaseOperations(BaseSpatialOperations, operations.DatabaseOperations):
    name = "embedded"
    Adapter = staticmethod(_as_blob)
    gis_operators = {name: SpatialOperator(func=f"ST_{name}") for name in _PREDICATES}

    def geo_db_type(self, f: Any) -> str:
        return "blob"

    def get_geom_placeholder(self, f: Any, value: Any, compiler: Any) -> str:
        return "%s"

    def get_geometry_converter(self, expression: Any) -> Callable[..., GEOSGeometry | None]:
        def convert(value: bytes | None, *_context: Any) -> GEOSGeometry | None:
            return None if value is None else GEOSGeometry(memoryview(value))

        return convert


class DatabaseWrapper(base.DatabaseWrapper):
    features_class = DatabaseFeatures
    ops_class = DatabaseOperations

    def get_new_connection(self, conn_params: dict[str, Any]) -> Any:
        connection = super().get_new_connection(conn_params)
        for name in _PREDICATES:
            connection.create_function(f"ST_{name}", 2, _predicate(name), deterministic=True)
        return connection
