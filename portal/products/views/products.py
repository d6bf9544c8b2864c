from typing import Any

from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as tr

from analysis.core.layers import AMOUNT, RATE
from analysis.core.options import describe
from analysis.core.periods import iso
from analysis.core.registry import Method
from analysis.families import families
from analysis.io.facts import FACTS
from analysis.radar.settings import STAGES
from portal.accounts.access import Role, requires
from portal.charts.colours import RATE_SCALE, rain_scale
from portal.charts.errors import gauge_scatter
from portal.charts.maps import field_map
from portal.charts.style import Figure
from portal.common.arrays import WHOLE
from portal.common.pages import page_of
from portal.common.text import localised
from portal.observations.models import Source
from portal.products import downloads
from portal.products.comparison import pooled_scores
from portal.products.map_layers import MapLayer, layers_of
from portal.products.models import Product, Region
from portal.products.totals import ProductTotal


@requires(Role.VIEWER)
def product_list(request: HttpRequest) -> HttpResponse:
    chosen = request.GET.get("region", "")
    current = Product.objects.filter(is_current=True)
    kinds = [kind for kind in Product.Kind if current.filter(kind=kind).exists()]
    kind = request.GET.get("kind", Product.Kind.ANALYSIS)
    products = current.filter(kind=kind).select_related("region")
    if chosen.isdecimal():
        products = products.filter(region=get_object_or_404(Region, pk=chosen))
    page = page_of(request, products.order_by("-end", "-pk"))
    parts = {part: _part_name(one) for part, one in {one.part: one for one in page}.items()}
    rows = [(product, parts[product.part], pooled_scores([product])) for product in page]
    context = {"page": page, "rows": rows, "regions": Region.objects.all(), "chosen": chosen}
    context |= {"kinds": kinds, "kind": kind}
    return render(request, "products/list.html", context)


@requires(Role.VIEWER)
def product_detail(request: HttpRequest, pk: int) -> HttpResponse:
    product = get_object_or_404(Product.objects.select_related("region", "grid"), pk=pk)
    method, on_map = _method_of(product), _map_layer(product)
    context = {
        "product": product,
        "method": method,
        "options": _options(product, method),
        "part": _part_name(product),
        "scores": pooled_scores([product]),
        "scatter": gauge_scatter(gauges, localised) if (gauges := product.gauges()) else None,
        "picture": _picture(product, on_map),
        "map_layer": on_map if _is_shown(product, on_map) else None,
        "inputs": product.inputs.select_related("source").order_by("source__name", "start"),
        "end": iso(product.end),
    }
    return render(request, "products/detail.html", context)


def _part_name(product: Product) -> str:
    radar = product.radar_id and Source.objects.filter(pk=product.radar_id).first()
    return tr("Trial") if product.is_trial else str(radar or product.part)


def _options(product: Product, method: Method[Any, Any] | None) -> list[tuple[str, Any]]:
    """A product of the radar chain also holds the method and the options of each earlier stage."""
    labels, values, used = (
        {name: fact.label for name, fact in FACTS.items()},
        dict(product.options),
        [],
    )
    for family, label in STAGES:
        if family.name in values:
            used.append(family.get(values[family.name]))
            labels[family.name], values[family.name] = label, localised(used[-1].label)
    for option in (o for each in (*used, method) if each for o in describe(each.options)):
        labels[option.name] = option.label
        if values.get(option.name) in [*option.choices]:
            values[option.name] = localised(option.choices[values[option.name]])
    return [(localised(labels.get(name)) or name, value) for name, value in values.items()]


def _map_layer(product: Product) -> MapLayer | None:
    """Return the first layer of the map that shows products such as this."""
    layers = layers_of(product.region).values()
    return next((k for k in layers if (k.kind, k.part) == (product.kind, product.part)), None)


def _is_shown(product: Product, layer: MapLayer | None) -> bool:
    """The map has neither old revisions, nor the trials of other methods, nor old forecasts."""
    return layer is not None and product in layer.total(product.region, product.period).products


def _picture(product: Product, on_map: MapLayer | None) -> Figure | None:
    """Draw a product's rain, or if it holds none, what the map would show of it."""
    grid, length = product.grid.load(), product.period.length
    for layer, scale in ((AMOUNT, rain_scale(length)), (RATE, RATE_SCALE)):
        if layer.name in product.layers:
            return field_map(grid, product.layer(layer.name), scale)
    if on_map is None:
        return None
    values = on_map.read(ProductTotal(product.period, [product]), WHOLE)
    return field_map(grid, values, on_map.scale(length))


def _method_of(product: Product) -> Method[Any, Any] | None:
    """Names repeat between families, so the one that also has the product's options is meant."""
    named = [m for f in families().values() for m in f.methods() if m.name == product.method]
    return min(
        named,
        key=lambda m: len({o.name for o in describe(m.options)} ^ {*product.options}),
        default=None,
    )


@requires(Role.VIEWER)
def download(request: HttpRequest, pk: int, ending: str) -> FileResponse:
    if ending not in downloads.GRID_FORMATS:
        raise Http404
    return downloads.grid_file(get_object_or_404(Product, pk=pk), ending)


@requires(Role.VIEWER)
def download_gauges(request: HttpRequest, pk: int) -> FileResponse:
    return downloads.gauge_file(get_object_or_404(Product, pk=pk))


@requires(Role.VIEWER)
def method_list(request: HttpRequest) -> HttpResponse:
    listed = [
        (name, [(m, m.name == family.default, describe(m.options)) for m in family.methods()])
        for name, family in families().items()
    ]
    return render(request, "products/methods.html", {"families": listed})
