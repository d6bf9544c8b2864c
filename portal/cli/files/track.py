"""amagumo track"""

import argparse
import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from analysis.core.errors import InputError
from analysis.core.soundings import Sounding, bearing_deg
from analysis.core.text import _
from analysis.io.atomic import replacing
from analysis.io.writers.csv import write_table
from analysis.nowcast.tracks import FORMAT_VERSION, TRACKING, Series, Tracks
from portal.charts.tracks import hodograph
from portal.cli.files import flags, rain_inputs, terminal

_ENDINGS = (".geojson", ".json", ".csv")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_files(parser, "--radar", "grids of rain or reflectivity, or polar scans")
    add = parser.add_argument
    add("--out", type=Path, metavar="FILE", help="every fix of every track: .geojson or .csv")
    add("--json", action="store_true", help="print the tracks as JSON, not the latest as a table")
    add("--sounding", type=Path, metavar="FILE", help="upper winds, to set beside the motions")
    add("--hodograph", type=Path, metavar="FILE", help="draw motions and winds in an .html file")
    rain_inputs.add_method_flags(parser, TRACKING)
    flags.add_chain_flags(parser)
    flags.add_fact_flags(parser, "radar")


def run(arguments: argparse.Namespace) -> None:
    outputs = [arguments.out, arguments.hodograph]
    rain_inputs.check_outputs(outputs, [*arguments.radar, arguments.sounding])
    for path, endings in zip(outputs, (_ENDINGS, (".html",)), strict=True):
        if path and path.suffix.lower() not in endings:
            known = ", ".join(endings)
            raise InputError(
                _("{path}: The name must end in one of {endings}.", path=str(path), endings=known)
            )
    method, options = rain_inputs.chosen_method(arguments, TRACKING)
    files = rain_inputs.RainInputs(arguments)
    frames = files.frames(arguments.radar)
    sounding = files.sounding(arguments.sounding, frames[-1].period.end)
    found: Tracks = method.run(Series(frames, frames[0].grid), options)
    tracks = [track.to_json() for track in found.tracks]
    if arguments.out:
        _write(arguments.out, tracks, found)
    if arguments.hodograph:
        _draw(arguments.hodograph, tracks, sounding)
    terminal.tell([*files.warnings(), *found.notes])
    document = {"format_version": FORMAT_VERSION, "tracks": tracks, "notes": found.notes}
    print(json.dumps(document) if arguments.json else _table(tracks, sounding))


def _write(path: Path, tracks: list[dict[str, Any]], found: Tracks) -> None:
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        if path.suffix.lower() == ".csv":
            write_table(file, _rows(tracks))
            return
        features = [
            {"type": "Feature", "geometry": _line(track), "properties": track} for track in tracks
        ]
        about = {"format_version": FORMAT_VERSION, "notes": found.notes}
        json.dump({"type": "FeatureCollection", **about, "features": features}, file)


def _line(track: dict[str, Any]) -> dict[str, Any]:
    places = np.array([fix["centroid"] for fix in track["fixes"]])
    places[:, 0] = np.unwrap(places[:, 0], period=360)
    if len(places) == 1:
        return {"type": "Point", "coordinates": places[0].tolist()}
    return {"type": "LineString", "coordinates": places.tolist()}


def _rows(tracks: list[dict[str, Any]]) -> pd.DataFrame:
    places = ["lon", "lat", "correlated_lon", "correlated_lat"]
    measures = ["box_mean_mm_h", "box_coverage", "area_km2", "max_mm_h", "correlation", "reshaped"]
    rows = [
        {"track": track["number"], "extrapolated": part == "ahead", **track, **fix}
        | dict(zip(places, fix["centroid"] + fix["correlated"], strict=True))
        for track in tracks
        for part in ("fixes", "ahead")
        for fix in track[part]
    ]
    columns = ["track", "time", "extrapolated", *places, *measures, "split_from", "merged_into"]
    return pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(columns[-2:], "Int64"))


def _draw(path: Path, tracks: list[dict[str, Any]], sounding: Sounding | None) -> None:
    import plotly.io

    figure = hodograph(tracks[0] if tracks else None, sounding, str)
    with replacing(path) as draft:
        plotly.io.write_html(figure, draft, config={"displaylogo": False})


def _table(tracks: list[dict[str, Any]], sounding: Sounding | None) -> str:
    lines = [["track", "lon", "lat", "km²", "box mm/h", "centroid", "correlation", "cells"]]
    for track in (track for track in tracks if track["is_alive"]):
        fix = track["fixes"][-1]
        lines.append(
            [
                str(track["number"] or "all"),
                *(f"{degrees:.3f}" for degrees in fix["centroid"]),
                f"{fix['area_km2']:.0f}",
                "unseen" if fix["box_mean_mm_h"] is None else f"{fix['box_mean_mm_h']:.1f}",
                *(_heading(track[f"{name}_km_h"]) for name in lines[0][5:]),
            ]
        )
    table = [
        "".join(f"{cell:>{10 if i < 5 else 17}}" for i, cell in enumerate(line)) for line in lines
    ]
    for hpa in (850, 700, 500) if sounding else ():
        table.append(f"wind at {hpa} hPa: {_heading(sounding and sounding.wind_km_h(hpa))}")
    return "\n".join(table)


def _heading(km_h: Any) -> str:
    return f"{np.hypot(*km_h):.0f} km/h to {bearing_deg(*km_h):03.0f}°" if km_h else "unknown"
