"""Send each event and alert to a watch's addresses, and try again until it has arrived."""

import html
import json
import smtplib
import urllib.error
import urllib.request
from datetime import datetime
from http.client import HTTPException
from itertools import takewhile
from typing import Any

from django.conf import settings
from django.core.mail import EmailMessage
from django.db.models import F, Q
from django.template.loader import render_to_string
from django.utils import timezone, translation

from analysis import __version__
from analysis.core.errors import InputError
from analysis.core.periods import HOUR, MINUTE, iso
from analysis.core.text import Message, _
from portal.common.patience import within
from portal.jobs import planner
from portal.jobs.graph import Topic
from portal.watch.models import Alert, Area, Event, Notice, Watch

_WAITS_MINUTES = (1, 4, 10, 15, 30, 60, 60)  # between attempts; three hours in all
_TIMEOUT_S = 10
# A crossing in older data, as when an archive is loaded, is listed but wakes nobody.
OLDEST_NEWS = 6 * HOUR


def announce(area: Area, events: list[Event], now: datetime) -> None:
    """Give notice of an area's events, with what stands after them all as of `now`."""
    if not events:
        return
    in_force = sorted(area.levels.exclude(reached_at=None), key=lambda level: -level.rank)
    standing = [level.described for level in in_force]
    for event in events:
        event.in_force = standing
        event.save(update_fields=["in_force"])
    # What a level came to last still holds. Its earlier crossings are as old as their own time.
    last = {tuple(e.described.values()): e for e in events if e.kind != Event.Kind.EXPECTED}
    for event in events:
        if timezone.now() - (now if event in last.values() else event.time) <= OLDEST_NEWS:
            _address(event, to_webhook=True)


def alert(watch: Watch, kind: str, **about: Any) -> Alert:
    made = watch.alerts.create(kind=kind, **about)
    _address(made, to_webhook=watch.webhook_outages or kind == Alert.Kind.TEST)
    return made


def send_test(watch: Watch) -> Alert:
    if not (watch.addresses or watch.webhook_url):
        raise InputError(_("The watch has no address to send to. Save one first."))
    return alert(watch, Alert.Kind.TEST)


def _address(about: Event | Alert, *, to_webhook: bool) -> None:
    watch = about.watch
    routes = [(Notice.Channel.EMAIL, address) for address in watch.addresses]
    routes += [(Notice.Channel.WEBHOOK, "")] if watch.webhook_url and to_webhook else []
    for channel, recipient in routes:
        about.notices.create(channel=channel, recipient=recipient, due=timezone.now())
    if routes:
        planner.follow(Topic.EVENT)


def queue_due() -> None:
    if _due().exists():
        planner.follow(Topic.EVENT)


def send_due() -> None:
    """An address that has just failed is passed over, so that its timeouts hold up nothing."""
    failing: dict[tuple[int, str, str], Message] = {}
    for notice in _due().select_related("event__watch__region", "alert__watch__region"):
        wait = _WAITS_MINUTES[min(notice.attempts, len(_WAITS_MINUTES) - 1)] * MINUTE
        # Putting the next attempt off claims this one: no other worker finds it due.
        claimed = _due().filter(pk=notice.pk)
        if not claimed.update(attempts=F("attempts") + 1, due=timezone.now() + wait):
            continue
        route = notice.about.watch_id, notice.channel, notice.recipient
        if route not in failing:
            _catch_up(notice)
        cause = failing.get(route) or _attempt(notice)
        status = Notice.Status.SENT
        if cause:
            failing[route] = cause
            is_last = notice.attempts >= len(_WAITS_MINUTES)
            status = Notice.Status.FAILED if is_last else Notice.Status.WAITING
        error = cause.to_json() if cause else None
        Notice.objects.filter(pk=notice.pk).update(status=status, error=error)


