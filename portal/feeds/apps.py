from django.utils.translation import gettext_lazy as tr

from portal.common.declaring import PortalApp
from portal.common.navigation import SETUP, Link


class FeedsConfig(PortalApp):
    name = "portal.feeds"
    links = [Link("feeds", tr("Feeds"), 25, SETUP, role="admin")]
    jobs, on_failure = {"fetch": "fetching.fetch"}, {"fetch": "fetching.note_failure"}
    periodic = ["fetching.queue_due"]
