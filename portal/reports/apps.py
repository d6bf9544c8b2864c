from django.utils.translation import gettext_lazy as tr

from portal.common.declaring import PortalApp
from portal.common.navigation import Link


class ReportsConfig(PortalApp):
    name = "portal.reports"
    links = [Link("storms", tr("Storms"), 25), Link("reports", tr("Reports"), 30)]
    jobs, on_failure = {"report": "runners.make_report"}, {"report": "runners.record_failure"}
    periodic = ["ordering.order_due", "verifying.forget_old_sums"]
    demo = {90: "demo.load_reports"}
