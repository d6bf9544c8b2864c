"""Tables of unknown headings, and outside forecasts, in the portal."""

import numpy as np

from portal.observations import loading, runners
from portal.observations.models import Reading, Scan, Source
from portal.reports.choices import choices
from portal.reports.loading import Loader
from tests.portal.office import work
from tests.provider_samples import grib2_field
from tests.samples import at

TABLE = "Ort;Zeit;p;q;<b>Wert</b>\n"
TABLE += "A;01.07.2024 {0}:00;50,12;8,68;1,5\nB;01.07.2024 {0}:00;51,3;12,37;0\n"
ROLES = {f"column-{at}": role for at, role in enumerate(("station", "time", "lat", "lon", "rain"))}


def test_columns_are_previewed_answered_and_remembered(office, as_role):
    source = Source.objects.create(
        name="New", kind="gauges", facts={"date_order": "dmy", "step": "1h"}
    )
    first, second = (office.upload(TABLE.format(hour), source) for hour in (9, 10))
    client, form = as_role("analyst"), {"upload": first.pk, "source": source.pk} | ROLES
    assert "&lt;b&gt;Wert" in client.get("/uploads/questions/").text
    assert client.get(f"/api/v1/uploads/{first.pk}").json()["questions"][0]["rows"][0][0] == "A"
    assert "The times have no zone." in client.post("/uploads/preview/", form).text
    assert "Only one column" in client.post("/uploads/preview/", form | {"column-2": "lon"}).text
    form |= {"unit": "mm", "time_zone": "UTC", "stamp": "end"}
    shown = client.post("/uploads/preview/", form).text
    assert all(text in shown for text in ("8.6800", "08:00–09:00", "1.50"))
    client.post("/uploads/answer/", form)
    work()
    assert office.upload(TABLE.format(11), source).status == "stored"
    second.refresh_from_db()
    assert (second.status, Reading.objects.count()) == ("stored", 6)


def test_a_models_files_are_kept_apart_and_differenced_for_reports(office):
    for hour, total in ((2, 5), (1, 2)):
        office.upload(grib2_field(np.full((3, 4), total), (0, hour), run=8), office.radar)
    frames = loading.forecast(office.radar, at("08:00"))
    assert [(f.period.start, f.load().max()) for f in frames] == [
        (at("08:00"), 2),
        (at("09:00"), 3),
    ]
    assert not Scan.objects.exists()
    choice = choices()[f"model:{office.radar.pk}"]
    (series,) = Loader(choice.span).series([choice])
    assert [(p.issued, p.frame.load().max()) for p in series.parts] == [
        (at("08:00"), 2),
        (at("08:00"), 3),
    ]


def test_a_file_does_not_wait_for_stations_that_came_while_it_was_read(office, monkeypatch):
    def overtaken(*arguments):
        monkeypatch.undo()
        result = runners._read(*arguments)
        office.upload("station,lon,lat\nA,130,33", office.gauges)
        return result

    monkeypatch.setattr(runners, "_read", overtaken)
    assert (
        office.upload("station,time,rain_mm\nA,2024-07-01T09:00Z,1", office.gauges).status
        == "stored"
    )
