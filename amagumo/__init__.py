"""Rainfall maps from radar, gauges and satellites, and the scores that show how good they are.

Each file command is a function here, with the same name, and its flags as keyword arguments.
Inputs are paths or data in memory, and results are xarray and pandas objects.

>>> radar, gauges = amagumo.sample("radar"), amagumo.sample("gauges")
>>> amagumo.analyse(radar, gauges, period="1h").precipitation_amount.dims
('time', 'y', 'x')
"""

from amagumo import _clashes  # noqa: F401 (it decides what the imports below find)
from amagumo._arrays import appearance_rates, fit_gamma, retrieve_graupel, scores
from amagumo._calling import AmagumoWarning
from amagumo._figures import plot
from amagumo._files import inspect, methods, open, sample
from amagumo._particles import dsd, graupel
from amagumo._radar import clutter, composite, levels, zr
from amagumo._rainfall import analyse, areas, nowcast, satellite, track, verify
from amagumo._replay import replay
from amagumo._storms import summarise
from analysis import __version__
from analysis.core.errors import AmagumoError, AnalysisError, InputError

__all__ = [
    "AmagumoError",
    "AmagumoWarning",
    "AnalysisError",
    "InputError",
    "__version__",
    "analyse",
    "appearance_rates",
    "areas",
    "clutter",
    "composite",
    "dsd",
    "fit_gamma",
    "graupel",
    "inspect",
    "levels",
    "methods",
    "nowcast",
    "open",
    "plot",
    "replay",
    "retrieve_graupel",
    "sample",
    "satellite",
    "scores",
    "summarise",
    "track",
    "verify",
    "zr",
]
