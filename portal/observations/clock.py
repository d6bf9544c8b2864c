"""Keep observations from the future out, so that no file can move the portal's "now"."""

from dataclasses import replace
from datetime import datetime
from typing import Any

from django.conf import settings
from django.utils import timezone

from analysis.core.errors import InputError
from analysis.core.periods import MINUTE, duration_text, time_text
from analysis.core.text import _
from analysis.io.contents import Contents, Gauges
from analysis.io.disdrometers.contents import Disdrometer

# The list that each kind of contents holds, and the time of one of its members.
_MEMBERS: dict[str, tuple[str, Any]] = {
    "grid": ("frames", lambda frame: frame.period.end),
    "field": ("fields", lambda field: field.period.end),
    "scan": ("volumes", lambda volume: volume.span.end),
    "flights": ("flights", lambda flight: flight.span.end),
    "images": ("images", lambda image: image.time),
    "soundings": ("soundings", lambda sounding: sounding.time),
}


def horizon() -> datetime:
    """Return the latest time that an observation can have, allowing for clocks that run fast."""
    return timezone.now() + settings.CLOCK_MINUTES * MINUTE


def without_future(contents: Contents) -> Contents:
    """Return what can have been observed by now. A forecast need only have been issued."""
    latest, span, issued = horizon(), contents.span, getattr(contents, "issued", None)
    if span is None or (issued or span.end) <= latest:
        return contents
    kept, count = (None, 0) if issued else _until(contents, latest)
    if kept and not count:
        return contents
    cause = _(
        "It reaches to {time}, over {tolerance} ahead of the server's clock. "
        "Check its time zone and the instrument's clock.",
        time=time_text(issued or span.end),
        tolerance=duration_text(settings.CLOCK_MINUTES * MINUTE),
    )
    if kept is None:
        raise InputError(_("The file is from the future. {cause}", cause=cause))
    note = _("Set aside, as they are from the future: {count}. {cause}", count=count, cause=cause)
    kept.warnings.append(note)
    return kept


def _until(contents: Contents, latest: datetime) -> tuple[Contents | None, int]:
    """Return the part up to a time, if there is any, and how many observations it lacks."""
    if isinstance(contents, Gauges):
        readings = contents.table.readings
        past = readings[readings.end_s <= latest.timestamp()]
        kept = replace(contents, table=replace(contents.table, readings=past))
        return kept if len(past) else None, len(readings) - len(past)
    if isinstance(contents, Disdrometer):
        records = contents.spectra[contents.spectra.end_s <= latest.timestamp()]
        count = len(contents.spectra) - len(records)
        return replace(contents, spectra=records) if len(records) else None, count
    if contents.kind not in _MEMBERS:
        return None, 0
    name, time_of = _MEMBERS[contents.kind]
    past = [member for member in getattr(contents, name) if time_of(member) <= latest]
    count = len(getattr(contents, name)) - len(past)
    changes: dict[str, Any] = {name: past}
    return replace(contents, **changes) if past else None, count
