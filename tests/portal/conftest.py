import pytest
from django.test import Client
from django.utils import translation

from portal.accounts.models import User
from portal.products import planning
from tests.portal.office import Office, work
from tests.samples import gauge_text, radar_dataset


@pytest.fixture(autouse=True)
def english_afterwards():
    """Django leaves a request's language active, where the next test would meet it."""
    yield
    translation.deactivate()


@pytest.fixture
def office(db, tmp_path, settings):
    settings.MEDIA_ROOT = tmp_path / "files"
    return Office(tmp_path)


@pytest.fixture
def region(office):
    """Three hours in which the radar reads 2 mm and six gauges 4 mm, by mean field bias."""
    ends = ["08:00", "09:00", "10:00"]
    office.upload(radar_dataset(2, ends), office.radar, "radar.nc")
    office.upload(gauge_text(4, ends), office.gauges, "gauges.csv")
    region = office.open_region()
    region.method = "mean-field-bias"
    region.save()
    planning.plan(region)
    work()
    return region


@pytest.fixture
def as_role(db):
    def client_for(role):
        client = Client()
        client.force_login(User.objects.get_or_create(username=role, defaults={"role": role})[0])
        return client

    return client_for
