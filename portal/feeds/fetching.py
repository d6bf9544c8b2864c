"""The fetch job: ask for what is new or has changed, and hand it to the ordinary upload path."""

import hashlib
import time
from datetime import datetime, timedelta
from tempfile import TemporaryFile
from typing import IO

from django.core.files import File
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from analysis.core.errors import AmagumoError
from analysis.core.periods import DAY, HOUR, MINUTE
from analysis.core.text import Message, _
from portal.accounts.models import User
from portal.feeds.models import LONGEST_CATCHING_UP, Feed, RemoteFile
from portal.feeds.remote import Answer, Client, Offer, OutageError, TooLargeError, TransferError
from portal.feeds.web import WebClient
from portal.jobs import queue
from portal.jobs.models import Job
from portal.jobs.running import on_row
from portal.observations import uploading
from portal.observations.models import Upload

# A round gives way after this, so that catching up does not hold the live lane.
ROUND_S, ROUND_FILES = 30, 50
_MOST_FAILED_FILES = 5
_LOST_AFTER, _LONGEST_BACK_OFF = 15 * MINUTE, 30 * MINUTE
_EARLY = MINUTE / 4  # the clock ticks once a minute, and a round should not wait for a second tick


def queue_due() -> None:
    now = timezone.now()
    due = Feed.objects.filter(Q(due=None) | Q(due__lte=now), is_active=True)
    for feed in due.select_related("source"):
        with transaction.atomic():
            # Of the workers that find it due, one moves its time. The round then sets the next.
            if due.filter(pk=feed.pk).update(due=now + _LOST_AFTER):
                queue_fetch(feed)


def queue_fetch(feed: Feed, user: User | None = None) -> Job:
    title = _("Fetch the files of {source}", source=feed.source.name)
    return queue.enqueue("fetch", {"feed": feed.pk}, title, user)


def fetch_now(feed: Feed, user: User) -> None:
    feed.ask_again()
    queue_fetch(feed, user)


@on_row(Feed, "feed")
def fetch(feed: Feed, job: Job) -> None:
    """A server's failure is the feed's state, and no failed job."""
    if not (feed.is_active or job.requested_by):
        return
    Job.objects.filter(key=job.key, status=Job.Status.DONE, requested_by=None).delete()
    this = _Round(feed)
    try:
        is_whole = this.run()
    except AmagumoError as error:
        _back_off(feed, error.message, getattr(error, "wait_s", 0))
        return
    state = {"checked": this.now, "failures": 0, "error": this.error and this.error.to_json()}
    if is_whole:
        # It is not caught up with the time before a file that is still owed.
        state |= {"caught_up": this.caught_up, "due": this.now + feed.every - _EARLY}
    else:
        state["due"] = timezone.now() + _LOST_AFTER
        queue_fetch(feed, job.requested_by)
    _as_read(feed).update(**state)


def note_failure(job: Job, cause: Message) -> None:
    if feed := Feed.objects.filter(pk=job.parameters["feed"]).first():
        _back_off(feed, cause)


def _back_off(feed: Feed, cause: Message, asked_s: float = 0) -> None:
    now, doubled = timezone.now(), feed.every * 2 ** min(feed.failures, 10)
    wait = max(min(doubled, _LONGEST_BACK_OFF), feed.every, min(timedelta(seconds=asked_s), DAY))
    state = {"failures": feed.failures + 1, "error": cause.to_json(), "due": now + wait - _EARLY}
    # One that never worked must still catch up from when it was first tried.
    _as_read(feed).update(checked=now, caught_up=feed.caught_up or now, **state)


def _as_read(feed: Feed) -> QuerySet[Feed]:
    """The outcome does not hold for a feed that has been given another address meanwhile."""
    return Feed.objects.filter(pk=feed.pk, address=feed.address, names=feed.names)


