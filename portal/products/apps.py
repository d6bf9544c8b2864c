from typing import Any

from django.db.models.signals import m2m_changed, post_save, pre_delete
from django.utils.translation import gettext_lazy as tr

from portal.common.declaring import PortalApp
from portal.common.navigation import SETUP, Link


class ProductsConfig(PortalApp):
    name = "portal.products"
    verbose_name = tr("Products")
    links = [
        Link("map", tr("Map"), 0),
        Link("compare-latest", tr("Compare"), 20),
        Link("products", tr("Products"), 40),
        Link("regions", tr("Regions"), 10, SETUP),
        Link("methods", tr("Methods"), 80, SETUP),
    ]
    jobs = {"analysis": "runners.analyse_period"}
    map_layers = [
        "map_layers.analysis_layers",
        "map_observations.observation_layers",
        "map_layers.uncertainty_layers",
    ]
    demo = {4: "demo.compare_methods"}

    def ready(self) -> None:
        from portal.products.planning import follow_region

        region = self.get_model("Region")
        post_save.connect(follow_region, region)
        m2m_changed.connect(follow_region, region.sources.through)  # type: ignore[attr-defined]
        pre_delete.connect(_release_file, self.get_model("Overlay"))


def _release_file(sender: Any, instance: Any, **_more: Any) -> None:
    from portal.common.storage import mark_unused

    mark_unused(sender.objects.filter(pk=instance.pk))
