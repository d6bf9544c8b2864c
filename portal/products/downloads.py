"""A product as a file."""

import hashlib
import io
import threading
from contextlib import nullcontext
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
from django.http import FileResponse, Http404
from django.utils.text import slugify
from django.utils.translation import get_language

from analysis import __version__
from analysis.core.layers import AMOUNT, FACTOR, RADAR
from analysis.core.periods import iso
from analysis.io.writers import Output, Step, write
from analysis.io.writers.csv import write_table
from analysis.io.writers.output import provenance
from analysis.merging.pipeline import calibration_factor
from portal.common.text import localised
from portal.products.models import Product

GRID_FORMATS = {"nc": "application/x-netcdf", "tif": "image/tiff", "csv": "text/csv"}
# The NetCDF library must not be entered by two of the web server's threads at once.
NETCDF_LOCK = threading.Lock()


def etag(product: Product) -> str:
    """A product never changes, but its downloads carry the region's name and translated notes."""
    parts = [__version__, product.pk, product.file, product.region.name, get_language()]
    return f'"{hashlib.sha256(repr(parts).encode()).hexdigest()}"'


def grid_file(product: Product, ending: str) -> FileResponse:
    layers = {name: product.layer(name) for name in product.layers if name != FACTOR.name}
    if FACTOR.name in product.layers:
        layers[FACTOR.name] = calibration_factor(layers[AMOUNT.name], layers[RADAR.name])
    step = Step(layers, [localised(note) for note in product.notes], product.gauges_used())
    attributes = provenance(
        product.method, product.options, listed(product.inputs), product.version
    )
    attributes |= {
        "title": product.region.name + (" (synthetic)" if product.is_synthetic else ""),
        "source": f"Amagumo {product.version}",
        "revision": product.revision,
    }
    output = Output(product.grid.load(), [product.period], attributes)
    return written(_file_name(product, f".{ending}"), output, step)


def written(name: str, output: Output, step: Step) -> FileResponse:
    """Answer with one period's grids, in the format that the file's name ends in."""
    ending = name.rpartition(".")[2]
    with TemporaryDirectory() as folder, NETCDF_LOCK if ending == "nc" else nullcontext():
        write(path := Path(folder, f"product.{ending}"), output, [step])
        file = path.open("rb")  # which outlives its folder
    return FileResponse(file, as_attachment=True, filename=name, content_type=GRID_FORMATS[ending])


def listed(uploads: Any) -> list[dict[str, str]]:
    """Return uploads as a file's provenance lists them."""
    return list(uploads.order_by("pk").values("name", "sha256"))


def gauge_rows(product: Product) -> pd.DataFrame:
    if product.kind != Product.Kind.ANALYSIS:
        raise Http404
    table = pd.DataFrame(product.gauges()).rename(
        columns={"code": "station", "rain_mm": "precipitation_mm"}
    )
    amounts = ["completeness", *(name for name in table if name.endswith("_mm"))]
    table[amounts] = table[amounts].astype("f8").round(4)
    table.insert(2, "start", iso(product.start))
    table.insert(3, "end", iso(product.end))
    return table


def gauge_file(product: Product) -> FileResponse:
    text = io.StringIO()
    write_table(text, gauge_rows(product))
    file = io.BytesIO(text.getvalue().encode("utf-8-sig"))  # the mark tells Excel the encoding
    name = _file_name(product, "-gauges.csv")
    return FileResponse(
        file, as_attachment=True, filename=name, content_type="text/csv; charset=utf-8"
    )


def region_slug(name: str, is_synthetic: bool) -> str:
    slug = slugify(name, allow_unicode=True) or "region"
    return f"{slug}-synthetic" if is_synthetic and "synthetic" not in slug else slug


def _file_name(product: Product, ending: str) -> str:
    region = region_slug(product.region.name, product.is_synthetic)
    end = iso(product.end).replace("-", "").replace(":", "")
    lead = f"{product.lead_minutes}min" if product.lead_minutes else ""
    what = "-".join(filter(None, [product.method, slugify(product.part), lead]))
    return f"{region}-{what}-{end}-r{product.revision}{ending}"
