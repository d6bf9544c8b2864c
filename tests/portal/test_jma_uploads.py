"""JMA's gauge files and workbooks, through the upload page and the commands."""

import json
import shlex

import pytest
import xarray as xr

from portal.cli.main import main
from portal.common.text import localised
from portal.observations.models import Reading, Source, Upload
from tests.portal.office import work
from tests.samples import HEADING, at, radar_dataset, save
from tests.table_samples import MASTER, download, workbook

HOURS = ["2024/7/1 18:00:00", "2024/7/1 19:00:00", "2024/7/1 20:00:00"]
EARLY = download([("青山", ["1,0,8", "4,0,8"]), ("川上", ["0.0,0,8", "9,0,4"])], HOURS[:2])
LATE = download([("青山", ["4,0,8", "2,0,5"])], HOURS[1:])


def stored():
    readings = Reading.objects.order_by("station__code", "end")
    return [(r.station.code, r.end.hour, r.rain_mm, r.flag) for r in readings]


@pytest.fixture
def page(as_role):
    """Answers the last form on the upload page as a browser would, and returns its fields."""
    analyst = as_role("analyst")

    def answer(**answers):
        form = analyst.get("/uploads/questions/").context["forms"][-1]
        filled = {field.name: field.value() for field in form if field.value()}
        uploads = [upload.pk for upload in form.uploads]
        response = analyst.post("/uploads/answer/", filled | answers | {"upload": uploads})
        assert response.status_code == 302, response.context["form"].errors
        work()
        return form.fields

    return answer


@pytest.mark.parametrize("table_first", [True, False])
def test_readings_and_their_table_meet_in_either_order(office, page, as_role, table_first):
    files = [(MASTER.encode("cp932"), "ame_master.csv"), (EARLY, "data.csv")]
    for content, name in files if table_first else files[::-1]:
        office.upload(content, name=name)
        page()
    assert stored() == []
    fields = page(**{"station_codes-0": "川上=85001"})
    assert fields["station_codes-0"].choices[2] == ("川上=85001", "85001 佐賀 (33.10, 130.05)")
    assert stored() == [
        ("82001", 9, 1, ""), ("82001", 10, 4, ""),
        ("85001", 9, 0, "trace"), ("85001", 10, 9, "incomplete"),
    ]  # fmt: skip
    detail = as_role("viewer").get(Upload.objects.get(name="data.csv").get_absolute_url())
    assert "too few data" in detail.text
    again = download([("川上", ["3,0,8"])], HOURS[2:])
    assert office.upload(again, Source.objects.get(name="AMeDAS")).status == "stored"
    assert stored()[-1] == ("85001", 11, 3, "")


def test_a_source_adds_each_answered_name_to_those_it_has(office, page):
    office.upload(MASTER + "佐賀,85003,雨,青山,33,1,130,1,5,－\n", office.gauges)
    office.upload(
        download([("川上", ["1,0,8"])], HOURS[:1]), office.gauges, station_codes="川上=82002"
    )
    office.upload(EARLY, office.gauges)
    assert "station_codes-1" not in page(**{"station_codes-0": "青山=85003"})
    office.gauges.refresh_from_db()
    assert set(office.gauges.facts["station_codes"].split(",")) == {"川上=82002", "青山=85003"}
    assert {row[0] for row in stored()} == {"82002", "85003"}


def test_overlapping_downloads_count_once_and_the_analysis_heeds_their_codes(office):
    office.upload(MASTER, office.gauges)
    office.upload(EARLY, office.gauges, station_codes="川上=82002")
    late = office.upload(LATE, office.gauges)
    assert (len(stored()), "same time: 1" in localised(late.warnings[0])) == (5, True)
    office.upload(radar_dataset(2, ["09:00", "10:00", "11:00"]), office.radar)
    analyses = office.open_region().analyses()
    notes = {
        hour: " ".join(map(localised, analyses.get(end=at(f"{hour}:00")).notes))
        for hour in ("09", "10")
    }
    assert "quality code (1): 82002" in notes["10"]
    assert "quality code" not in notes["09"]


