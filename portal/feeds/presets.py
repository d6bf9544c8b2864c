"""Feeds of public providers. They have not been tried against the live services."""

from dataclasses import dataclass
from typing import Any

from django.db import transaction

from analysis.core.errors import InputError
from analysis.core.text import Message, _
from portal.feeds.models import Feed
from portal.observations.models import Source


@dataclass(frozen=True)
class Preset:
    source: str
    kind: Source.Kind
    about: Message
    feeds: tuple[dict[str, Any], ...]


_JMA = "https://www.jma.go.jp/bosai/amedas"
_DWD = "https://opendata.dwd.de/weather/radar/radolan"
PRESETS = {
    "amedas": Preset(
        "AMeDAS",
        Source.Kind.GAUGES,
        _("JMA's gauges every 10 minutes, with their station table"),
        (
            {"address": f"{_JMA}/const/amedastable.json", "every_minutes": 1440},
            {"address": f"{_JMA}/data/map/{{%Y%m%d%H%M}}00.json", "time_zone": "Asia/Tokyo"}
            | {"step_minutes": 10, "facts": {"variable": "precipitation10m"}},
        ),
    ),
    "radolan": Preset(
        "RADOLAN RW",
        Source.Kind.RADAR,
        _("DWD's hourly rain over Germany, adjusted by gauges"),
        ({"address": f"{_DWD}/rw/raa01-rw_10000-{{%y%m%d%H%M}}-dwd---bin.bz2"},),
    ),
    "mrms": Preset(
        "MRMS QPE",
        Source.Kind.RADAR,
        _("NOAA's hourly rain over the United States, adjusted by gauges"),
        (
            {"address": "s3://noaa-mrms-pds/CONUS/MultiSensor_QPE_01H_Pass2_00.00/{%Y%m%d}/"}
            | {"kind": Feed.Kind.S3, "names": "*.grib2.gz", "every_minutes": 10},
        ),
    ),
}


@transaction.atomic
def add(name: str) -> list[Feed]:
    """Add a preset's source and feeds, switched off, unless they are there."""
    preset = PRESETS[name]
    source = Source.objects.get_or_create(name=preset.source, defaults={"kind": preset.kind})[0]
    if source.kind != preset.kind:
        raise InputError(_("The source {name} is of another kind.", name=source.name))
    own = Feed.objects.filter(source=source)
    return [
        own.filter(address=feed["address"]).first() or own.create(source=source, **feed)
        for feed in preset.feeds
    ]
