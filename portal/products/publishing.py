"""How a job of any kind turns its result into a product's next revision.

product = draft(region, kind, method, options, period, job)   # before the inputs are read
if is_new(product, …the inputs' identity…):
    attach(product, layers, tables, notes)
    publish(product, uploads)
"""

import hashlib
import json
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from django.db import transaction
from django.utils import timezone

from analysis import __version__
from analysis.core.layers import AMOUNT
from analysis.core.periods import Period
from analysis.core.text import Message
from portal.common.arrays import save_arrays
from portal.common.text import stored
from portal.jobs import planner
from portal.jobs.graph import Topic
from portal.jobs.models import Job
from portal.observations.models import Source
from portal.products.models import Product, Region


def draft(
    region: Region,
    kind: str,
    method: str,
    options: Mapping[str, Any],
    period: Period,
    job: Job,
    **others: Any,
) -> Product:
    """Return an unsaved product on the region's grid. `others` are further fields."""
    fields = {"grid": region.grid, "version": __version__, "inputs_read": timezone.now()} | others
    return Product(
        region=region, kind=kind, method=method, options=dict(options),
        start=period.start, end=period.end, job=job, **fields,
    )  # fmt: skip


def is_new(product: Product, *inputs: Any) -> bool:
    """Hash what a draft is made from; return whether the current revision differs.

    Give values, or the names of stored arrays, so that a file which repeats them changes nothing.
    """
    text = json.dumps([product.version, product.options, inputs], sort_keys=True, default=str)
    product.fingerprint = hashlib.sha256(text.encode()).hexdigest()
    unchanged = product.revisions().filter(is_current=True, fingerprint=product.fingerprint)
    return not unchanged.update(inputs_read=product.inputs_read)


def attach(
    product: Product,
    layers: Mapping[str, np.ndarray],
    tables: Mapping[str, Mapping[str, np.ndarray]] | None = None,
    notes: Iterable[Message] = (),
) -> None:
    """Store a draft's arrays. This is the slow part, so it is done outside any transaction."""
    product.file = save_arrays("products", layers=layers, tables=tables)
    product.layers, product.notes = list(layers), stored(notes)
    if AMOUNT.name in layers:
        peak_mm = np.fmax.reduce(layers[AMOUNT.name], axis=None)
        product.max_mm = None if np.isnan(peak_mm) else float(peak_mm)


@transaction.atomic
def publish(
    product: Product, uploads: Iterable[int], still_wanted: Callable[[Region], bool] | None = None
) -> bool:
    """Save a draft as the current revision, unless a job that read later inputs was quicker."""
    region = Region.objects.select_for_update(no_key=True).get(pk=product.region_id)
    latest = product.revisions().first()
    overtaken = latest is not None and latest.inputs_read > product.inputs_read
    repeated = (
        latest is not None and latest.is_current and latest.fingerprint == product.fingerprint
    )
    if overtaken or repeated or (still_wanted and not still_wanted(region)):
        return False
    uploads = set(uploads)
    product.revisions().update(is_current=False)
    product.revision = latest.revision + 1 if latest else 1
    product.is_synthetic = Source.objects.filter(uploads__in=uploads, is_synthetic=True).exists()
    product.save()
    product.inputs.set(uploads)
    _follow(product)
    return True


@transaction.atomic
def withdraw(product: Product) -> None:
    """Keep a product that has lost its inputs, but no longer as current."""
    if Product.objects.filter(pk=product.pk, is_current=True).update(is_current=False):
        product.is_current = False
        _follow(product)


def _follow(product: Product) -> None:
    """The jobs that make other kinds say so once, when they have made all of theirs."""
    for topic, is_it in (
        (Topic.ANALYSIS, product.is_regions_analysis),
        (Topic.COMPOSITE, product.kind == Product.Kind.COMPOSITE),
        (Topic.GRAUPEL, product.kind == Product.Kind.GRAUPEL),
        (Topic.ESTIMATE, product.kind == Product.Kind.SATELLITE and not product.is_trial),
    ):
        if is_it:
            planner.follow(topic, product.period, region=product.region, product=product)