def test_a_newer_station_table_brings_in_what_the_older_could_not_place(office):
    office.upload(MASTER, office.gauges)
    upload = office.upload(
        download([("青山", ["1,0,8"]), ("新田", ["2,0,8"])], HOURS[:1]), office.gauges
    )
    assert (len(stored()), "新田" in localised(upload.warnings[0])) == (1, True)
    office.upload("station,name,lon,lat\n85009,新田,130.2,33.2", office.gauges)
    upload.refresh_from_db()
    assert (stored()[-1], upload.status, upload.warnings) == (("85009", 9, 2, ""), "stored", [])


def test_a_workbook_is_one_upload_whose_sheet_the_source_remembers(office, page):
    def book(clock):
        row = ["A", f"2024-07-01T{clock}:00Z", 130.1, 33.1]
        return workbook(
            **{n: [HEADING.split(","), [*row, mm]] for n, mm in (("Raw", 9), ("QC", 1))}
        )

    office.upload(book("09"), office.gauges, "rain.xlsx")
    assert page(sheet="QC")["sheet"].widget.choices[1:] == [("Raw", "Raw"), ("QC", "QC")]
    office.upload(book("10"), Source.objects.get(pk=office.gauges.pk), "more.xlsx")
    assert stored() == [("A", 9, 1, ""), ("A", 10, 1, "")]


def test_a_table_without_a_time_is_offered_that_of_the_radar_beside_it(office, page):
    office.upload(radar_dataset(), office.radar, "radar.nc")
    office.upload("station,lon,lat,rain_mm\nA,130.1,33.1,3", office.gauges)
    assert "radar.nc" in page()["time"].help_text
    assert Reading.objects.values_list("start", "end").get() == (at("09:00"), at("10:00"))


def test_a_later_files_other_case_is_pointed_out(office):
    office.upload(f"{HEADING}\nFukuoka,2024-07-01T09:00Z,130,33,1", office.gauges)
    later = office.upload(f"{HEADING}\nFUKUOKA,2024-07-01T10:00Z,130,33,1", office.gauges)
    assert localised(later.warnings[0]).startswith("Fukuoka, FUKUOKA differ only in case")


def test_the_commands(tmp_path, monkeypatch, capsys):
    def run(words):
        return main(shlex.split(words)), *capsys.readouterr()

    monkeypatch.chdir(tmp_path)
    save(radar_dataset(2, ["09:00", "10:00", "11:00"]), tmp_path / "radar.nc")
    for name, content in (("master", MASTER.encode()), ("early", EARLY), ("late", LATE)):
        (tmp_path / f"{name}.csv").write_bytes(content)
    summary = json.loads(run("inspect early.csv --json")[1])
    assert (summary["sum"], summary["flags"]) == (14, {"trace": 1, "incomplete": 1})

    verify = "verify --estimate radar.nc --json --gauges early.csv late.csv"
    assert "Give --stations FILE" in run(verify)[2]
    asked = run(f"{verify} --stations master.csv")[2]
    assert "--gauge-station-codes (as in 川上=82002), choosing from: 82002 福岡" in asked
    told = "--stations master.csv --station-codes 川上=82002"
    scores = json.loads(run(f"{verify} {told}")[1])
    # The radar's 2 mm against 1, a trace, 4 and 2. The incomplete 9 mm is left out.
    assert (scores["n"], scores["bias"]) == (4, 0.25)
    assert any("more than one file gives: 1" in text for text in scores["warnings"])

    code, _out, notes = run(f"analyse --radar radar.nc --gauges early.csv {told} --out rain.nc")
    assert (code, "quality code (1): 82002" in notes) == (0, True)
    assert xr.load_dataset("rain.nc", engine="netcdf4").precipitation_amount.max() < 5
