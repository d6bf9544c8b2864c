"""Queue what follows from a change, as `graph.py` states it."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import Any

from django.apps import apps
from django.db import transaction
from django.utils import timezone
from django.utils.module_loading import import_string

from analysis.core.periods import MINUTE, Period
from analysis.core.text import Message
from portal.accounts.models import User
from portal.jobs.graph import LIVE_TIME, SOUNDING_REACH, STAGES, Lane, Stage, Topic
from portal.jobs.models import Job
from portal.jobs.queue import enqueue, in_background


@dataclass(frozen=True)
class Change:
    """What has changed in a `span`, by default all time: of a source, a region, or a product."""

    topic: Topic
    span: Period | None = None
    source: Any = None
    region: Any = None
    product: Any = None
    user: User | None = None

    @cached_property
    def regions(self) -> list[Any]:
        """Lock those that it bears on, before any job's row, so that planners take turns.

        Of two imports that each bring half a period, the second then sees it whole.
        """
        rows = apps.get_model("products.Region").objects.select_for_update(no_key=True, of=["self"])
        own = {"pk": self.region.pk} if self.region else {"sources": self.source}
        return list((rows if self.topic is Topic.SOUNDING else rows.filter(**own)).order_by("pk"))


@dataclass(frozen=True)
class Order:
    """A job to queue. One of a series has the `latest` end of it, and the `region` it waits in.

    One without a period is as old as the `changed` time that it follows from.
    """

    title: Message
    parameters: dict[str, Any]
    period: Period | None = None
    latest: datetime | None = None
    region: Any = None
    changed: datetime | None = None


_held: ContextVar[list[Change] | None] = ContextVar("held", default=None)


def follow(topic: Topic, span: Period | None = None, **about: Any) -> list[Job]:
    """Queue every stage that reads `topic`. Call it in the transaction that makes the change."""
    if span and topic is Topic.SOUNDING:
        span = Period(span.start - SOUNDING_REACH, span.end + SOUNDING_REACH)
    if (held := _held.get()) is not None:
        held.append(Change(topic, span, **about))
        return []
    return _plan_all([Change(topic, span, **about)])


def observations_changed(source: Any, span: Period) -> None:
    follow(Topic(source.kind), span, source=source)


@contextmanager
def together(user: User | None) -> Iterator[list[Job]]:
    """Follow this block's changes as a user's, once and at its end. The list then has the jobs."""
    jobs, held = list[Job](), list[Change]()
    with transaction.atomic():
        token = _held.set(held)
        try:
            yield jobs
        finally:
            _held.reset(token)
        jobs += _plan_all([replace(change, user=user) for change in held])


@transaction.atomic
def _plan_all(changes: list[Change]) -> list[Job]:
    jobs = []
    for stage in STAGES.values():
        read = (change for change in changes if change.topic in stage.reads)
        for change in {(c.source, c.region, c.span): c for c in read}.values():
            jobs += plan(stage.kind, change)
    return jobs


@transaction.atomic
def plan(kind: str, change: Change) -> list[Job]:
    """Queue one stage alone."""
    orders = import_string(f"portal.{STAGES[kind].periods}")(change, kind)
    return [queue(kind, order, change.user) for order in orders]


def queue(kind: str, order: Order, user: User | None = None) -> Job:
    stage, period = STAGES[kind], order.period
    end = period.end if period else order.changed
    is_old = end and order.latest and order.latest - end > LIVE_TIME
    parameters = order.parameters | (period.to_json() if period else {})
    with in_background() if is_old and stage.lane is Lane.BY_AGE else nullcontext():
        return enqueue(kind, parameters, order.title, user, due=_due(stage, order))


def _due(stage: Stage, order: Order) -> datetime | None:
    if not (stage.deadline and order.region and order.period):
        return None
    deadline: datetime = order.period.end + order.region.deadline_minutes * MINUTE
    is_complete = import_string(f"portal.{stage.deadline}")
    return (
        None if deadline <= timezone.now() or is_complete(order.region, order.period) else deadline
    )
