"""Graupel aloft as a level of a watch, and its lead on the rain."""

import numpy as np
import pytest

from analysis.core.layers import COLUMN
from analysis.core.periods import MINUTE, Period
from portal.products import publishing
from portal.watch.accounting import own_account
from tests.portal.office import work
from tests.portal.watching import open_watch, rain, set_level
from tests.samples import at, filled


@pytest.fixture
def watch(office):
    return open_watch(office)


def scan(watch, clock, mm, radar="1"):
    period = Period.ending(at(clock), 5 * MINUTE)
    product = publishing.draft(watch.region, "graupel", "m", {}, period, None, part=radar)
    product.details = {"time_s": period.end.timestamp()}
    publishing.is_new(product, mm)
    publishing.attach(product, {COLUMN.name: filled(mm)})
    publishing.publish(product, [])
    work()
    return product


def crossings(level):
    return [(event.kind, f"{event.time:%H:%M}") for event in level.crossings()]


def test_graupel_is_judged_ahead_of_the_rain_and_its_lead_is_counted(watch, office, as_role):
    aloft, fallen = set_level(watch, 2, "graupel"), set_level(watch, 15, "rain_1h")
    for clock, mm in (("10:00", 0), ("10:05", 3), ("10:10", np.nan)):
        scan(watch, clock, mm)
    assert crossings(aloft) == [("reached", "10:05")]
    rain(office, 5, "10:10", "10:20")
    rain(office, 60, "10:30", "10:30")
    scan(watch, "10:30", 0.5)
    assert crossings(aloft) == [("reached", "10:05"), ("cleared", "10:30")]
    assert crossings(fallen) == [("reached", "10:30")]
    client = as_role("viewer")
    (lead,) = client.get(f"/api/v1/areas/{aloft.area_id}").json()["graupel_leads"]
    assert (lead["graupel"], lead["hits"], lead["median_lead_minutes"]) == (aloft.pk, 1, 25)
    assert "Graupel ahead of rain" in client.get(aloft.area.get_absolute_url()).text
    assert client.get(watch.get_absolute_url()).status_code == 200
    assert [row["quantity"] for row in own_account(watch)["levels"]] == ["rain_1h"]


def test_a_radar_that_sees_less_clears_nothing_until_the_other_is_old(watch):
    for clock, mm, radar in (("10:00", 3, "1"), ("10:05", 0, "2"), ("10:20", 0, "2")):
        scan(watch, clock, mm, radar)
    assert crossings(set_level(watch, 2, "graupel")) == [("reached", "10:00"), ("cleared", "10:20")]


def test_a_level_does_not_outlast_its_scans(watch):
    product, level = scan(watch, "10:00", 3), set_level(watch, 2, "graupel")
    assert level.reached_at
    publishing.withdraw(product)
    work()
    level.refresh_from_db()
    assert (level.reached_at, level.area.graupel) == (None, {})
