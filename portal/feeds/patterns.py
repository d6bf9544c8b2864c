"""Addresses with a time in braces, as in `…/{%Y%m%d}/rain_{%H%M}.nc`."""

import re
from datetime import datetime, timedelta, tzinfo

from analysis.core.periods import EPOCH

_TIME = re.compile(r"\{((?:%[YymdHMSj]|[\w:./-])+)\}", re.ASCII)


def has_time(address: str) -> bool:
    return bool(_TIME.search(address))


def filled(address: str, time: datetime) -> str:
    return _TIME.sub(lambda found: time.strftime(found[1]), address)


def addresses(
    address: str, since: datetime, until: datetime, step: timedelta, offset: timedelta, zone: tzinfo
) -> dict[str, datetime | None]:
    """Return each address with its latest time, the newest first. Steps count from midnight."""
    if not has_time(address):
        return {address: None}
    origin = EPOCH - (until.astimezone(zone).utcoffset() or timedelta()) + offset
    found: dict[str, datetime | None] = {}
    for count in range((until - origin) // step, (since - origin) // step - 1, -1):
        time = origin + count * step
        found.setdefault(filled(address, time.astimezone(zone)), time)
    return found
