"""Read frames of rain, and the soundings and terrain that go with them."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import numpy as np

from analysis.core.errors import InputError
from analysis.core.fields import Frame
from analysis.core.grids import Grid
from analysis.core.periods import HOUR, time_text
from analysis.core.soundings import Sounding
from analysis.core.text import _
from portal.cli.files.inputs import Inputs

_OLD_SOUNDING = 12 * HOUR


class RainInputs(Inputs):
    def frames(self, paths: Sequence[Path]) -> list[Frame]:
        return self.grids(paths)[1]

    def sounding(self, paths: Sequence[Path], time: datetime) -> Sounding | None:
        """Return the ascent nearest in time. A file without a time is taken to be of `time`."""
        if not paths:
            return None
        files = self.soundings(paths, time)
        nearest, contents = min(
            ((sounding, file) for file in files for sounding in file.soundings),
            key=lambda found: abs(found[0].time - time),
        )
        if abs(nearest.time - time) > _OLD_SOUNDING:
            contents.warnings.append(
                _(
                    "The sounding of {time} is over 12 hours from the rain.",
                    time=time_text(nearest.time),
                )
            )
        return nearest

    def terrain_m(self, path: Path | None, grid: Grid) -> np.ndarray | None:
        if path is None or (terrain := self.terrain(path)) is None:
            return None
        heights_m = terrain.on(grid)
        if np.isnan(heights_m).all():
            raise InputError(_("{file}: The terrain lies outside the grid.", file=path.name))
        return heights_m
