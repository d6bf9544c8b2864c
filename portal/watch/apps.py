from django.utils.translation import gettext_lazy as tr

from portal.common.declaring import PortalApp
from portal.common.navigation import Link


class WatchConfig(PortalApp):
    name = "portal.watch"
    links = [Link("watch", tr("Watch"), 10)]
    jobs = {
        "nowcast": "runners.nowcast",
        "tracking": "runners.track",
        "soil-water": "runners.soil_water",
        "areas": "runners.check_areas",
        "graupel-levels": "runners.check_graupel",
        "past-events": "runners.check_past",
        "rain-bands": "runners.announce_bands",
        "forecast-skill": "runners.verify",
        "notices": "runners.send_notices",
    }
    periodic = ["notices.queue_due"]
    map_layers, forecasts = ["map_layers.watch_layers"], ["map_layers.future"]
    map_areas, map_marks = ["map_areas.areas"], ["map_areas.tracks", "bands.switch"]
    demo = {5: "demo.load_sounding", 20: "demo.load_watch"}
