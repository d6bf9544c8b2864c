from django.urls import path
from django.utils.translation import gettext_lazy as _

from portal.common import navigation
from portal.products.views import map as map_views
from portal.products.views import products, regions

navigation.add("map", _("Map"), 0)
navigation.add("products", _("Products"), 40)
navigation.add("regions", _("Regions"), 10, menu=navigation.SETUP)
navigation.add("methods", _("Methods"), 80, menu=navigation.SETUP)

urlpatterns = [
    path("", map_views.map_page, name="map"),
    path("map/outlines/", map_views.outlines, name="map-outlines"),
    path("map/<int:pk>/timeline/", map_views.timeline, name="map-timeline"),
    path("map/<int:pk>/frame/", map_views.frame, name="map-frame"),
    path("map/<int:pk>/series/", map_views.series, name="map-series"),
    path("products/", products.product_list, name="products"),
    path("products/<int:pk>/", products.product_detail, name="product"),
    path("products/<int:pk>/grid.<slug:ending>", products.download, name="product-grid"),
    path("products/<int:pk>/gauges.csv", products.download_gauges, name="product-gauges"),
    path("methods/", products.method_list, name="methods"),
    path("regions/", regions.region_list, name="regions"),
    path("regions/proposed/", regions.proposed, name="region-proposals"),
    path("regions/new/<int:radar>/", regions.create, name="region-create"),
    path("regions/<int:pk>/", regions.edit, name="region-edit"),
    path("regions/<int:pk>/sources/<int:source>/", regions.add_source, name="region-add-source"),
]
