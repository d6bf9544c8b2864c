"""All that a report's page shows, wherever it is shown."""

import base64
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as tr

from analysis.core.periods import Period
from analysis.core.text import listing
from portal.common.times import interval, moment
from portal.products.models import Product
from portal.reports.kinds import KINDS, Result, in_words
from portal.reports.models import Report


def contents(report: Report) -> dict[str, Any]:
    """Times are in the report's own zone, so that every reader sees the same page."""
    with timezone.override(report.zone):
        kind, result = KINDS[report.kind], in_words(report)
        span = Period(*(datetime.fromisoformat(result[name]) for name in ("start", "end")))
        made = f"{moment(datetime.fromisoformat(result['made']))}, Amagumo {result['version']}"
        return {
            "report": report,
            "result": result,
            "span": interval(span),
            "sections": [one for one in kind.sections(result) if one.charts or one.tables],
            "maps": list(_maps(report)),
            "settings": [*kind.settings(result), (tr("Made"), made)],
            "inputs": list(_inputs(result)),
        }


def _maps(report: Report) -> Iterator[str]:
    """They are part of the page, which must also open as one file."""
    names = report.attachments.filter(name__startswith="en/", name__endswith=".png").order_by("pk")
    for name in names.values_list("name", flat=True):
        picture = report.attached(name.removeprefix("en/")) or b""
        yield f"data:image/png;base64,{base64.b64encode(picture).decode()}"


def _inputs(result: Result) -> Iterator[tuple[str, str]]:
    for run in result["inputs"]["methods"]:
        options = [f"{name} = {value}" for name, value in run["options"].items()]
        made = tr("%(count)d products by Amagumo %(version)s") % {
            "count": len(run["products"]),
            "version": run["version"],
        }
        label = f"{Product.Kind(run['kind']).label}, {run['region']}"
        yield label, f"{run['method']} ({', '.join(options) or tr('default options')}); {made}"
    files: dict[str, list[str]] = {}
    for upload in result["inputs"]["uploads"]:
        files.setdefault(upload["source"], []).append(upload["name"])
    yield from ((source, listing(names, 4)) for source, names in files.items())
