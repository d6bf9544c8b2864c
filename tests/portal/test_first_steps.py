"""What a new user meets: empty pages, and the way on from them."""

import re

import pytest
from django.db.models import F
from django.utils.html import strip_tags

from portal.products.models import Product
from portal.watch.models import Area
from portal.watch.standings import next_hour_rain
from tests.portal.watching import open_watch

# These are whole without any data, or lead on by a button of their own.
NEEDING_NO_FILES = {"/account/", "/api/v1/docs", "/jobs/", "/methods/", "/reports/", "/uploads/"}


def test_each_page_of_an_empty_portal_leads_to_the_upload_page(as_role):
    client = as_role("analyst")
    menu = client.get("/").text.partition("<main")[0]
    paths = set(re.findall(r'<a href="(/[^"]*)"', menu)) - NEEDING_NO_FILES
    assert len(paths) > 12
    for path in [*paths, "/reports/new/"]:
        assert 'href="/uploads/"' in client.get(path).text.partition("<main")[2], path
    assert "Upload files" not in as_role("viewer").get("/disdrometers/").text


def test_an_areas_next_hour_is_the_forecasts_first(office, as_role):
    watch = open_watch(office)
    area = Area.objects.get()
    assert next_hour_rain([area])[area.pk]["mean"] == pytest.approx(10, abs=0.01)
    page = as_role("viewer").get(watch.get_absolute_url()).text
    assert strip_tags(re.search(r'ahead">(.*?)</td>', page, re.S)[1]).strip() == "10.0"


def test_a_synthetic_storm_is_never_stale(region, as_role):
    client, path = as_role("viewer"), f"/map/{region.pk}/timeline/"
    Product.objects.update(created=F("end"))  # as in a feed, unlike an archive
    assert "No new data" in client.get(path).json()["stale"]
    Product.objects.update(is_synthetic=True)
    assert client.get(path).json()["stale"] == ""
