"""Call a workflow with Python's values, and pass on its notes and errors in Python's terms."""

import inspect
import os
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime, timedelta, timezone
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from amagumo._from_xarray import as_areas, as_input
from analysis.core.errors import AmagumoError, InputError
from analysis.core.periods import format_duration
from analysis.core.text import Message, _, listing, sentences
from analysis.io import Contents
from analysis.io.facts import FACTS
from analysis.io.reading import Input
from analysis.workflows.reading import PREFIXES
from analysis.workflows.run import Run

File: TypeAlias = str | os.PathLike[str]
One: TypeAlias = File | xr.Dataset | xr.DataArray | xr.DataTree | pd.DataFrame | Contents
Data: TypeAlias = One | Iterable[One]
Out: TypeAlias = File | Literal[True] | None
Named: TypeAlias = Mapping[str, Any] | None
Length: TypeAlias = str | timedelta | None
Time: TypeAlias = str | datetime | np.datetime64 | None
Numbers: TypeAlias = str | float | Iterable[float] | None

_SERIES = {"radar", "gauges", "rain", "amounts", "sounding", "images", "files", "estimate"}
_SERIES |= {"reference", "data", "clutter_map"}
_OUTPUTS = {"out", "hourly", "study", "as_gauge", "gates", "hodograph"}
_NUMBERS = {
    "lead": int,
    "members": int,
    "width": int,
    "cell_km": float,
    "cell_deg": float,
    "blend_km": float,
}
_FACTS = {f"{prefix}_{fact}".lstrip("_") for prefix in ("", *PREFIXES) for fact in FACTS}
_FLAG = re.compile(r"(?<![\w-])--([a-z][a-z-]*[a-z])( (?=[A-Z]{4}))?")


class AmagumoWarning(UserWarning):
    """Something was assumed, set aside or done another way. The result's `notes` have it too."""


def call(
    workflow: Callable[..., Run], arguments: dict[str, Any], keep: str = "", **more: Any
) -> Run:
    """Run a workflow on a function's `locals()`. An output that is True is the one to `keep`."""
    with in_python_terms():
        for name, parameter in inspect.signature(workflow).parameters.items():
            if parameter.default is parameter.empty and arguments.get(name, "") is None:
                as_input(None, name)  # which refuses it
        asked = [name for name in arguments.keys() & _OUTPUTS if arguments[name] is True]
        if asked[1:]:
            raise InputError(_("Only one output can be returned. Give the others a path."))
        given = keywords({name: value for name, value in arguments.items() if name not in asked})
        return workflow(**given, keep=asked[0] if asked else keep, **more)


def keywords(arguments: dict[str, Any]) -> dict[str, Any]:
    """Return a function's arguments and its `facts` as the command's parser would give them."""
    given = {**arguments, **(facts := arguments["facts"])}
    aliases = {"gauge_stations": "stations"} | ({"options": "option"} if "option" in given else {})
    for name in sorted(facts.keys() - _FACTS - {"stations", *aliases}):
        known = listing([*(each for each in arguments if each != "facts"), *FACTS, "stations"], 60)
        raise InputError(
            _("There is no option “{name}”. Options: {known}.", name=name, known=known)
        )
    for name in ("site", "radar_site"):
        if isinstance(given.get(name), Mapping):
            given["sites"] = given.pop(name)
    return dict.fromkeys(given.keys() & {"period", "period_end"}) | {
        aliases.get(name, name): _value(aliases.get(name, name), value)
        for name, value in given.items()
        if value is not None and name != "facts"
    }


@contextmanager
def in_python_terms() -> Iterator[None]:
    """Errors name keywords rather than flags, and one about a file is ours too."""
    try:
        yield
    except AmagumoError as error:
        error.message = _with_keywords(error.message)
        error.args = (error.message,)
        raise
    except OSError as error:
        raise InputError(sentences([str(error)])) from error


def warned(notes: Iterable[str], depth: int = 4) -> list[str]:
    """Warn of each note at the user's own line, and return them as plain text."""
    texts = [str(_with_keywords(note)) for note in notes]
    for text in texts:
        warnings.warn(text, AmagumoWarning, stacklevel=depth)
    return texts


def _with_keywords(text: Any) -> Any:
    if isinstance(text, Message):
        values = {name: _with_keywords(value) for name, value in text.values.items()}
        return Message(_with_keywords(text.template), values)
    if isinstance(text, str):
        return _FLAG.sub(lambda flag: flag[1].replace("-", "_") + "=", text)
    return text


def _value(name: str, value: Any) -> Any:
    if name in _SERIES:
        return _inputs(name, value)
    if name == "compare":
        return [_inputs(name, each) for each in _listed(value)]
    if name in ("terrain", "grid", "stations", "file"):
        return as_input(value, name)
    if name == "areas":
        return as_areas(value)
    if name in (*_OUTPUTS, "design"):
        return Path(value) if value else None
    if name in ("option", "chain", "sites"):
        pairs = value if isinstance(value, Mapping) else dict(map(_pair, _listed(value)))
        return {key: _text(each) for key, each in pairs.items()}
    if name == "rain_type" and isinstance(value, Mapping):
        return [f"{label}={_text(span, '/')}" for label, span in value.items()]
    if name == "rain_type":
        return _listed(value)
    if name in _NUMBERS:
        return _number(
            name, value / timedelta(minutes=1) if isinstance(value, timedelta) else value
        )
    return bool(value) if isinstance(value, bool | np.bool_) else _text(value)


def _inputs(name: str, value: Any) -> list[Input]:
    if not (listed := _listed(value)):
        raise InputError(_("“{name}” is an empty list.", name=name))
    return [as_input(each, name) for each in listed]


def _listed(value: Any) -> list[Any]:
    is_one = isinstance(value, str | Mapping | xr.DataArray | pd.DataFrame)
    return list(value) if isinstance(value, Iterable) and not is_one else [value]


def _pair(text: object) -> tuple[str, str]:
    return str(text).partition("=")[::2]


def _number(name: str, value: Any) -> float:
    try:
        return _NUMBERS[name](value)
    except (TypeError, ValueError, OverflowError):
        raise InputError(_("“{name}” must be a number.", name=name)) from None


def _text(value: Any, between: str = ",") -> str:
    if isinstance(value, timedelta | np.timedelta64):
        return format_duration(pd.Timedelta(value))
    if isinstance(value, datetime | np.datetime64):
        return str(pd.Timestamp(value).isoformat())
    if isinstance(value, timezone):
        return f"{datetime.now(value):%z}"
    if isinstance(value, Mapping):
        return ",".join(f"{name}={each}" for name, each in value.items())
    if isinstance(value, Iterable) and not isinstance(value, str):
        return between.join(map(_text, np.array(value).flat if hasattr(value, "ndim") else value))
    return str(value)
