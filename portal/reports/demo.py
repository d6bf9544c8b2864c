from portal.products.demo import Demo
from portal.reports import ordering, summaries
from portal.reports.choices import choices, region_defaults
from portal.reports.models import Report


def load_reports(demo: Demo) -> None:
    if Report.objects.filter(is_synthetic=True).exists():
        return
    demo.wait_for_jobs()
    at_gauges = region_defaults(demo.region)
    requests = {"Kyushu: analysis and radar at withheld gauges": at_gauges}
    if forecasts := [k for k, c in choices().items() if c.is_forecast and c.region == demo.region]:
        request = {"products": forecasts, "reference": at_gauges["products"][:1]}
        requests = {"Kyushu: forecasts against the analysis": request, **requests}
    for title, request in requests.items():
        ordering.order(request, None, zone="Asia/Tokyo", title=title)
    summaries.order(at_gauges["products"][0], None, zone="Asia/Tokyo", title="Kyushu: the storm")
    demo.wait_for_jobs()
