"""The files of an archive as one."""

from collections import Counter
from dataclasses import replace

import numpy as np

from analysis.core.gauges import GaugeTable
from analysis.core.imagery import join_segments
from analysis.core.text import _
from analysis.core.volume_joining import join_volumes
from analysis.io.contents import Contents, Fields, Gauges, Grids
from analysis.io.disdrometers.contents import Disdrometer
from analysis.io.facts import Facts
from analysis.io.flights import Flights
from analysis.io.imagery import Images
from analysis.io.polar.contents import Volumes
from analysis.io.series import join_frames
from analysis.particles.spectra import Spectra


def as_one(files: list[Contents], facts: Facts) -> Contents:
    """Join the files of the leading kind: the commonest, with what is not rain last."""
    counts = Counter(type(file) for file in files)
    kind = max(counts, key=lambda kind: (kind is not Fields, counts[kind]))
    alike = [file for file in files if type(file) is kind]
    joined, used = _join(alike, facts)
    joined.warnings = list(dict.fromkeys(text for file in used for text in file.warnings))
    joined.assumptions = list(dict.fromkeys(q for file in used for q in file.assumptions))
    others = Counter(file.kind for file in files) - Counter(file.kind for file in used)
    joined.warnings += [
        _("Other files in the archive, of kind “{kind}”: {count}.", kind=name, count=count)
        for name, count in others.items()
    ]
    return joined


def _join(files: list[Contents], facts: Facts) -> tuple[Contents, list[Contents]]:
    if grids := [file for file in files if isinstance(file, Grids)]:
        sites = [file.calibrated_at for file in grids if file.calibrated_at is not None]
        calibrated_at = np.vstack(sites) if sites else None
        frames = join_frames(grids, facts)
        return replace(grids[0], frames=frames, calibrated_at=calibrated_at, layers={}), files
    if scans := [file for file in files if isinstance(file, Volumes)]:
        volumes = join_volumes(volume for file in scans for volume in file.volumes)
        return replace(scans[0], volumes=volumes), files
    if gauges := [file for file in files if isinstance(file, Gauges)]:
        return replace(gauges[0], table=GaugeTable.join([file.table for file in gauges])), files
    if ground := [file for file in files if isinstance(file, Disdrometer)]:
        return replace(ground[0], spectra=Spectra.join([file.spectra for file in ground])), files
    if flown := [file for file in files if isinstance(file, Flights)]:
        return replace(flown[0], flights=[each for file in flown for each in file.flights]), files
    if fields := [file for file in files if isinstance(file, Fields)]:
        return replace(fields[0], fields=[each for file in fields for each in file.fields]), files
    if pictures := [file for file in files if isinstance(file, Images)]:
        images = join_segments(image for file in pictures for image in file.images)
        return replace(pictures[0], images=images), files
    return replace(files[0]), files[:1]
