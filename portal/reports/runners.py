"""The report job: make a report of any kind, and freeze the result."""

import io
import json
from collections.abc import Iterator, Sequence
from typing import Any

from django.db import transaction
from django.utils import timezone

from analysis import __version__
from analysis.core.periods import iso
from analysis.core.text import Message, _
from portal.common.storage import store
from portal.jobs.models import Job
from portal.observations.models import Upload
from portal.products.models import Product
from portal.reports.kinds import KINDS
from portal.reports.loading import Made
from portal.reports.models import Basis, Report


def _unmade(job: Job) -> Any:
    return Report.objects.filter(pk=job.parameters["report"], file="")


def record_failure(job: Job, cause: Message) -> None:
    _unmade(job).update(error=cause.to_json())


def make_report(job: Job) -> None:
    _unmade(job).update(error=None, job=job)
    if (report := _unmade(job).first()) is None:
        return

    def progress(items: Sequence[Any]) -> Iterator[Any]:
        for number, item in enumerate(items):
            job.report_progress(0.9 * number / len(items))
            yield item

    _freeze(job, report, KINDS[report.kind].make(report, progress))


def _freeze(job: Job, report: Report, made: Made) -> None:
    products, uploads = made.products, made.uploads
    result: dict[str, Any] = (
        {"version": __version__, "warnings": []} | made.result | {"title": report.title}
    )
    synthetic = any(upload.source and upload.source.is_synthetic for upload in uploads)
    result |= {"made": iso(timezone.now()), "is_synthetic": synthetic}
    if synthetic:
        result["notes"].append(_("These figures come from synthetic data.").to_json())
    result["inputs"] = _inputs(products, uploads)
    text = json.dumps(result, ensure_ascii=False, allow_nan=False)
    file = store("reports", io.BytesIO(text.encode()), ".json")[0]
    with transaction.atomic():
        if _unmade(job).update(file=file, is_synthetic=synthetic):
            for name, held in made.files.items():
                report.attachments.create(name=name, file=held)
            rows = [{"product": one} for one in products] + [{"upload": one} for one in uploads]
            Basis.objects.bulk_create(
                [Basis(report_id=job.parameters["report"], **row) for row in rows], batch_size=500
            )


def _inputs(products: list[Product], uploads: list[Upload]) -> dict[str, Any]:
    runs: dict[str, dict[str, Any]] = {}
    for product in products:
        run = {name: getattr(product, name) for name in ("kind", "method", "options", "version")}
        run = runs.setdefault(json.dumps([run, product.region_id]), run | {"products": []})
        if not run["products"]:
            run["region"] = product.region.name
        run["products"].append(
            {"id": product.pk, "end": iso(product.end), "revision": product.revision}
        )
    files = [{"source": str(u.source), "name": u.name, "sha256": u.sha256} for u in uploads]
    return {"methods": list(runs.values()), "uploads": files}
