"""The radar frames that a region has: what its analyses and forecasts start from."""

from dataclasses import dataclass

import numpy as np
from django.db.models import Max, Min

from analysis.core.fields import Frame
from analysis.core.periods import Period
from portal.observations.loading import scans_during
from portal.observations.models import Scan
from portal.products.models import Region


@dataclass(frozen=True)
class RadarInput:
    """Frames in time order, the uploads behind them, and a name for their values to be hashed."""

    frames: list[Frame]
    uploads: set[int]
    identity: list[tuple[str, ...]]

    def layers(self, period: Period) -> dict[str, np.ndarray]:
        """Return the layers on the region's grid that an analysis keeps beside the rain."""
        return {}


def radar_input(region: Region, span: Period) -> RadarInput:
    """Return the frames that overlap `span`. Their values are not read until they are loaded."""
    scans = list(scans_during(region.sources.all(), span))
    return RadarInput(
        [scan.frame() for scan in scans],
        {scan.upload_id for scan in scans},
        [(str(scan.period), scan.quantity, scan.grid.file, scan.file) for scan in scans],
    )


def radar_span(region: Region) -> Period | None:
    """Return the time from the region's first frame to its last."""
    ends = Scan.objects.filter(source__regions=region).aggregate(start=Min("start"), end=Max("end"))
    return Period(**ends) if ends["start"] else None
