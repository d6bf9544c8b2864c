"""Tell each watch's addresses once when something that it needs stops, and once when it is back.

The workers look at the sources and the inbox, and `serve` looks at the workers.
"""

import logging
import time
from collections.abc import Iterator
from datetime import datetime

from django.db import Error, close_old_connections, transaction
from django.db.models import F

from portal.jobs.graph import LIVE_TIME
from portal.observations.models import Source
from portal.operations import status
from portal.watch import notices
from portal.watch.models import Alert, Watch

logger = logging.getLogger(__name__)
_RAIN = (Source.Kind.RADAR, Source.Kind.GAUGES, Source.Kind.SATELLITE)
# A part, the id of its source if it has one, and when it was last heard of.
Stopped = dict[tuple[str, int | None], datetime | None]


def check() -> None:
    if not (watches := list(Watch.objects.filter(is_active=True))):
        return
    sources, services = list(status.of_sources()), dict(_services())
    for watch in watches:
        own = set(watch.region.sources.filter(kind__in=_RAIN))
        late = (s for s in sources if s.source in own and _has_stopped(s, watch))
        _tell(watch, services | {(Alert.Part.SOURCE, s.source.pk): s.latest for s in late})


def guard_workers() -> None:
    """For a thread of `serve`: with no worker, nothing else would send a notice."""
    time.sleep(status.SILENCE.total_seconds())  # the workers may be starting too
    while True:
        try:
            close_old_connections()
            if not status.has_worker():
                check()
                notices.send_due()
        except (Error, OSError) as error:
            logger.warning("The workers could not be checked: %s", error)
        except Exception:
            logger.exception("The check of the workers crashed.")
        time.sleep(status.SILENCE.total_seconds() / 10)


def _services() -> Iterator[tuple[tuple[str, None], datetime | None]]:
    if not status.has_worker():
        yield (Alert.Part.WORKERS, None), status.worker_seen()
    if status.has_inbox() is False:
        yield (Alert.Part.INBOX, None), status.last_heard(status.INBOX)


def _has_stopped(source: status.SourceStatus, watch: Watch) -> bool:
    """An archive has not stopped: only a source whose last data came live can."""
    if source.latest is None or not source.is_overdue(watch.region.period_length):
        return False
    last = source.source.uploads.filter(end=source.latest)
    return last.filter(created__lt=F("end") + LIVE_TIME).exists()


@transaction.atomic
def _tell(watch: Watch, stopped: Stopped) -> None:
    Watch.objects.select_for_update(no_key=True).get(pk=watch.pk)
    told = {(alert.part, alert.source_id): alert for alert in watch.alerts.filter(is_open=True)}
    # While nothing is read, every source falls silent, and that is no news.
    is_deaf = any(part != Alert.Part.SOURCE for part, _source in stopped)
    for (part, source), last_seen in stopped.items():
        if (part, source) not in told and not (is_deaf and source):
            about = {"part": part, "source_id": source, "last_seen": last_seen}
            notices.alert(watch, Alert.Kind.STOPPED, is_open=True, **about)
    for part, source in told.keys() - stopped.keys():
        watch.alerts.filter(pk=told[part, source].pk).update(is_open=False)
        if source is None or watch.region.sources.filter(pk=source).exists():
            notices.alert(watch, Alert.Kind.RESUMED, part=part, source_id=source)
