"""A table in a backup: its column names, and then a row a line, as JSON."""

import json
import zipfile
from base64 import b64encode
from datetime import date, timedelta
from itertools import islice
from typing import Any
from uuid import UUID

from django.contrib.gis.db.models import GeometryField
from django.contrib.gis.geos import GEOSGeometry
from django.db.models import Model
from django.utils.duration import duration_iso_string

_ROWS_AT_ONCE = 5000


def write_table(archive: zipfile.ZipFile, model: type[Model]) -> None:
    columns = [field.attname for field in model._meta.concrete_fields]
    rows = model._base_manager.order_by("pk").values_list(*columns).iterator(_ROWS_AT_ONCE)
    with archive.open(f"tables/{model._meta.label_lower}.jsonl", "w", force_zip64=True) as member:
        batch: list[Any] = [columns]
        while batch:
            member.write("".join(json.dumps(row, default=_text) + "\n" for row in batch).encode())
            batch = list(islice(rows, _ROWS_AT_ONCE))


def _text(value: Any) -> str:
    if isinstance(value, GEOSGeometry):
        return value.hexewkb.decode()
    if isinstance(value, timedelta):
        return duration_iso_string(value)
    if isinstance(value, bytes | memoryview):
        return b64encode(value).decode()
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, UUID):
        return str(value)
    raise TypeError(f"A backup has no form for {type(value).__name__}.")


def read_table(archive: zipfile.ZipFile, model: type[Model]) -> None:
    parsers: dict[str, Any] = {}
    for field in model._meta.concrete_fields:
        parsers[field.attname] = (
            GEOSGeometry if isinstance(field, GeometryField) else field.to_python
        )
        # These are the migration's own copies of the fields, so the portal's keep their clocks.
        field.auto_now = field.auto_now_add = False  # type: ignore[attr-defined]
    with archive.open(f"tables/{model._meta.label_lower}.jsonl") as member:
        rows = map(json.loads, member)
        columns = next(rows)
        while batch := list(islice(rows, _ROWS_AT_ONCE)):
            model._base_manager.bulk_create(
                model(**{
                    name: None if value is None else parsers[name](value)
                    for name, value in zip(columns, row, strict=True)
                })
                for row in batch
            )  # fmt: skip
