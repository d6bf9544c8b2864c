"""What nowcast, track and areas read besides the frames, and the flags that they share."""

import argparse
from collections.abc import Iterable, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from analysis.core.errors import InputError
from analysis.core.fields import Frame
from analysis.core.grids import Grid
from analysis.core.periods import HOUR, iso
from analysis.core.registry import Family, Method
from analysis.core.soundings import Sounding
from analysis.core.text import _
from analysis.io import Facts
from analysis.io.soundings.contents import Soundings
from portal.cli.files import flags
from portal.cli.files.inputs import Inputs

_OLD_SOUNDING = 12 * HOUR


def add_method_flags(parser: argparse.ArgumentParser, family: Family[Any, Any]) -> None:
    parser.add_argument(
        "--method", default=family.default, help="see amagumo methods (default: %(default)s)"
    )
    flags.add_options(parser)


def chosen_method(
    arguments: argparse.Namespace, family: Family[Any, Any]
) -> tuple[Method[Any, Any], Any]:
    method = family.get(arguments.method)
    return method, method.parse_options(dict(o.partition("=")[::2] for o in arguments.option))


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    taken = {path.resolve() for path in inputs if path}
    for path in filter(None, outputs):
        if path.resolve() in taken:
            raise InputError(_("{path}: The output would overwrite another file.", path=str(path)))
        taken.add(path.resolve())


class RainInputs(Inputs):
    def frames(self, paths: Sequence[Path]) -> list[Frame]:
        return self.grids(paths)[1]

    def sounding(self, path: Path | None, time: datetime) -> Sounding | None:
        """Return the ascent nearest in time. A file without a time is taken to be of `time`."""
        if path is None:
            return None
        facts = Facts({**self.facts("sounding").answers, "time": time})
        contents = self._of_kind(Soundings, path, "", facts)
        nearest = min(contents.soundings, key=lambda sounding: abs(sounding.time - time))
        if abs(nearest.time - time) > _OLD_SOUNDING:
            contents.warnings.append(
                _("The sounding of {time} is over 12 hours from the rain.", time=iso(nearest.time))
            )
        return nearest

    def terrain_m(self, path: Path | None, grid: Grid) -> np.ndarray | None:
        if path is None or (terrain := self.terrain(path)) is None:
            return None
        heights_m = terrain.on(grid)
        if np.isnan(heights_m).all():
            raise InputError(_("{file}: The terrain lies outside the grid.", file=path.name))
        return heights_m
