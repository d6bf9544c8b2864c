"""A command's rain, from grids or from polar scans."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.core.errors import InputError
from analysis.core.fields import Frame
from analysis.core.period_choice import common_periods
from analysis.core.polar import Volume
from analysis.core.text import _
from analysis.io import Contents
from analysis.io.contents import Grids
from analysis.io.grids.series import join_frames
from analysis.io.polar.contents import Volumes
from portal.cli.files.flags import period_choice
from portal.cli.files.pairing import Paired, check_overlap
from portal.cli.files.reading import Files

if TYPE_CHECKING:
    from analysis.radar.chain import Chain


class Inputs(Files):
    """Makes frames of a radar's files, whether grids or polar scans, and pairs them with gauges."""

    def grids(
        self, paths: Sequence[Path], prefix: str = "radar"
    ) -> tuple[list[Grids], list[Frame]]:
        """Read grids of rain, or polar scans, which come back as their composite."""
        files = self.radar_files(paths, prefix)
        if volumes := volumes_in(files):
            return self._composited(self._chain(volumes, prefix, ()))
        return self._joined(files, prefix)

    def paired(self, grid_paths: Sequence[Path], gauge_paths: Sequence[Path]) -> Paired:
        read = self.radar_files(grid_paths)
        chain = (
            self._chain(volumes, "radar", gauge_paths) if (volumes := volumes_in(read)) else None
        )
        files, frames = self._composited(chain) if chain else self._joined(read, "radar")
        gauges = chain and chain.gauges
        gauges = gauges or self.gauges(gauge_paths, tuple(frame.period for frame in frames))
        periods = common_periods(frames, gauges, *period_choice(self._arguments))
        check_overlap(frames, gauges, periods)
        return Paired(files, frames, gauges, periods)

    def chain(self, paths: Sequence[Path], gauge_paths: Sequence[Path] = ()) -> "Chain":
        files = self.radar_files(paths, kinds=(Volumes,))
        return self._chain(volumes_in(files), "radar", gauge_paths)

    def _joined(self, files: list[Contents], prefix: str) -> tuple[list[Grids], list[Frame]]:
        grids, facts = [file for file in files if isinstance(file, Grids)], self.facts(prefix)
        frames = join_frames(grids, facts)
        relation = facts.answers.get("zr")
        return grids, [relation.as_rain(frame) for frame in frames] if relation else frames

    def _chain(self, volumes: list[Volume], prefix: str, gauge_paths: Sequence[Path]) -> "Chain":
        from analysis.radar.chain import Chain
        from portal.cli.files import network

        facts, settings = self.facts(prefix), network.settings_of(self._arguments)
        radars = network.radars_of(volumes, facts)
        if like := vars(self._arguments).get("grid"):
            grid = self._of_kind(Grids, like, prefix, facts).frames[0].grid
        else:
            grid = network.grid_of(radars, self._arguments)
        chain = Chain(radars, grid, network.step_of(radars, facts), settings, None, self.terrain())
        if not chain.periods:
            raise InputError(_("No radar reaches the grid."))
        chain.gauges = self.gauges(gauge_paths, tuple(chain.periods)) if gauge_paths else None
        return chain

    def _composited(self, chain: "Chain") -> tuple[list[Grids], list[Frame]]:
        from portal.cli.files import network

        grids = network.as_grids(chain)
        self._notes += grids.warnings
        return [grids], grids.frames


def volumes_in(files: Sequence[Contents]) -> list[Volume]:
    return [volume for file in files if isinstance(file, Volumes) for volume in file.volumes]
