"""Load the synthetic storm as any user's files would be loaded."""

import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from django.core.files import File
from django.db import transaction

from analysis.core.errors import InputError
from analysis.core.text import _
from analysis.synthetic import Storm, write_gauge_file, write_radar_files
from portal.common.text import localised
from portal.observations import uploading
from portal.observations.models import Source, Upload
from portal.products import planning, proposals
from portal.products.models import Region


def is_loaded() -> bool:
    return Region.objects.filter(sources__is_synthetic=True).exists()


def load(while_waiting: Callable[[], None]) -> None:
    radar = _source("Kyushu radar (synthetic)", Source.Kind.RADAR)
    gauges = _source("Kyushu gauges (synthetic)", Source.Kind.GAUGES)
    # The storm is the last hours' weather, as of the first start, even if that was interrupted.
    storm = Storm(end=radar.created.replace(minute=0, second=0, microsecond=0))
    with TemporaryDirectory() as folder:
        uploads = [_upload(path, radar) for path in write_radar_files(storm, Path(folder))]
        uploads.append(_upload(write_gauge_file(storm, Path(folder)), gauges))
    ours = Upload.objects.filter(pk__in=[upload.pk for upload in uploads])
    while ours.filter(status=Upload.Status.READING).exists():
        while_waiting()
        time.sleep(0.2)
    proposal = proposals.propose(radar)
    if (failed := ours.exclude(status=Upload.Status.STORED).first()) or proposal is None:
        cause = localised(failed.error) if failed else ""
        raise InputError(_("The storm could not be loaded. {cause}", cause=cause))
    with transaction.atomic():
        proposal.region.name = "Kyushu (synthetic)"
        proposal.region.save()
        proposal.region.sources.set(proposal.sources)
        planning.plan(proposal.region)


def _source(name: str, kind: str) -> Source:
    details = {"kind": kind, "is_synthetic": True, "facts": {"stamp": "end"}}
    return Source.objects.get_or_create(name=name, defaults=details)[0]


def _upload(path: Path, source: Source) -> Upload:
    with path.open("rb") as file:
        return uploading.receive(File(file, path.name), None, source)[0]
