"""Remote feeds, against servers of the tests' own on loopback."""

import base64
import time
from datetime import UTC, datetime, timedelta

import boto3
import pytest
from django.core.exceptions import ValidationError
from django.utils import timezone
from moto.server import ThreadedMotoServer

from analysis.core.periods import DAY, HOUR, MINUTE
from portal.common.text import localised
from portal.feeds import fetching, presets, remote
from portal.feeds.models import Feed
from portal.jobs.models import Job
from portal.observations.models import Reading, Upload
from portal.operations.models import Change
from tests.portal.office import work
from tests.provider_server import answer, providing
from tests.samples import HEADING

PATTERN = "/{%Y%m%d}/g_{%H}.csv"


class Clock:
    def __init__(self):
        self.now = datetime.now(UTC).replace(minute=5, second=0, microsecond=0)

    def run(self, after=0 * MINUTE):
        """Let time pass, and do what the clock and a worker would."""
        self.now += after
        fetching.queue_due()
        work()

    def hour(self, ago):
        return self.now.replace(minute=0) - ago * HOUR


@pytest.fixture
def clock(monkeypatch):
    clock = Clock()
    monkeypatch.setattr(timezone, "now", lambda: clock.now)
    return clock


@pytest.fixture
def provider(tmp_path):
    with providing(tmp_path / "provider") as server:
        yield server


def table(end, rain_mm=12.5):
    return f"{HEADING}\nA,{end:%Y-%m-%dT%H:%M}Z,130.1,33.1,{rain_mm}\n"


def publish(provider, end, content=None, **age):
    provider.publish(f"{end:%Y%m%d/g_%H}.csv", content or table(end), **age)


def feed_of(office, address, secret=None, **settings):
    feed = Feed(source=office.gauges, address=address, is_active=True, **settings)
    feed.full_clean()
    feed.save_settings(secret)
    return feed


def state(feed):
    feed.refresh_from_db()
    return feed.failures, localised(feed.error) if feed.error else ""


def test_a_pattern_fetches_each_file_once_and_then_asks_seldom(office, provider, clock):
    for ago in range(9):
        publish(provider, clock.hour(ago))
    feed = feed_of(office, provider.url + PATTERN, back_hours=3)
    clock.run()
    assert sorted(Reading.objects.values_list("end", flat=True)) == [
        clock.hour(n) for n in (3, 2, 1, 0)
    ]
    for _round in range(10):
        clock.run(5 * MINUTE)
    assert provider.answered[:4] == [200] * 4
    assert set(provider.answered[4:]) == {304}
    assert len(provider.answered) < 4 + 10 + 3 * 4
    assert (Upload.objects.count(), Job.objects.filter(kind="fetch").count(), state(feed)) == (
        4,
        1,
        (0, ""),
    )


def test_an_outage_is_backed_off_from_shown_and_caught_up_with(
    office, provider, clock, as_role, monkeypatch
):
    monkeypatch.setattr(fetching, "ROUND_FILES", 7)
    feed, began = (
        feed_of(office, provider.url + PATTERN + "?key=hidden", back_hours=1),
        clock.hour(0),
    )
    clock.run()
    provider.fault, provider.answered = answer(503), []
    for _minute in range(65):
        clock.run(MINUTE)
    assert len(provider.answered) == 4  # after 5, 10, 20 and 40 minutes
    page = as_role("viewer").get("/status/").text
    assert ("Failing" in page, "status 503" in page, "hidden" in page) == (True, True, False)
    provider.fault = answer(429, Retry_After="7200")
    clock.run(DAY)
    assert (state(feed)[0], feed.due > clock.now + 1.9 * HOUR) == (5, True)
    provider.fault = None
    for hour in range(28):
        publish(provider, began + hour * HOUR)
    clock.run(2 * HOUR)
    assert (Reading.objects.count(), Upload.objects.count(), state(feed)) == (28, 28, (0, ""))


def test_a_half_written_file_is_replaced_by_the_whole(office, provider, clock):
    feed, end = feed_of(office, provider.url + PATTERN), clock.hour(2)
    publish(provider, end, table(end)[:20], age_s=2)
    clock.run()
    assert not Upload.objects.exists()
    for cut, age_s in ((20, 300), (-4, 200), (None, 100)):  # its writer pauses for long
        publish(provider, end, table(end)[:cut], age_s=age_s)
        clock.run(5 * MINUTE)
    assert [*Reading.objects.values_list("rain_mm", flat=True)] == [12.5]
    statuses = Upload.objects.order_by("pk").values_list("status", flat=True)
    assert ([*statuses], state(feed)) == (["withdrawn", "stored", "stored"], (0, ""))


def test_a_late_file_is_found_and_a_withdrawn_one_stays_so(office, provider, clock, as_role):
    feed_of(office, provider.url + PATTERN)
    clock.run()
    publish(provider, end := clock.hour(2))
    clock.run(HOUR)
    as_role("analyst").post(f"/api/v1/uploads/{Upload.objects.get().pk}/withdraw")
    publish(provider, end, age_s=30)
    clock.run(HOUR)
    assert Upload.objects.get().status == "withdrawn"


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (answer(200, b"station,ti", Content_Length="99"), "cut short"),
        (answer(200, Content_Length=str(2**40)), "over the limit"),
        (answer(200, bytes(2**20 + 1)), "over the limit"),
        (answer(401), "status 401"),
        (answer(500), "status 500"),
        (lambda handler: time.sleep(0.5), "cannot be reached"),
    ],
    ids=range(6),
)
def test_a_bad_answer_stores_nothing_and_is_named(
    office, provider, clock, monkeypatch, fault, cause
):
    monkeypatch.setattr(remote, "TIMEOUT_S", 0.2)
    monkeypatch.setattr(remote, "_MOST_BYTES", 2**20)
    feed, provider.fault = feed_of(office, provider.url + "/latest.csv"), fault
    clock.run()
    assert cause in state(feed)[1]
    assert not Upload.objects.exists()
    provider.fault = None
    provider.publish("latest.csv", table(clock.hour(0)))
    clock.run(2 * HOUR)
    assert (Reading.objects.count(), state(feed)) == (1, (0, ""))


