"""An operator's bad days. Unless a test says otherwise, the level is 20 mm in an hour."""

import random
from datetime import timedelta

import numpy as np
import pytest
import shapely
from django.urls import reverse
from django.utils import timezone

from analysis.core.periods import DAY, HOUR, MINUTE, Period
from portal.common.text import localised
from portal.jobs import running
from portal.jobs.models import Job
from portal.observations import uploading
from portal.observations.models import Source
from portal.operations import outages, status
from portal.operations.models import Heartbeat
from portal.products import planning as analyses
from portal.watch import editing, planning
from portal.watch.accounting import own_account
from portal.watch.models import Event, Notice, Watch
from portal.watch.standings import ranked
from tests.portal.office import work
from tests.portal.watching import SQUARE, rain, set_level
from tests.samples import SITES, at, filled, gauge_text, radar_dataset

TWELVE = {f"G{n}": (4 + 10 * (n // 4), 4 + 10 * (n % 4)) for n in range(12)}


@pytest.fixture
def clock(monkeypatch):
    """The server's clock, which stands at noon until it is set."""
    times = [at("12:00")]

    def now():
        times.append(times.pop() + timedelta(microseconds=1))
        return times[-1]

    monkeypatch.setattr(timezone, "now", now)
    return times.append


def hour(office, rain_mm, end, day=1, year=2024):
    dataset = radar_dataset(rain_mm, [end])
    shift = np.datetime64(f"{year}-07-{day:02}") - np.datetime64("2024-07-01")
    moved = dataset.assign_coords(time=dataset.time + shift).assign(
        time_bnds=(("time", "nv"), dataset.time_bnds.values + shift)
    )
    moved.time.attrs, moved.time.encoding = dataset.time.attrs, dataset.time.encoding
    return office.upload(moved, office.radar, "radar.nc")


@pytest.fixture
def watch(office, settings, clock):
    """The hour to 09:00 was dry."""
    settings.SENDS_EMAIL = True
    hour(office, 0, "09:00")
    region = office.open_region()
    region.method = "mean-field-bias"
    region.save()
    watch = Watch.objects.create(region=region, method="persistence", recipients="a@example.org")
    editing.add_areas(watch, {"Aso": SQUARE}, None)
    planning.refresh(watch)
    set_level(watch, 20, "rain_1h")
    yield watch
    assert not Job.objects.filter(status="failed").exclude(kind="import").exists()


def crossed(watch, **chosen):
    events = watch.events.exclude(kind="expected").filter(is_revised=False, **chosen)
    return [(event.kind, f"{event.time:%H:%M}") for event in events.order_by("time")]


def told(mailoutbox):
    return [mail.subject.split(" (")[0] for mail in mailoutbox if "expected" not in mail.subject]


def level_of(watch):
    return watch.areas.get().levels.get()


def test_a_frame_from_the_future_is_set_aside(office, watch, mailoutbox):
    upload = hour(office, 0, "10:00", year=2099)
    assert (upload.status, "future" in localised(upload.error)) == ("refused", True)
    hour(office, 50, "10:00")
    assert (level_of(watch).value_mm, told(mailoutbox)) == (50, ["Aso: Warning, reached"])


def test_a_future_that_an_earlier_release_stored_is_not_now(office, watch, clock, as_role):
    clock(at("12:00") + 40_000 * DAY)
    hour(office, 0, "10:00", year=2099)
    clock(at("12:30"))
    watch.region.products.update(inputs_read=at("12:00"))
    watch.areas.update(inputs_read=None)
    hour(office, 50, "10:00")
    assert (level_of(watch).value_mm, crossed(watch)) == (50, [("reached", "10:00")])
    assert 'id="stale"' in as_role("viewer").get(watch.get_absolute_url()).text


def test_a_gauge_row_from_the_future_ends_no_wait(office, watch):
    watch.region.sources.add(office.gauges)
    text = gauge_text(1, ["11:00"]) + "A,2099-07-01T10:00Z,130.055,33.245,0\n"
    upload = office.upload(text, office.gauges, "gauges.csv")
    assert (upload.readings.count(), upload.end) == (len(SITES), at("11:00"))
    assert "from the future: 1" in localised(upload.warnings[-1])
    assert not analyses.is_complete(watch.region, Period.ending(at("12:00"), HOUR))


def test_a_late_hour_makes_its_events_and_notices(office, watch, mailoutbox):
    hour(office, 2, "11:00")
    hour(office, 50, "10:00")
    assert crossed(watch) == [("reached", "10:00"), ("cleared", "11:00")]
    assert told(mailoutbox) == ["Aso: Warning, reached", "Aso: Warning, cleared"]


def test_a_late_burst_across_the_turn_of_the_hour_counts_whole(office, watch):
    ends = [f"{minute // 60:02}:{minute % 60:02}" for minute in range(550, 661, 10)]
    rates_mm_h = np.array([0, 0, 0, 0, 45, 45, 45, 45, 0, 0, 0, 0])[:, None, None]
    office.upload(radar_dataset(rates_mm_h, ends, 10, "mm/h"), office.radar, "radar.nc")
    assert max(product.max_mm for product in watch.region.analyses()) == pytest.approx(15)
    assert crossed(watch) == [("reached", "10:10"), ("cleared", "11:00")]


def test_an_hour_that_is_days_late_is_listed_by_the_backfill_lane(office, watch, clock, mailoutbox):
    clock(at("12:00", day=9))
    hour(office, 0, "11:00")
    hour(office, 0, "11:00", day=9)
    last = Job.objects.latest("pk").pk
    hour(office, 50, "10:00")
    assert (crossed(watch), mailoutbox) == ([("reached", "10:00"), ("cleared", "11:00")], [])
    live = Job.objects.filter(pk__gt=last, lane="live")
    assert set(live.values_list("kind", flat=True)) == {"import"}


def test_a_withdrawn_storm_is_taken_back(office, watch, mailoutbox):
    uploading.withdraw(hour(office, 50, "10:00"), office.user)
    work()
    assert (crossed(watch), level_of(watch).reached_at) == ([], None)
    assert told(mailoutbox)[1:] == ["Aso: Warning, cleared, after a revision of the data"]


def test_a_late_lull_is_no_all_clear(office, watch, mailoutbox):
    for rain_mm, end in ((50, "10:00"), (50, "12:00"), (0, "11:00")):
        hour(office, rain_mm, end)
    assert [kind for kind, _time in crossed(watch)] == ["reached", "cleared", "reached"]
    assert told(mailoutbox) == ["Aso: Warning, reached"]


def test_gauges_give_the_warning_while_the_radar_is_out(office, watch, mailoutbox, as_role):
    watch.region.sources.add(office.gauges)
    office.upload(gauge_text(80, ["10:00"], sites=TWELVE), office.gauges, "gauges.csv")
    analysis = watch.region.analyses().get(end=at("10:00"))
    assert (analysis.layer("gauge_share") == 1).all()
    assert "no radar" in localised(analysis.notes[0])
    assert level_of(watch).value_mm == pytest.approx(80, rel=0.01)
    assert told(mailoutbox) == ["Aso: Warning, reached"]
    assert "gauges alone" in mailoutbox[0].body
    viewer = as_role("viewer")
    assert "gauges alone, where" in viewer.get(watch.get_absolute_url()).text
    view = {"west": 130, "east": 130.4, "south": 33, "north": 33.3, "width": 40, "height": 30}
    asked = view | {"end": "2024-07-01T10:00Z", "span": "1h"}
    frame = viewer.get(reverse("map-frame", args=[watch.pk]), asked).json()
    assert (frame["filled_from"], "from gauges alone" in frame["legend"]) == (
        "from gauges alone",
        True,
    )
    assert viewer.get(analysis.get_absolute_url()).status_code == 200

    hour(office, 40, "10:00")
    assert "gauge_share" not in watch.region.analyses().get(end=at("10:00")).layers
    assert (watch.areas.get().marks["rain_1h"], len(told(mailoutbox))) == ([], 1)


def test_a_gauge_in_a_radar_hole_leaves_the_chart_readable(office, watch, as_role):
    watch.region.sources.add(office.gauges)
    dataset = radar_dataset(5, ["10:00"])
    dataset.precipitation[:, :, :10] = np.nan
    office.upload(dataset, office.radar, "radar.nc")
    office.upload(gauge_text(6, ["10:00"], sites=TWELVE), office.gauges, "gauges.csv")
    page = as_role("viewer").get(watch.region.analyses().get(end=at("10:00")).get_absolute_url())
    assert "[6.0, null]" in page.text
    assert "NaN" not in page.text  # a browser's JSON refuses it


def test_an_older_region_fills_only_once_it_is_asked_to(office, watch):
    region = watch.region
    region.gauge_fill = False
    region.save()
    region.sources.add(office.gauges)
    office.upload(gauge_text(80, ["10:00"]), office.gauges, "gauges.csv")
    for fills, count in ((False, 1), (True, 2), (False, 1)):
        region.gauge_fill = fills
        region.save()
        work()
        assert region.analyses().count() == count


def test_an_archive_of_readings_makes_maps_for_only_a_day_after_the_radar(office, watch, clock):
    clock(at("12:00", day=20))
    watch.region.sources.add(office.gauges)
    for day in ("01", "05"):
        text = gauge_text(1, ["07:00", "10:00"]).replace("07-01", f"07-{day}")
        office.upload(text, office.gauges, "gauges.csv")
    assert {product.end for product in watch.region.analyses()} == {at("09:00"), at("10:00")}


def test_uncalibrated_totals_are_marked(office, watch):
    hour(office, 50, "10:00")
    assert watch.events.get(kind="reached").marks == ["uncalibrated"]


def test_a_raised_level_is_judged_afresh(office, watch, mailoutbox):
    set_level(watch, 50, "rain_1h")
    hour(office, 63, "10:00")
    assert set_level(watch, 70, "rain_1h").reached_at is None
    hour(office, 0, "11:00")
    assert told(mailoutbox) == ["Aso: Warning, reached"]


def test_a_clearing_names_its_measure_and_what_still_stands(office, watch, mailoutbox):
    for quantity in ("rain_1h", "rain_3h"):
        set_level(watch, 10, quantity, "advisory")
    hour(office, 50, "10:00")
    hour(office, 15, "11:00")
    assert mailoutbox[-1].subject == (
        "Aso: Warning, cleared (1 h rain, area mean ≥ 20 mm) · Still in force: "
        "Advisory (1 h rain, area mean); Advisory (3 h rain, area mean)"
    )


def test_a_district_is_ranked_by_its_forecast_peak_too(office, watch):
    east = shapely.MultiPolygon([shapely.box(130.3, 33.1, 130.38, 33.2)])
    editing.add_areas(watch, {"Wet before": east}, None)
    set_level(watch, 20, "rain_1h")
    set_level(watch, 200, "rain_24h", "emergency")
    is_east = filled(np.arange(40) >= 25)
    rain(office, 11 * is_east, "09:10", "09:50")
    rain(office, 19.3 * (1 - is_east), "10:00", "10:00")
    first = ranked(watch)[0]
    assert (first.area.name, first.next.severity) == ("Aso", "warning")
    assert first.next.peak_mm == pytest.approx(19.3, abs=0.01)


@pytest.mark.parametrize("seed", range(4))
def test_any_order_of_delivery_ends_as_the_right_one(office, watch, mailoutbox, seed):
    """Each file has half an hour of frames. The truth is worked out here from their rates."""
    chance, thresholds = random.Random(seed), [20]
    watch.recipients = "a@example.org b@example.org"
    watch.save()
    halves = [("09:10", "09:30"), ("09:40", "10:00"), ("10:10", "10:30"), ("10:40", "11:00")]
    halves += [("11:10", "11:30"), ("11:40", "12:00")]
    rates = {}
    for half in chance.sample(halves + chance.sample(halves, 3), k=9):
        rates[half] = chance.choice([0, 0, 7, 31, 58]) + len(rates) / 100
        rain(office, rates[half], *half)
        if chance.random() < 0.3:
            thresholds.append(set_level(watch, chance.choice([12, 20, 33]), "rain_1h").threshold_mm)
        if chance.random() < 0.3:
            rates[half] = chance.choice([1, 44]) + chance.random() / 10
            rain(office, rates[half], *half)
            rain(office, rates[half], *half)
    steps_mm = [0] * 5 + [rates[half] / 6 for half in halves for _step in range(3)]
    wanted, stands = [], False
    for step, total_mm in enumerate(np.convolve(steps_mm, np.ones(6), "valid"), 1):
        if stands != (total_mm >= thresholds[-1] * (0.9 if stands else 1)):
            stands = not stands
            wanted.append(
                (["cleared", "reached"][stands], f"{at('09:00') + step * 10 * MINUTE:%H:%M}")
            )
    assert crossed(watch, threshold_mm=thresholds[-1]) == wanted
    assert bool(level_of(watch).reached_at) == stands
    for event in Event.objects.all():
        assert sorted(n.recipient for n in event.notices.all()) in ([], watch.addresses)
    assert sorted(mail.extra_headers["Message-ID"] for mail in mailoutbox) == sorted(
        f"<{notice.key}@amagumo>" for notice in Notice.objects.all()
    )
    said = watch.events.filter(threshold_mm=thresholds[-1], notices__isnull=False)
    if last := said.exclude(kind="expected").order_by("pk").last():
        assert (last.kind == "reached") == stands


def test_the_live_watch_keeps_an_account_and_a_replay_repeats_it(
    office, watch, clock, as_role, client
):
    """At 30 mm/h, 20 mm take 40 minutes. A shower of ten minutes then gives a false alarm."""
    watch.region.products.update(inputs_read=at("09:00"))
    watch.areas.update(inputs_read=None)
    for rate_mm_h, first, last in ((30, 550, 580), (0, 590, 640), (30, 650, 650), (0, 660, 720)):
        for minute in range(first, last + 1, 10):
            end = f"{minute // 60:02}:{minute % 60:02}"
            clock(at(end) + 3 * MINUTE)
            rain(office, rate_mm_h + 0.3 * bool(rate_mm_h), end, end)
    wanted = {"hits": 1, "misses": 0, "false_alarms": 1, "median_lead_minutes": 30}
    live = own_account(watch)["total"]["forecast"]
    assert live | wanted == live

    analyst, notices = as_role("analyst"), Notice.objects.count()
    form = {"start": "2024-07-01T09:00", "end": "2024-07-01T12:00", "own_levels": "on"}
    form |= {"quantity": "rain_1h", "statistic": "max", "thresholds_mm": "4, 100"}
    page = analyst.post(f"/watch/regions/{watch.pk}/account/", form).url
    work()
    report = analyst.get(page).context["report"]
    own, low, high = (row["forecast"] for row in report.result["levels"])
    assert own == live
    assert (low["hits"], low["misses"], high["leads_minutes"]) == (0, 2, [])
    assert Notice.objects.count() == notices
    shared = report.links.create().get_absolute_url()
    assert "hits 1, misses 2" in client.get(shared).text
    assert b"Aso,warning,rain_1h,mean,20.0" in client.get(f"{shared}report.csv").getvalue()
    assert 'value="4, 100"' in analyst.get(report.again_url()).text


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        ({"start": "2024-07-01T12:00Z"}, "after the start"),
        ({"start": "2024-07-01T10:00Z"}, "no frames"),
        ({"own_levels": False}, "nothing to replay"),
        ({"levels": ["rain_2h:mean:5"]}, "not a level"),
    ],
)
def test_a_replay_that_cannot_work_is_refused_at_once(watch, as_role, asked, cause):
    order = {"start": "2024-07-01T08:00Z", "end": "2024-07-01T12:00Z"} | asked
    answer = as_role("analyst").post(
        f"/api/v1/watches/{watch.pk}/replay", order, "application/json"
    )
    assert (answer.status_code, cause in answer.text) == (400, True)


def test_a_radar_that_stops_and_resumes_gives_one_notice_of_each(office, watch, clock, mailoutbox):
    watch.webhook_url = "http://127.0.0.1:1/"
    watch.save()
    for time in ("12:05", "12:06"):
        clock(at(time))
        running.run_checks()
        work()
    hour(office, 0, "12:00")
    for _time in range(2):
        running.run_checks()
        work()
    assert [mail.subject.split(": ")[1] for mail in mailoutbox] == [
        "No data is coming from Radar, so warnings may be missed.",
        "Data is coming from Radar again.",
    ]
    assert not Notice.objects.filter(channel="webhook").exists()


def test_an_archive_has_not_stopped(office, watch, clock):
    old = Source.objects.create(name="Old", kind="gauges", facts=office.gauges.facts)
    watch.region.sources.set([old])
    clock(at("12:00", day=9))
    office.upload(gauge_text(), old, "gauges.csv")
    running.run_checks()
    assert not watch.alerts.exists()


def test_a_silent_inbox_is_one_notice_and_shows_in_health(watch, clock, client, as_role):
    status.show_life(status.INBOX)
    clock(at("12:30"))
    running.run_checks()
    outages.check()
    assert [(alert.kind, alert.part) for alert in watch.alerts.all()] == [("stopped", "inbox")]
    assert client.get("/health").json().items() >= {"inbox": False, "clock": True}.items()
    assert client.get("/health?all").status_code == 503
    viewer = as_role("viewer")
    assert "amagumo_inbox_up 0" in viewer.get("/api/v1/status/metrics").text
    assert "inbox is not being read" in viewer.get(watch.get_absolute_url()).text
    Heartbeat.objects.filter(name=status.WORKER).delete()
    assert client.get("/health").json()["clock"] is False


def test_a_time_without_frames_is_refused_in_its_form(watch, as_role):
    jobs = Job.objects.count()
    asked = {"time": "2020-01-01T00:00"}
    page = as_role("analyst").post(f"/watch/regions/{watch.pk}/forecast/issue/", asked).text
    assert ("no frames in the three hours" in page, Job.objects.count()) == (True, jobs)


def test_removing_a_level_asks_first(watch, as_role):
    analyst, page = as_role("analyst"), f"/watch/levels/{level_of(watch).pk}/delete/"
    assert "Remove this level of Aso?" in analyst.get(page).text
    assert level_of(watch)
    analyst.post(page)
    assert not watch.areas.get().levels.exists()


def test_a_second_nowcast_of_a_region_waits_for_the_first(watch):
    first = Job.objects.claim(planning.queue_forecast_from(watch, None).pk)
    second = planning.queue_forecast_from(watch, None)
    assert Job.objects.claim(second.pk) is None
    first.succeed()
    assert Job.objects.claim(second.pk) == second


def test_a_correction_is_carried_only_until_the_tanks_have_forgotten_it(office, watch, clock):
    clock(at("12:00", day=31))
    for day in (5, 25, 26, 27):
        hour(office, 1, "09:00", day)
    hour(office, 9, "09:00")
    assert [product.revision for product in watch.soil().order_by("end")] == [2, 2, 1, 1, 1]
