import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from portal.common.text import localised
from portal.jobs import queue, running
from portal.observations import storing, uploading
from portal.observations.models import Reading, Scan, Source, Station, Upload
from tests.portal.office import work
from tests.samples import HEADING, at, gauge_text, radar_dataset, save


def amounts():
    return sorted(set(Reading.objects.values_list("rain_mm", flat=True)))


def test_a_file_is_kept_byte_for_byte_and_never_served_as_a_page(office, as_role):
    content = gauge_text().encode("utf-16")
    upload = office.upload(content, office.gauges, '..\\雨量 "a".html')
    response = as_role("viewer").get(f"/uploads/{upload.pk}/original/")
    assert response.getvalue() == content
    assert response["Content-Type"] == "application/octet-stream"
    assert response["Content-Disposition"].startswith("attachment")
    assert (upload.name, upload.status, Reading.objects.count()) == ('雨量 "a".html', "stored", 6)


def test_the_same_file_twice_stores_nothing_twice(office, as_role):
    first = office.upload(gauge_text(), office.gauges, "a.csv")
    again = as_role("analyst").post(
        "/uploads/", {"files": SimpleUploadedFile("b.csv", gauge_text().encode())}
    )
    assert "uploaded before, as a.csv" in again.json()["remarks"][0]
    work()
    assert (list(Upload.objects.all()), Reading.objects.count()) == ([first], 6)


def test_equal_bytes_with_other_times_in_their_names_are_two_files(office):
    for name in ("dry_202407010900.tif", "dry_202407011000.tif"):
        office.upload(b"the same", name=name)
    assert Upload.objects.count() == 2


def test_overlapping_files_store_each_observation_once_and_the_later_counts(office):
    office.upload(gauge_text(1, ["09:00", "10:00"]), office.gauges)
    later = office.upload(gauge_text(2, ["10:00", "11:00"]), office.gauges)
    assert (Station.objects.count(), Reading.objects.count()) == (6, 18)
    assert {r.rain_mm for r in Reading.objects.filter(end=at("10:00"))} == {2}
    assert "same time: 6" in localised(later.warnings[0])
    office.upload(radar_dataset(1, ["09:00", "10:00"]), office.radar)
    office.upload(radar_dataset(2, ["10:00", "11:00"]), office.radar)
    assert [scan.load()[0, 0] for scan in Scan.objects.order_by("end")] == [1, 2, 2]


def test_the_later_file_counts_even_if_it_is_stored_first(office):
    earlier = office.upload(gauge_text(1))
    office.upload(gauge_text(2), office.gauges)
    uploading.answer(earlier, office.user, office.gauges, {})
    work()
    assert amounts() == [2]


def test_withdrawing_a_correction_brings_back_what_it_replaced(office):
    office.upload(gauge_text(1), office.gauges)
    correction = office.upload(gauge_text(2), office.gauges)
    uploading.withdraw(correction, office.user)
    work()
    assert (amounts(), Reading.objects.count()) == ([1], 6)


def test_the_page_asks_only_what_is_open_and_the_source_remembers(office, as_role):
    analyst = as_role("analyst")
    upload = office.upload(gauge_text(ends=["00:10", "00:20"], zone=""), name="amedas_0701.csv")
    assert (upload.status, upload.open_facts, amounts()) == (
        "questions",
        ["time_zone", "stamp"],
        [],
    )
    form = analyst.get("/uploads/questions/").context["forms"][0]
    assert list(form.fields) == ["source", "source_name", "time_zone", "stamp"]

    answers = {"upload": upload.pk, "source_name": "AMeDAS", "stamp": "end"}
    assert "cannot be stored without" in analyst.post("/uploads/answer/", answers).text
    assert (
        "not a time zone" in analyst.post("/uploads/answer/", answers | {"time_zone": "Mars"}).text
    )
    analyst.post("/uploads/answer/", answers | {"time_zone": "Asia/Tokyo"})
    work()
    assert Reading.objects.earliest("end").end.isoformat() == "2024-06-30T15:10:00+00:00"
    assert analyst.get("/api/v1/readings").json()["results"][0]["end"] == "2024-06-30T15:10:00Z"

    source = Source.objects.get(name="AMeDAS")
    assert office.upload(gauge_text(ends=["00:30", "00:40"], zone=""), source).status == "stored"
    office.upload(gauge_text(ends=["00:50", "01:00"], zone=""), name="amedas_0702.csv")
    assert analyst.get("/uploads/questions/").context["forms"][0].initial["source"] == source


