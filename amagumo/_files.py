"""Open and describe files, and list the methods."""

import hashlib
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from amagumo import _to_xarray
from amagumo._calling import Data, One, in_python_terms, keywords, warned
from analysis.core.errors import InputError
from analysis.core.options import describe
from analysis.core.text import _, listing
from analysis.families import families
from analysis.io import Contents
from analysis.io.contents import Fields, Gauges, Grids, Stations
from analysis.io.packing import scratch_path
from analysis.io.polar.contents import Volumes
from analysis.io.soundings.contents import Soundings
from analysis.workflows.run import Run

_FOR_THE_CHAIN = {"zr", "z_offset", "rain_relations", "step", "levels"}


def open(data: Data, **facts: Any) -> Any:
    """Read files of any known format, packed or not, and join them.

    Parameters
    ----------
    data : path, object, or a list of them
        Files of one kind. An object is checked and brought to the layout below.
    **facts
        What the files do not say, such as `stamp="end"`, `time_zone="Asia/Tokyo"`, `unit="mm"`
        or `stations="stations.csv"`.

    Returns
    -------
    Dataset, DataTree or DataFrame
        Grids give a CF Dataset that loads each frame when it is used, with
        `precipitation_amount` (mm), `precipitation_rate` (mm/h) or `reflectivity` (dBZ). Gauges
        give an OpenSense Dataset, with `rainfall_amount` (mm; NaN if its `flag` rules it out), or a
        DataFrame if their intervals overlap. A polar volume gives a DataTree, and several a list.
        Soundings and stations give a DataFrame. Images, spectra, flights and terrain give their
        `analysis.io.Contents`. Every function takes these back. Times are UTC.

    References
    ----------
    The CF conventions 1.8, and the data format conventions of the COST Action OpenSense.

    Examples
    --------
    >>> radar = amagumo.open(amagumo.sample("radar"))
    >>> radar.precipitation_amount.attrs["units"], radar.sizes["time"]
    ('mm', 12)
    """
    with in_python_terms():
        run = Run({"shared": keywords(locals())})
        contents = run.any_files(run.given["data"])
        opened = _converted(contents, run)
    notes = warned(run.warnings(), 3)
    for each in opened if isinstance(opened, list) else [opened]:
        if isinstance(each, Contents):
            vars(each)["origin"] = _origin(run.provenance()["inputs"])
        else:
            each.attrs["notes"] = notes
            if not isinstance(each, pd.DataFrame):
                each.encoding["source"] = listing((one.name for one in run.given["data"]), 1)
    return opened


def _converted(contents: Contents, run: Run) -> Any:
    match contents:
        case Grids():
            return _to_xarray.of_grids(contents, run.joined([contents], "radar")[1])
        case Fields():
            return _to_xarray.of_fields(contents)
        case Gauges():
            return _to_xarray.of_gauges(contents.table)
        case Stations():
            return contents.stations.rename(columns={"code": "station"})
        case Soundings():
            return _to_xarray.of_soundings(contents.soundings)
        case Volumes():
            if later := sorted(run.facts("radar").answers.keys() & _FOR_THE_CHAIN):
                note = _("Give {names} to the function that uses the scans.", names=listing(later))
                run.remarks.append(note)
            trees = list(map(_to_xarray.of_volume, contents.volumes))
            return trees if trees[1:] else trees[0]
    return contents


def _origin(inputs: list[dict[str, str]]) -> tuple[str, str]:
    """Several files have the hash of their hashes."""
    hashes = "".join(each["sha256"] for each in inputs)
    names = listing((each["name"] for each in inputs), 1)
    return names, hashlib.sha256(hashes.encode()).hexdigest() if inputs[1:] else hashes


def inspect(file: One, **facts: Any) -> dict[str, Any]:
    """Say what a file holds, as it is read.

    Parameters
    ----------
    file : path or object
        A file of any known format.
    **facts
        What the file does not say, as for `open`.

    Returns
    -------
    dict
        `kind`, `format`, `start` and `end` in UTC, the `unit` of `sum` and `max`, the count of
        `missing` values, `warnings`, and what else the kind has, such as its step and bounds.

    References
    ----------
    The manual's page of formats says how each is read.

    Examples
    --------
    >>> found = amagumo.inspect(amagumo.sample("gauges"))
    >>> found["kind"], found["step"]
    ('gauges', '10min')
    """
    with in_python_terms():
        run = Run({"shared": keywords(locals())})
        summary = run.any_file(run.given["file"]).summary()
    return summary | {"warnings": warned(run.warnings(named=False), 3)}


def methods(family: str | None = None) -> pd.DataFrame:
    """List the methods, with their options and references.

    Parameters
    ----------
    family : str, optional
        List only one family, such as "calibration" or "nowcast".

    Returns
    -------
    DataFrame
        A row for each method: `family`, `name`, `is_default`, `label`, `reference`, and `options`,
        a dict of their defaults. An option's name ends in its unit.

    References
    ----------
    Each row has its own.

    Examples
    --------
    >>> amagumo.methods("calibration").query("is_default").name.item()
    'adaptive'
    """
    if family and family not in families():
        known = listing(families(), 30)
        raise InputError(_("“{text}” is not one of: {known}.", text=family, known=known))
    return pd.DataFrame(
        {
            "family": each.name,
            "name": method.name,
            "is_default": method.name == each.default,
            "label": str(method.label),
            "reference": method.reference,
            "options": {option.name: option.default for option in describe(method.options)},
        }
        for each in ([families()[family]] if family else families().values())
        for method in each.methods()
    )


@cache
def sample(name: str) -> Any:
    """Write files of a synthetic storm over Kyushu, to try the functions on.

    Parameters
    ----------
    name : str
        "radar" (grids of 10 minutes, in mm), "gauges", "polar" (volumes of three radars),
        "polarimetric", "satellite", "sounding" or "parsivel". They cover up to two hours that end
        at 09:00 UTC on 1 July 2024.

    Returns
    -------
    Path, or a tuple of them
        Files that last until the program ends.

    References
    ----------
    The manual's page of methods describes the storm.

    Examples
    --------
    >>> amagumo.sample("gauges").suffix
    '.csv'
    """
    from analysis.synthetic.samples import write_sample

    _FOLDERS.append(folder := scratch_path(name="sample"))
    folder.mkdir()
    paths = tuple(map(Path, write_sample(name, folder)))
    return paths if paths[1:] else paths[0]


_FOLDERS: list[Path] = []  # held, or they would be removed
