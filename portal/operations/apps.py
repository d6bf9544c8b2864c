from django.utils.translation import gettext_lazy as tr

from portal.common.declaring import PortalApp
from portal.common.navigation import SETUP, Link


class OperationsConfig(PortalApp):
    name = "portal.operations"
    links = [
        Link("status", tr("Status"), 0, SETUP),
        Link("changes", tr("Changes"), 90, SETUP, role="admin"),
    ]
    jobs = {"backfill": "backfilling.plan_piece", "retention": "retention.remove_old_data"}
    periodic = ["status.show_life", "outages.check", "retention.queue_retention"]

    def ready(self) -> None:
        from portal.operations import changes

        changes.connect()
