"""Remove what is older than AMAGUMO_KEEP_DAYS, but never what a report rests on."""

from datetime import datetime
from typing import Any

from django.apps import apps
from django.conf import settings
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import PROTECT, Model, QuerySet
from django.utils import timezone

from analysis.core.periods import DAY
from portal.common.models import UnusedFile
from portal.jobs.models import Job
from portal.observations.models import Upload
from portal.products.models import Product
from portal.reports.retention import kept_products, kept_uploads

_AT_ONCE = 200
# A job that found a file already there, or a backup that listed it, is over by then.
_GRACE = DAY


def remove_before(cutoff: datetime) -> None:
    """Only what is also stored since before the cutoff goes, so an old case can be studied."""
    old: dict[str, Any] = {"end__lt": cutoff, "created__lt": cutoff}
    _remove(Product.objects.filter(**old).exclude(pk__in=kept_products()))
    unused = Upload.objects.filter(**old, products=None).exclude(status=Upload.Status.READING)
    _remove(unused.exclude(pk__in=kept_uploads()))
    _remove(Job.objects.filter(status=Job.Status.DONE, finished__lt=cutoff, batch=None))
    _delete_unused_files()


def _remove(rows: QuerySet[Any]) -> None:
    # Each batch is chosen anew, so a report made meanwhile is heeded; its keys guard the rest.
    while ids := list(rows.values_list("pk", flat=True)[:_AT_ONCE]):
        with transaction.atomic():
            _delete(rows.model._base_manager.filter(pk__in=ids))


def _delete(rows: QuerySet[Any]) -> None:
    """Delete rows with the observations that hang on them, and mark their files."""
    for relation in rows.model._meta.related_objects:
        holder = relation.related_model
        if relation.on_delete is PROTECT and holder._meta.app_label != "reports":
            _delete(holder._base_manager.filter(**{f"{relation.field.name}__in": rows}))
    if _has_file(rows.model):
        names = set(rows.exclude(file="").values_list("file", flat=True))
        UnusedFile.objects.bulk_create(
            [UnusedFile(name=name, since=timezone.now()) for name in names],
            update_conflicts=True, unique_fields=["name"], update_fields=["since"],
        )  # fmt: skip
    rows.delete()


def _delete_unused_files() -> None:
    ripe = UnusedFile.objects.filter(since__lt=timezone.now() - _GRACE).order_by("pk")
    holders = [model for model in apps.get_models() if _has_file(model)]
    while ripe.exists():
        with transaction.atomic():
            # The lock makes a job that stores the same bytes wait, and then store them anew.
            names = [mark.name for mark in ripe.select_for_update()[:_AT_ONCE]]
            used = {
                name
                for model in holders
                for name in model._base_manager.filter(file__in=names).values_list(
                    "file", flat=True
                )
            }
            for name in set(names) - used:
                default_storage.delete(name)
            UnusedFile.objects.filter(name__in=names).delete()


def _has_file(model: type[Model]) -> bool:
    ours = model._meta.app_config.name in settings.PORTAL_APPS
    return ours and any(field.name == "file" for field in model._meta.concrete_fields)