def test_like_files_share_one_form(office, as_role):
    for hour in ("08", "09", "10"):
        office.upload(radar_dataset(ends=[f"{hour}:00"]), name=f"radar_20240701{hour}00.nc")
    office.upload(gauge_text(), name="gauges.csv")
    forms = as_role("analyst").get("/uploads/questions/").context["forms"]
    assert [len(form.uploads) for form in forms] == [3, 1]


def test_a_wrong_answer_can_be_corrected(office):
    upload = office.upload(gauge_text(zone=""), office.gauges, time_zone="UTC")
    uploading.answer(upload, office.user, None, {"time_zone": "Asia/Tokyo"})
    work()
    assert set(Reading.objects.values_list("end", flat=True)) == {at("01:00")}
    assert Source.objects.get(name="Gauges").facts["time_zone"] == "Asia/Tokyo"


def test_gauges_without_positions_wait_for_the_station_table(office):
    wide = office.upload("time,A (mm),B (mm)\n2024-07-01T10:00Z,1,2", office.gauges)
    assert wide.open_facts == ["stations"]
    office.upload("station,lon,lat\nA,130.1,33.1\nB,130.2,33.2", office.gauges)
    assert Reading.objects.get(station__location__intersects="POINT(130.2 33.2)").rain_mm == 2


def test_a_file_of_another_kind_asks_for_its_own_source(office):
    upload = office.upload(radar_dataset(), office.gauges)
    assert (upload.status, upload.source, Scan.objects.count()) == ("questions", None, 0)


def test_a_bad_file_is_refused_with_its_line_and_stores_nothing(office, as_role):
    upload = office.upload(
        gauge_text() + "X,2024-07-01T10:00Z,33.6,130.4,1", office.gauges, "bad.csv"
    )
    assert (upload.status, upload.job.status) == ("refused", "failed")
    assert not Station.objects.exists()
    assert "bad.csv: Line 8: latitude 130.4" in as_role("analyst").get("/uploads/activity/").text


def test_a_damaged_frame_stores_none_of_its_file(office, tmp_path):
    content = save(radar_dataset(ends=["09:00", "10:00"]), tmp_path / "r.nc").read_bytes()
    assert office.upload(content[:-500], office.radar).status == "refused"
    assert not Scan.objects.exists()


def test_a_crash_while_storing_leaves_nothing_and_can_be_retried(office, monkeypatch):
    def fail(*_arguments, **_options):
        raise RuntimeError("a fault")

    with monkeypatch.context() as patch:
        patch.setattr(storing, "write_readings", fail)
        upload = office.upload(gauge_text(), office.gauges)
    assert (upload.status, Station.objects.count()) == ("refused", 0)
    queue.retry(upload.job, office.user)
    work()
    assert (Upload.objects.get().status, Reading.objects.count()) == ("stored", 6)


def test_a_job_does_not_store_an_upload_that_was_withdrawn_meanwhile(office):
    upload, _new = uploading.receive(
        SimpleUploadedFile("g.csv", gauge_text().encode()), None, office.gauges
    )
    uploading.withdraw(upload, office.user)
    running.run(upload.job_id)
    assert (Upload.objects.get().status, Reading.objects.count()) == ("withdrawn", 0)


@pytest.mark.parametrize("value", [999.9, -9999])
def test_an_impossible_value_is_stored_with_its_flag(office, value):
    office.upload(f"{HEADING}\nA,2024-07-01T10:00Z,130.1,33.1,{value}", office.gauges)
    assert Reading.objects.values_list("rain_mm", "flag").get() == (value, "range")


def test_a_file_over_the_limit_costs_only_itself(office, as_role, settings):
    settings.MAX_UPLOAD_BYTES = 2**20
    files = [
        SimpleUploadedFile("big.csv", b"x" * (2**20 + 1)),
        SimpleUploadedFile("small.csv", b"x"),
    ]
    remarks = as_role("analyst").post("/uploads/", {"files": files}).json()["remarks"]
    assert remarks == ["big.csv: The file is over the limit of 1 MB."]
    assert Upload.objects.get().name == "small.csv"