class _Round:
    def __init__(self, feed: Feed) -> None:
        self.feed, self.now = feed, timezone.now()
        back = (feed.caught_up or self.now) - feed.back_hours * HOUR
        self.since = max(back, self.now - LONGEST_CATCHING_UP)
        self.caught_up = self.now
        self.error: Message | None = None
        self.failed = self.received = 0

    def run(self) -> bool:
        """Return whether every file that is due has been asked for."""
        client, known = _client(self.feed), {file.address: file for file in self.feed.files.all()}
        offers, deadline = client.offers(self.since, self.now), time.monotonic() + ROUND_S
        for offer in offers:
            file = known.pop(offer.address, None)
            if file and not self._is_due(offer, file):
                continue
            if self.received >= ROUND_FILES or time.monotonic() > deadline:
                return False
            changed = min(offer.time or self.now, self.now)
            self._ask(
                client,
                offer,
                file or RemoteFile(feed=self.feed, address=offer.address, changed=changed),
            )
        gone = [file.pk for file in known.values() if file.changed < self.since - DAY]
        RemoteFile.objects.filter(pk__in=gone[:900]).delete()
        return True

    def _is_due(self, offer: Offer, file: RemoteFile) -> bool:
        return offer.listed_as != file.listed_as or bool(file.due and file.due <= self.now)

    def _ask(self, client: Client, offer: Offer, file: RemoteFile) -> None:
        with TemporaryFile() as content:
            try:
                answer = client.download(offer, file, self.since, content)
            except TransferError as error:
                answer = self._failure(offer, error)
            with transaction.atomic():
                if answer is Answer.RECEIVED:
                    answer = self._take(offer, file, content)
                file.listed_as, file.due = offer.listed_as, self._next_time(offer, file, answer)
                fields = {
                    f.attname: getattr(file, f.attname) for f in file._meta.concrete_fields[3:]
                }
                RemoteFile.objects.update_or_create(fields, feed=self.feed, address=file.address)
        if self.error and self.failed >= _MOST_FAILED_FILES and not self.received:
            raise OutageError(self.error)

    def _failure(self, offer: Offer, error: TransferError) -> Answer:
        self.error = self.error or _("{file}: {cause}", file=offer.name, cause=error.message)
        if isinstance(error, TooLargeError):
            return Answer.UNCHANGED
        self.failed += 1
        self.caught_up = self.feed.caught_up or self.now
        return Answer.FAILED

    def _take(self, offer: Offer, file: RemoteFile, content: IO[bytes]) -> Answer:
        size = content.tell()
        content.seek(0)
        sha256 = hashlib.file_digest(content, "sha256").hexdigest()  # type: ignore[call-overload]
        if not size:
            return Answer.UNSETTLED
        if sha256 == file.sha256:
            return Answer.UNCHANGED
        _withdraw_beginning(file, content)
        uploading.receive(File(content, offer.name), None, self.feed.source, self.feed.facts)
        file.sha256, file.size, file.changed = sha256, size, self.now
        self.received += 1
        Feed.objects.filter(pk=self.feed.pk).update(received=timezone.now())
        return Answer.RECEIVED

    def _next_time(self, offer: Offer, file: RemoteFile, answer: Answer) -> datetime | None:
        """The longer a file has stayed as it is, or away, the more seldom it is asked for."""
        soonest, age = self.now + self.feed.every - 2 * _EARLY, self.now - file.changed
        step = timedelta(minutes=self.feed.step_minutes)
        is_open = offer.time + step > self.now if offer.time else bool(file.sha256)
        if answer in (Answer.UNSETTLED, Answer.RECEIVED) or (is_open and not offer.listed_as):
            return soonest
        if answer in (Answer.ABSENT, Answer.FAILED):
            return max(
                soonest,
                self.now + min(age / 4, _LONGEST_BACK_OFF if answer is Answer.FAILED else DAY),
            )
        if not file.sha256:  # it is older than the feed, or too large
            return None if offer.listed_as else self.now + HOUR
        return max(soonest, self.now + 3 * age)


def _client(feed: Feed) -> Client:
    if feed.kind != Feed.Kind.S3:
        return WebClient(feed)
    from portal.feeds.buckets import BucketClient  # slow to import

    return BucketClient(feed)


def _withdraw_beginning(file: RemoteFile, content: IO[bytes]) -> None:
    """What was fetched before may have been only this file's start, while it was written."""
    content.seek(0)
    if file.size and hashlib.sha256(content.read(file.size)).hexdigest() == file.sha256:
        unused = file.uploads().filter(source=file.feed.source, uploaded_by=None)
        for upload in unused.exclude(status=Upload.Status.STORED):
            uploading.withdraw(upload, None)
    content.seek(0)
