from django.utils.translation import gettext_lazy as tr

from portal.common.declaring import PortalApp
from portal.common.navigation import OBSERVATIONS, Link


class RadarConfig(PortalApp):
    name = "portal.radar"
    links = [
        Link("radars", tr("Radars"), 10, OBSERVATIONS),
        Link("radar-zr", tr("Z–R relations"), 11, OBSERVATIONS),
        Link("radar-levels", tr("Digitised levels"), 12, OBSERVATIONS),
        Link("radar-clutter", tr("Clutter maps"), 13, OBSERVATIONS),
    ]
    jobs = {
        "radar-totals": "chain.total_radar",
        "radar-network": "chain.fit_network",
        "radar-composite": "chain.composite_hour",
        "radar-study": "studies.carry_out",
    }
    map_layers = ["map_layers.radar_layers"]
    demo = {10: "demo.load_polar_radars"}
