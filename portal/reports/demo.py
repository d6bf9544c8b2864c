from django.conf import settings

from portal.products.demo import Demo, demo_part
from portal.reports import ordering
from portal.reports.choices import region_defaults
from portal.reports.models import Report


@demo_part(90)
def first_report(demo: Demo) -> None:
    demo.wait_for_jobs()
    request = region_defaults(demo.region)
    if not Report.objects.filter(is_synthetic=True).exists():
        title = f"{demo.region.name}: analysis and radar at withheld gauges"
        ordering.order(request, None, zone=settings.DEFAULT_USER_TIME_ZONE, title=title)
        demo.wait_for_jobs()
