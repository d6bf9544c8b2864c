"""Write gauge readings in bulk. The ORM has no conditional upsert, and makes a model a row."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from django.db import connection

from analysis.io.stamps import to_datetime
from portal.observations.models import Reading, Upload

_COLUMNS = 'station_id, start, "end", rain_mm, flag, upload_id'
_UPSERT = f"""
    INSERT INTO {Reading._meta.db_table} AS held ({_COLUMNS}) {{rows}}
    ON CONFLICT (station_id, "end", start) DO UPDATE
    SET rain_mm = excluded.rain_mm, flag = excluded.flag, upload_id = excluded.upload_id
    WHERE excluded.upload_id >= held.upload_id
"""
_ROWS_AT_ONCE = 50_000


def write_readings(readings: pd.DataFrame, upload: Upload, *, may_repeat: bool) -> None:
    """Write the columns of `GaugeTable.readings`, with station ids, inside a transaction.

    Of two readings of one station and period, that of the later upload stays.
    """
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            statement = _UPSERT.format(rows="VALUES (%s, %s, %s, %s, %s, %s)")
            for rows in _batches(readings, upload):
                cursor.executemany(statement, rows)
        elif may_repeat:
            empty = f"SELECT {_COLUMNS} FROM {Reading._meta.db_table} LIMIT 0"
            cursor.execute(f"CREATE TEMPORARY TABLE arriving AS {empty}")
            _copy(cursor, "arriving", readings, upload)
            cursor.execute(_UPSERT.format(rows="SELECT * FROM arriving"))
            cursor.execute("DROP TABLE arriving")
        else:
            _copy(cursor, Reading._meta.db_table, readings, upload)


def _copy(cursor: Any, table: str, readings: pd.DataFrame, upload: Upload) -> None:
    with (
        connection.wrap_database_errors,
        cursor.copy(f"COPY {table} ({_COLUMNS}) FROM STDIN") as copy,
    ):
        for rows in _batches(readings, upload):
            copy.write("".join("%d\t%s\t%s\t%r\t%s\t%d\n" % row for row in rows))  # noqa: UP031


def _batches(readings: pd.DataFrame, upload: Upload) -> Iterator[list[tuple[Any, ...]]]:
    stamps = np.unique(readings[["start_s", "end_s"]])
    adapt = connection.ops.adapt_datetimefield_value
    times = np.array([str(adapt(to_datetime(stamp))) for stamp in stamps.tolist()], object)
    for first in range(0, len(readings), _ROWS_AT_ONCE):
        batch = readings.iloc[first : first + _ROWS_AT_ONCE]
        starts, ends = (
            times[np.searchsorted(stamps, batch[name])] for name in ("start_s", "end_s")
        )
        values = (batch.rain_mm.tolist(), map(str, batch.flag.tolist()), [upload.pk] * len(batch))
        yield list(zip(batch.station.tolist(), starts, ends, *values, strict=True))