def test_credentials_go_to_no_other_server(office, provider, clock, tmp_path):
    with providing(tmp_path) as other:
        provider.fault = answer(302, Location=f"{other.url}/g.csv")
        feed = feed_of(office, provider.url + "/g.csv", "s3cret", username="me")
        clock.run()
        assert (
            provider.asked[0][1]["Authorization"]
            == "Basic " + base64.b64encode(b"me:s3cret").decode()
        )
        assert ("not followed" in state(feed)[1], other.asked) == (True, [])
        feed.address = other.url + "/g.csv"
        feed.save_settings(None)
        assert feed.secret == ""


def test_a_listing_gives_the_recent_files_that_match(office, provider, clock):
    provider.publish("rain/new file.csv", table(clock.hour(1)), age_s=30)
    provider.publish("rain/old.csv", table(clock.hour(2)), age_s=86400)
    provider.publish("rain/g_202001010000.csv", table(clock.hour(3)))
    provider.publish("rain/notes.txt", "x")
    feed_of(office, provider.url + "/rain", kind="listing", names="*.csv")
    clock.run()
    assert [*Upload.objects.values_list("name", flat=True)] == ["new file.csv"]
    provider.publish("rain/new file.csv", table(clock.hour(0)), age_s=15)
    clock.run(5 * MINUTE)
    assert Reading.objects.count() == 2


def test_an_s3_prefix(office, clock, monkeypatch):
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    (server := ThreadedMotoServer("127.0.0.1", 0, verbose=False)).start()
    try:
        endpoint = f"http://127.0.0.1:{server.get_host_and_port()[1]}"
        keys = {"aws_access_key_id": "key", "aws_secret_access_key": "secret"}
        s3 = boto3.client("s3", "us-east-1", endpoint_url=endpoint, **keys)
        details = {"kind": "s3", "endpoint": endpoint, "username": "key", "names": "*.csv"}
        feed = feed_of(office, "s3://rain/{%Y%m%d}/", "secret", **details)
        clock.run()
        assert "NoSuchBucket" in state(feed)[1]
        s3.create_bucket(Bucket="rain")
        for rain_mm in (1, 1, 2):
            for key in (f"{clock.hour(1):%Y%m%d}/g.csv", f"{clock.hour(1):%Y%m%d}/g.txt"):
                s3.put_object(
                    Bucket="rain", Key=key, Body=table(clock.now.replace(minute=0), rain_mm)
                )
            clock.run(10 * MINUTE)
        assert (Upload.objects.count(), Reading.objects.get().rain_mm) == (2, 2)
    finally:
        server.stop()


def test_a_secret_is_sealed_and_never_shown_again(office, as_role, settings):
    admin, given = (
        as_role("admin"),
        {"source": office.gauges.pk, "address": "http://127.0.0.1/g.csv"},
    )
    made = admin.post("/api/v1/feeds", given | {"secret": "s3cret"}, "application/json")
    route = f"/api/v1/feeds/{made.json()['id']}"
    admin.patch(route, {"every_minutes": 10}, "application/json")
    feed = Feed.objects.get()
    assert (feed.secret, feed.every, feed.is_active) == ("s3cret", timedelta(minutes=10), False)
    shown = [made.text, admin.get(route).text, admin.get(feed.get_absolute_url()).text]
    assert "s3cret" not in str([*shown, *Feed.objects.values(), *Change.objects.values()])
    assert as_role("analyst").get(route).status_code == 403
    settings.SECRET_KEY = "another"
    with pytest.raises(Exception, match="needs its password again"):
        _ = feed.secret


@pytest.mark.parametrize(
    "address", ["file:///g.csv", "http://me:pw@127.0.0.1/", "http://127.0.0.1/{%Q}", "s3://rain/"]
)
def test_a_bad_address_is_refused(office, address):
    with pytest.raises(ValidationError, match="address"):
        feed_of(office, address)


def test_presets_are_valid_and_switched_off(db, as_role):
    admin = as_role("admin")
    for name in [*presets.PRESETS] * 2:
        assert admin.post("/feeds/presets/", {"preset": name}).status_code == 302
    for feed in Feed.objects.all():
        feed.full_clean()
    fetching.queue_due()
    assert (Feed.objects.count(), Job.objects.count()) == (4, 0)


def test_the_amedas_preset_reads_a_copy_of_the_site(db, provider, clock):
    provider.publish(
        "bosai/amedas/const/amedastable.json",
        '{"82182": {"lat": [33, 35], "lon": [130, 22], "kjName": "A"}}',
    )
    end = clock.hour(1)
    provider.publish(
        f"bosai/amedas/data/map/{end + 9 * HOUR:%Y%m%d%H%M}00.json",
        '{"82182": {"precipitation10m": [1.5, 0]}}',
    )
    for feed in presets.add("amedas")[::-1]:
        feed.address = feed.address.replace("https://www.jma.go.jp", provider.url)
        assert feed.host.startswith("127.0.0.1")
        feed.is_active = True
        feed.save_settings(None)
    clock.run()
    assert [*Reading.objects.values_list("start", "end", "rain_mm")] == [
        (end - 10 * MINUTE, end, 1.5)
    ]
