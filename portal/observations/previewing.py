"""What the first rows of a table would give with the answers so far."""

import csv
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from analysis.core.errors import InputError
from analysis.io import Facts, MissingFactsError, read
from analysis.io.contents import Gauges, Stations
from analysis.io.packing import scratch_path
from analysis.io.stamps import to_periods
from portal.observations import loading
from portal.observations.models import Source

_SHOWN = 8


def preview(
    question: Mapping[str, Any], answers: Mapping[str, str], source: Source | None
) -> dict[str, Any]:
    """Return the `rows` as they would be stored, and `notes`; or else what is still `needed`."""
    path = scratch_path("rows")
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, delimiter="\t").writerows([question["choices"], *question["rows"]])
    try:
        facts = Facts.parse(**{**(source.facts if source else {}), **answers})
        stations = source and loading.station_table(source)
        contents = read(path, replace(facts, stations=stations, needs_positions=False), name="…")
    except MissingFactsError as error:
        return {"needed": [asked.cause for asked in error.questions if asked.assumed is None]}
    except InputError as error:
        return {"needed": [error.message.values.get("cause", error.message)]}
    return {"rows": _rows(contents)[:_SHOWN], "notes": contents.warnings, "kind": contents.kind}


def _rows(contents: object) -> Sequence[dict[str, Any]]:
    if isinstance(contents, Stations):
        table = contents.stations
    elif isinstance(contents, Gauges):
        readings = contents.table.readings.sort_values("end_s", kind="stable")[:_SHOWN]
        table = readings.join(contents.table.stations, on="station")
        table = table.assign(period=to_periods(table.start_s, table.end_s))
    else:
        return []
    return list(table.astype(object).where(table.notna(), None).to_dict("records"))