def _catch_up(notice: Notice) -> None:
    """Send first what failed earlier, or an old all-clear could arrive after a new warning."""
    watch = notice.about.watch_id
    earlier = Notice.objects.filter(
        Q(event__watch=watch) | Q(alert__watch=watch), channel=notice.channel,
        recipient=notice.recipient, pk__lt=notice.pk, status=Notice.Status.WAITING,
        error__isnull=False,
    )  # fmt: skip
    for one in takewhile(lambda one: _attempt(one) is None, earlier):
        sent = {"status": Notice.Status.SENT, "attempts": F("attempts") + 1, "error": None}
        Notice.objects.filter(pk=one.pk).update(**sent)


def _due() -> Any:
    return Notice.objects.filter(status=Notice.Status.WAITING, due__lte=timezone.now())


def _attempt(notice: Notice) -> Message | None:
    """Return why it failed, if it did. The cause is shown to viewers, so it names no address."""
    try:
        (_mail if notice.channel == Notice.Channel.EMAIL else _post)(notice)
    except InputError as error:
        return error.message
    except urllib.error.HTTPError as error:
        error.close()
        return _("The receiver answered with status {status}.", status=error.code)
    except (OSError, HTTPException, smtplib.SMTPException, ValueError) as error:
        fault = getattr(error, "reason", error)
        return _("It could not be delivered ({fault}).", fault=type(fault).__name__)
    return None


def _link(about: Event | Alert) -> str:
    page = getattr(about, "area", None) or about.watch
    return settings.PUBLIC_URL + page.get_absolute_url() if settings.PUBLIC_URL else ""


def _in_words(about: Event | Alert) -> tuple[str, str]:
    """Return a subject and a body, in the watch's language and zone."""
    template = "watch/notice.txt" if isinstance(about, Event) else "watch/alert.txt"
    with translation.override(about.watch.language), timezone.override(about.watch.time_zone):
        text = render_to_string(template, {"event": about, "link": _link(about)})
    subject, _blank, body = text.strip().partition("\n\n")
    return " ".join(subject.split()), body


def _mail(notice: Notice) -> None:
    if not settings.SENDS_EMAIL:
        raise InputError(_("The portal has no mail server."))
    subject, body = _in_words(notice.about)
    headers = {"Message-ID": f"<{notice.key}@amagumo>", "Auto-Submitted": "auto-generated"}
    mail = EmailMessage(subject, body, to=[notice.recipient], headers=headers)
    within(settings.EMAIL_TIMEOUT, mail.send)


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """Only the address that an admin gave is ever called."""

    def redirect_request(self, *_args: Any, **_kwargs: Any) -> None:
        return None


def _payload(about: Event | Alert) -> dict[str, Any]:
    shared = {
        "format_version": 1,
        "kind": about.kind,
        "region": about.watch.region.name,
        "time": iso(about.time),
        "text": html.escape(_in_words(about)[0], quote=False),  # chat services read tags in it
        "url": _link(about) or None,
    }
    if isinstance(about, Alert):
        source = about.source and about.source.name
        return shared | {
            "alert": about.pk,
            "area": None,
            "part": about.part or None,
            "source": source,
            "band": about.band or None,
        }
    names = ("value_mm", "coverage", "marks", "in_force", "is_revised", "is_synthetic")
    return shared | about.described | {name: getattr(about, name) for name in names} | {
        "event": about.pk,
        "area": about.area_name,
        "expected_at": about.expected_at and iso(about.expected_at),
    }  # fmt: skip


def _post(notice: Notice) -> None:
    if not (url := notice.about.watch.webhook_url):
        raise InputError(_("The webhook's address has been removed."))
    headers = {
        "Content-Type": "application/json",
        "Idempotency-Key": str(notice.key),
        "User-Agent": f"Amagumo/{__version__}",
    }
    request = urllib.request.Request(url, json.dumps(_payload(notice.about)).encode(), headers)
    opener = urllib.request.build_opener(_NoRedirects)
    within(_TIMEOUT_S, lambda: opener.open(request, timeout=_TIMEOUT_S).close())
