from django.urls import path

from portal.products.views import comparison, gauges, products, regions
from portal.products.views import map as map_views

urlpatterns = [
    path("", map_views.map_page, name="map"),
    path("map/<int:pk>/ground/", map_views.ground, name="map-ground"),
    path("map/<int:pk>/places/", map_views.places, name="map-places"),
    path("map/<int:pk>/view.<slug:ending>", map_views.download, name="map-file"),
    path("map/<int:pk>/timeline/", map_views.timeline, name="map-timeline"),
    path("map/<int:pk>/frame/", map_views.frame, name="map-frame"),
    path("map/<int:pk>/series/", map_views.series, name="map-series"),
    path("products/", products.product_list, name="products"),
    path("products/<int:pk>/", products.product_detail, name="product"),
    path("products/<int:pk>/grid.<slug:ending>", products.download, name="product-grid"),
    path("products/<int:pk>/gauges.csv", products.download_gauges, name="product-gauges"),
    path("products/<int:pk>/gauges/", gauges.gauge_list, name="product-gauge-list"),
    path("products/<int:pk>/rulings/", gauges.overrule, name="ruling-make"),
    path("products/<int:pk>/rulings/<int:ruling>/lift/", gauges.lift, name="ruling-lift"),
    path("compare/", comparison.latest, name="compare-latest"),
    path("compare/products/<int:pk>/", comparison.compare, name="compare"),
    path("compare/products/<int:pk>/maps/", comparison.maps, name="compare-maps"),
    path("compare/products/<int:pk>/run/", comparison.run_missing, name="compare-run"),
    path("methods/", products.method_list, name="methods"),
    path("regions/", regions.region_list, name="regions"),
    path("regions/proposed/", regions.proposed, name="region-proposals"),
    path("regions/new/<int:radar>/", regions.create, name="region-create"),
    path("regions/<int:pk>/settings/", regions.edit, name="region-edit"),
    path("regions/<int:pk>/sources/<int:source>/", regions.add_source, name="region-add-source"),
]
