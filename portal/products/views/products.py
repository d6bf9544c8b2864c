from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from analysis.core.options import describe
from analysis.core.periods import iso
from analysis.families import FAMILIES
from analysis.merging.calibration import CALIBRATION
from portal.charts.scatter import gauge_scatter
from portal.common.pages import page_of
from portal.common.text import localised
from portal.products import downloads
from portal.products.models import Product, Region
from portal.products.scores import pooled_scores


def product_list(request: HttpRequest) -> HttpResponse:
    chosen = request.GET.get("region", "")
    products = Product.objects.filter(is_current=True).select_related("region")
    if chosen.isdecimal():
        products = products.filter(region=get_object_or_404(Region, pk=chosen))
    page = page_of(request, products.order_by("-end", "-pk"))
    rows = [(product, pooled_scores([product])) for product in page]
    context = {"page": page, "rows": rows, "regions": Region.objects.all(), "chosen": chosen}
    return render(request, "products/list.html", context)


def product_detail(request: HttpRequest, pk: int) -> HttpResponse:
    product = get_object_or_404(Product.objects.select_related("region", "grid"), pk=pk)
    method = CALIBRATION.get(product.method)
    labels = {option.name: localised(option.label) for option in describe(method.options)}
    context = {
        "product": product,
        "method": method,
        "options": [(labels.get(name, name), value) for name, value in product.options.items()],
        "scores": pooled_scores([product]),
        "scatter": gauge_scatter(product.gauges(), localised),
        "inputs": product.inputs.select_related("source").order_by("source__name", "start"),
        "end": iso(product.end),
    }
    return render(request, "products/detail.html", context)


def download(request: HttpRequest, pk: int, ending: str) -> FileResponse:
    if ending not in downloads.GRID_FORMATS:
        raise Http404
    return downloads.grid_file(get_object_or_404(Product, pk=pk), ending)


def download_gauges(request: HttpRequest, pk: int) -> FileResponse:
    return downloads.gauge_file(get_object_or_404(Product, pk=pk))


def method_list(request: HttpRequest) -> HttpResponse:
    methods = [
        (method, method.name == family.default, describe(method.options))
        for family in FAMILIES.values()
        for method in family.methods()
    ]
    return render(request, "products/methods.html", {"methods": methods})
