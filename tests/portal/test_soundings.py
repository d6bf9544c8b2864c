import pytest
from django.test import Client

from analysis.core.periods import DAY
from portal.observations import uploading
from portal.observations.models import Source
from portal.soundings import loading
from tests.samples import GRID, at


@pytest.fixture
def launch(office):
    source = Source.objects.create(name="Sondes", kind="sounding")

    def launch(speed, station="<b>x</b>", lon=130.4):
        lines = [f"{station},2024-07-01T09:00Z,{lon},33.6,{hpa},270,{speed}" for hpa in (900, 700)]
        text = "\n".join(["station,time,lon,lat,pressure,direction,speed (km/h)", *lines])
        return office.upload(text, source, "ascent.csv")

    return launch


def steering(time=None):
    ascent = loading.nearest(time or at("10:00"), GRID, synthetic=False)
    return ascent and round(ascent.load().wind_km_h(700)[0])


def test_the_later_upload_counts_until_it_is_withdrawn(office, launch):
    launch(10)
    later = launch(20)
    assert steering() == 20
    uploading.withdraw(later, office.user)
    assert steering() == 10


def test_only_air_that_is_near_in_place_and_time_serves(launch):
    launch(50, "far", lon=141)
    assert steering() is None
    launch(30, "beside", lon=132)
    launch(10, "inside")
    assert (steering(), steering(at("10:00") + DAY)) == (10, None)
    assert loading.nearest(at("10:00"), GRID, synthetic=True) is None


def test_viewers_see_soundings_as_text_and_strangers_do_not(launch, as_role):
    ascent = launch(36).soundings.get()
    for path in ("/soundings/", ascent.get_absolute_url()):
        assert "&lt;b&gt;x" in as_role("viewer").get(path).text
        assert Client().get(path).status_code == 302
    (listed,) = as_role("viewer").get("/api/v1/soundings").json()["results"]
    assert listed["levels"]["east_m_s"] == [10, 10]
    assert listed["levels"]["temperature_c"] == [None, None]
    assert Client().get("/api/v1/soundings").status_code == 401
