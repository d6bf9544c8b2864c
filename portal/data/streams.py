"""CoverageJSON, GeoJSON and CSV, a piece at a time, so that any size costs little memory."""

import io
import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from analysis.core.earth import WGS84
from analysis.core.gauges import USABLE_FLAGS
from analysis.core.grids import AxisGrid
from analysis.core.layers import AMOUNT, Layer
from analysis.core.periods import iso
from analysis.io.writers.csv import write_table
from portal.data.cutouts import Cutout
from portal.data.queries import CRS84
from portal.data.series import GaugeSeries, as_text

_AT_ONCE = 20_000
_REFERENCING = [
    {"coordinates": ["x", "y"], "system": {"type": "GeographicCRS", "id": CRS84}},
    {"coordinates": ["t"], "system": {"type": "TemporalRS", "calendar": "Gregorian"}},
]


class Run:
    """A JSON array whose items come as lists, one after the other."""

    def __init__(self, lists: Iterable[list[Any]]) -> None:
        self.lists = lists


def parameter(layer: Layer) -> dict[str, Any]:
    observed = {"id": layer.standard_name or layer.name, "label": {"en": str(layer.label)}}
    return {"type": "Parameter", "observedProperty": observed, "unit": {"symbol": layer.unit}}


def _json(value: Any) -> Iterator[str]:
    if isinstance(value, Run):
        yield "["
        for number, items in enumerate(filter(None, value.lists)):
            yield "," * bool(number) + json.dumps(items, ensure_ascii=False)[1:-1]
        yield "]"
    elif isinstance(value, dict) and value:
        for number, (name, item) in enumerate(value.items()):
            yield f"{',' if number else '{'}{json.dumps(name)}:"
            yield from _json(item)
        yield "}"
    else:
        yield json.dumps(value, ensure_ascii=False)


def _numbers(values: Any) -> list[float | None]:
    values = np.asarray(values, "f8").ravel()
    return np.where(np.isfinite(values), values.round(4), np.array(None)).tolist()


def _in_parts(arrays: Iterable[np.ndarray]) -> Iterator[list[Any]]:
    for values in map(np.ravel, arrays):
        yield from (_numbers(values[i : i + _AT_ONCE]) for i in range(0, values.size, _AT_ONCE))


def _time_axis(starts: Iterable[str], ends: list[str]) -> dict[str, Any]:
    return {"values": ends, "bounds": [t for pair in zip(starts, ends, strict=True) for t in pair]}


def _range(names: list[str], shape: list[int], values: Any) -> dict[str, Any]:
    return {
        "type": "NdArray",
        "dataType": "float",
        "axisNames": names,
        "shape": shape,
        "values": values,
    }


def _cells_coverage(cutout: Cutout) -> Iterator[str]:
    grid, count = cutout.grid, int(cutout.chosen.sum())
    read: Callable[[Layer], Iterable[np.ndarray]] = cutout.in_cells
    axes: dict[str, Any]
    if count == 1:
        kind, sizes = "PointSeries", {}
        axes = {
            name: {"values": at.tolist()} for name, at in zip("xy", cutout.positions, strict=True)
        }
    elif isinstance(grid, AxisGrid) and grid.crs.equals(WGS84, ignore_axis_order=True):
        kind, sizes = "Grid", {"y": grid.shape[0], "x": grid.shape[1]}
        axes = {
            "x": {"values": grid.x.round(6).tolist()},
            "y": {"values": grid.y.round(6).tolist()},
        }

        def read(layer: Layer) -> Iterable[np.ndarray]:
            return (cutout.read(period, layer) for period in cutout.steps)
    else:  # the cells keep their own places, instead of being resampled
        kind, sizes, points = (
            "MultiPointSeries",
            {"composite": count},
            np.column_stack(cutout.positions),
        )
        values = Run(points[i : i + _AT_ONCE].tolist() for i in range(0, count, _AT_ONCE))
        axes = {"composite": {"dataType": "tuple", "coordinates": ["x", "y"], "values": values}}
    axes["t"] = _time_axis((iso(p.start) for p in cutout.steps), [iso(p.end) for p in cutout.steps])
    sizes = {"t": len(cutout.steps)} | sizes
    return _json({
        "type": "Coverage",
        "domain": {"type": "Domain", "domainType": kind, "axes": axes, "referencing": _REFERENCING},
        "parameters": {layer.name: parameter(layer) for layer in cutout.layers},
        "ranges": {
            layer.name: _range([*sizes], [*sizes.values()], Run(_in_parts(read(layer))))
            for layer in cutout.layers
        },
    })  # fmt: skip


def _stations_coverage(series: GaugeSeries) -> Iterator[str]:
    """A flagged reading is null here, since a coverage has no place for the flag."""

    def coverages() -> Iterator[list[Any]]:
        for station, readings in series.by_station():
            table = as_text(readings.drop_duplicates("end", keep="last"))
            axes = {"x": {"values": [station.location.x]}, "y": {"values": [station.location.y]}}
            axes["t"] = _time_axis(table.start, table.end.tolist())
            values = _numbers(table[AMOUNT.name].where(table.flag.isin(USABLE_FLAGS)))
            yield [{
                "type": "Coverage", "id": station.code,
                "domain": {"type": "Domain", "axes": axes},
                "ranges": {AMOUNT.name: _range(["t"], [len(table)], values)},
            }]  # fmt: skip

    return _json({
        "type": "CoverageCollection", "domainType": "PointSeries", "referencing": _REFERENCING,
        "parameters": {AMOUNT.name: parameter(AMOUNT)}, "coverages": Run(coverages()),
    })  # fmt: skip


def _tables(found: Cutout | GaugeSeries) -> Iterator[pd.DataFrame]:
    """Yield a row for each place and period."""
    if isinstance(found, GaugeSeries):
        for station, readings in found.by_station():
            place: dict[str, Any] = {"station": station.code, "name": station.name}
            place |= {"lon": station.location.x, "lat": station.location.y}
            yield as_text(readings).assign(**place)[[*place, *readings]]
        return
    lon, lat = found.positions
    for period in found.steps:
        values = {
            x.name: found.read(period, x)[found.chosen].astype("f8").round(4) for x in found.layers
        }
        table = pd.DataFrame({"lon": lon, "lat": lat} | period.to_json() | values)
        yield from (table.iloc[i : i + _AT_ONCE] for i in range(0, len(table), _AT_ONCE))


def csv(found: Cutout | GaugeSeries) -> Iterator[str]:
    for number, table in enumerate(_tables(found)):
        text = io.StringIO()
        write_table(text, table)
        yield text.getvalue().partition("\n")[2] if number else text.getvalue()


def geojson(found: Cutout | GaugeSeries, links: Sequence[Any] = ()) -> Iterator[str]:
    def features(table: pd.DataFrame) -> list[Any]:
        rows = table.astype(object).where(table.notna(), None).to_dict("records")
        return [
            {
                "type": "Feature",
                "geometry": {"type": "Point", "coordinates": [row.pop("lon"), row.pop("lat")]},
                "properties": row,
            }
            for row in rows
        ]

    return _json(
        {
            "type": "FeatureCollection",
            "links": list(links),
            "features": Run(map(features, _tables(found))),
        }
    )


def coverage_json(found: Cutout | GaugeSeries) -> Iterator[str]:
    return _stations_coverage(found) if isinstance(found, GaugeSeries) else _cells_coverage(found)


STREAMS: dict[str, Callable[..., Iterator[str]]] = {
    "CoverageJSON": coverage_json,
    "GeoJSON": geojson,
    "CSV": csv,
}
