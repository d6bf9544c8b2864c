"""What the writers are given."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from analysis import __version__
from analysis.core.grids import Grid
from analysis.core.layers import Layer, layer_named
from analysis.core.periods import Period

FORMAT_VERSION = 1


def provenance(
    method: str,
    options: Mapping[str, Any],
    inputs: Sequence[Mapping[str, Any]],
    version: str = __version__,
) -> dict[str, Any]:
    """Say how a file was made. Each of the `inputs` has a `name` and a `sha256`."""
    return {"version": version, "method": method, "options": options, "inputs": inputs}


def file_attributes(about: Mapping[str, Any]) -> dict[str, str]:
    """Return a file's attributes, in which whatever is not text is JSON."""
    made_by = {"source": f"Amagumo {__version__}", "amagumo_format": FORMAT_VERSION}
    return {
        name: value if isinstance(value, str) else json.dumps(value)
        for name, value in {**made_by, "version": __version__, **about}.items()
    }


@dataclass(frozen=True)
class Output:
    """What holds for the whole file. `layers` describes those of the user's own."""

    grid: Grid
    periods: Sequence[Period]
    attributes: Mapping[str, Any] = field(default_factory=dict)
    layers: Sequence[Layer] = ()

    @property
    def metadata(self) -> dict[str, str]:
        return file_attributes(self.attributes)

    def layer(self, name: str) -> Layer:
        return next((layer for layer in self.layers if layer.name == name), layer_named(name))


@dataclass(frozen=True)
class Step:
    """One period's layers by name, its notes, and the (n, 2) positions of the gauges it used.

    In NetCDF a layer may be an ensemble, by member, row and column.
    """

    layers: Mapping[str, np.ndarray]
    notes: Sequence[str] = ()
    calibrated_at: np.ndarray | None = None
