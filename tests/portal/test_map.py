import base64
import re
import zlib
from urllib.parse import parse_qsl

import numpy as np
import pytest

from portal.accounts.models import User
from portal.products.map_frames import UNDEFINED, UNSEEN
from portal.watch.standings import next_hour_on_map
from tests.portal.figures import checked
from tests.portal.watching import open_watch, rain, set_level
from tests.samples import LAT, LON, SITES, at, filled, gauge_text, radar_dataset

WHOLE = {"west": 130, "east": 130.4, "south": 33, "north": 33.3, "width": 40, "height": 30}
HOUR = {"span": "1h", "end": "2024-07-01T10:00Z"}


@pytest.fixture
def get(as_role):
    viewer = as_role("viewer")
    return lambda region, what, /, **query: viewer.get(
        f"/map/{region.pk}/{what}/", WHOLE | HOUR | query
    )


def pixels(frame):
    """North first, like the samples."""
    raster = frame["raster"]
    counts = np.frombuffer(zlib.decompress(base64.b64decode(raster["counts"])), "<u2")
    return counts.reshape(raster["height"], raster["width"])[::-1]


@pytest.mark.parametrize(
    ("query", "hundredths"),
    [
        ({}, 400),
        ({"layer": "radar_amount"}, 200),
        ({"layer": "calibration_factor"}, 200),
        ({"span": "3h"}, 1200),
    ],
)
def test_layers_and_totals(region, get, query, hundredths):
    frame = get(region, "frame", **query).json()
    assert (pixels(frame) == hundredths).all()
    assert "lower bound" not in frame["summary"]


def test_a_total_over_missing_hours_says_how_complete_it_is(region, get):
    frame = get(region, "frame", span="1d").json()
    assert "Only 3 h of these 24 h" in frame["summary"]
    assert frame["gauges"]["value"] == [12] * 6


def test_a_total_without_gauges_has_no_scores(office, get):
    office.upload(radar_dataset(2, ["09:00", "10:00"]), office.radar)
    region = office.open_region()
    frame = get(region, "frame", span="3h").json()
    assert ((pixels(frame) == 400).all(), frame["gauges"]["code"]) == (True, [])
    assert "No scores" in frame["summary"]
    assert ">4.00<" in get(region, "series", lon=130.1, lat=33.1, span="3h").json()["summary"]


def test_an_hour_has_jmas_colours(region, get):
    scale = get(region, "frame").json()["scale"]
    assert scale["bounds"] == [0, 1, 5, 10, 20, 30, 50, 80]
    assert scale["colours"][1::6] == ["#A0D2FF", "#B40068"]


@pytest.mark.parametrize(
    "rows", [slice(None), slice(None, None, -1)], ids=["north first", "south first"]
)
def test_rain_dry_and_unseen_are_drawn_where_they_are(office, get, rows):
    values = filled(0)
    values[:10, :10], values[20:, 30:], values[15, 15] = 7, np.nan, 0.001
    office.upload(radar_dataset(values).isel(lat=rows), office.radar)
    region = office.open_region()
    expected = np.nan_to_num(np.ceil(values * 100), nan=UNSEEN)
    assert (pixels(get(region, "frame").json()) == expected).all()
    assert pixels(get(region, "frame", width=4, height=3).json()).tolist() == [
        [700, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0, UNSEEN],
    ]  # fmt: skip
    factor = pixels(get(region, "frame", layer="calibration_factor").json())
    assert (factor[0, 0], factor[0, -1], factor[-1, -1]) == (100, UNDEFINED, UNSEEN)


def test_crowded_gauges_are_thinned_to_the_wettest(office, region, get):
    office.upload(gauge_text(30, sites={"wettest": (5, 6)}), office.gauges)
    assert get(region, "frame", width=3, height=3).json()["gauges"]["code"] == ["wettest"]
    assert len(get(region, "frame", width=400, height=300).json()["gauges"]["code"]) == 7


def test_a_point_gives_its_series_and_the_total_shown(region, get):
    row, col = SITES["A"]
    answer = get(region, "series", lon=LON[col], lat=LAT[row], span="3h").json()
    figure = checked(answer["figure"])
    assert {trace.name: trace.y for trace in figure.data} == {
        "Analysis": (4, 4, 4), "Radar": (2, 2, 2), "Gauge": (4, 4, 4),
    }  # fmt: skip
    assert 'id="point-gauge">12.00<' in answer["summary"]


def test_times_are_in_the_users_zone_and_name_it(region, get):
    User.objects.update(time_zone="Asia/Tokyo")
    assert get(region, "frame").json()["title"] == "2024-07-01 18:00–19:00 JST"
    timeline = get(region, "timeline", end="2024-07-01T18:00").json()
    assert timeline["around"] == "2024-07-01T09:00:00Z"
    assert [step["local"][11:] for step in timeline["steps"]] == ["17:00", "18:00", "19:00"]


@pytest.mark.parametrize(
    "query",
    [
        {"west": "nan"},
        {"east": 130},
        {"width": 4000, "height": 4000},
        {"layer": "x"},
        {"span": "90min"},
        {"end": "x"},
        {"start": "2030-01-01"},
    ],
)
def test_a_bad_request_gets_its_cause(region, get, query):
    response = get(region, "frame", **query)
    assert (response.status_code, list(response.json())) == (400, ["detail"])


def test_the_slider_runs_on_through_the_newest_frames_into_the_forecast(office, get):
    region = open_watch(office).region
    rain(office, 5, "10:10", "10:20")
    steps = get(region, "timeline", end="").json()["steps"]
    assert [step["local"][11:] for step in steps[2:6]] == ["10:00", "10:10", "10:20", "10:30"]
    assert [step["forecast"] for step in steps] == [False] * 5 + [True] * 18
    ahead = {"end": "2024-07-01T11:20Z", "span": "3h"}
    frame = get(region, "frame", **ahead).json()
    assert (frame["tag"], frame["gauges"]["code"]) == ("Forecast +1 h", [])
    assert (pixels(frame) == 3000).all()
    assert (
        pixels(get(region, "frame", layer="forecast_precipitation_rate", **ahead).json()) == 1000
    ).all()
    assert get(region, "frame", layer="radar_amount", **ahead).json()["nothing"]
    point = get(region, "series", lon=130.1, lat=33.1, **ahead).json()
    assert 'id="point-forecast">30.00<' in point["summary"]
    bars = {bar.name: bar for bar in checked(point["figure"]).data if bar.type == "bar"}
    assert {name: np.round(bar.y, 1).tolist() for name, bar in bars.items()} == {
        "Analysis": [10, 10, 10], "Observed": [3.3], "Forecast": [6.7, 10, 10],
    }  # fmt: skip
    assert len({width for bar in bars.values() for width in bar.width}) == 1
    newest = get(region, "frame", end="2024-07-01T10:20Z").json()
    assert (newest["tag"], newest["is_forecast"]) == ("Observed, not yet analysed", False)
    assert "<h2>Forecast" not in newest["summary"]
    assert "raster" not in get(region, "frame", end="2024-07-01T14:00Z", span="6h").json()


def test_the_map_shows_the_forecasts_recent_skill_beside_persistence(office, get):
    region = open_watch(office).region
    assert "has been observed yet" in get(region, "frame").json()["summary"]
    rain(office, 5, "10:10", "11:00")
    assert "persistence" in get(region, "frame").json()["summary"]


@pytest.mark.parametrize(("clock", "is_stale"), [("11:15", False), ("11:25", True)])
def test_overdue_data_is_called_stale(region, get, monkeypatch, clock, is_stale):
    monkeypatch.setattr("portal.products.map_timeline.timezone.now", lambda: at(clock))
    assert ("No new data" in get(region, "timeline").json()["stale"]) == is_stale


def test_an_archive_is_not_late(region, get):
    assert get(region, "timeline").json()["stale"] == ""


def text_of(html):
    return " ".join(re.sub("<[^>]*>", " ", html).split())


def test_a_time_without_data_says_so_and_shows_no_other(region, get):
    spans = {"precipitation_amount": "6h", "radar_amount": "6h", "radar_frames": "", "gauges": "1h"}
    for end in ("2020-01-01T10:00Z", "2024-07-01T12:00Z"):
        for layer, span in spans.items():
            frame = get(region, "frame", layer=layer, end=end, span=span).json()
            assert frame["nothing"] == "This layer has nothing for this time.", (layer, end)
            assert "raster" not in frame


def test_a_total_runs_from_any_time(region, get):
    asked = {"start": "2024-07-01T08:20Z"}
    assert get(region, "timeline", **asked).json()["span"] == "2h"
    assert (pixels(get(region, "frame", span="2h").json()) == 800).all()
    assert [*get(region, "timeline").json()["spans"]] == ["1h", "3h", "6h", "12h", "1d", "2d", "3d"]


def test_a_gauges_total_needs_every_period(office, region, get):
    office.upload(gauge_text(4, ["09:00", "10:00"], sites={"late": (14, 3)}), office.gauges)
    for span, count, total_mm in (("2h", 7, 8), ("3h", 6, 12)):
        found = get(region, "frame", span=span, width=400, height=300).json()["gauges"]
        assert found["rain"] == [total_mm] * count


def test_frames_show_at_their_own_times_without_a_watch(office, region, get):
    rain(office, 30, "10:10", "10:20")
    assert "Newer radar frames, up to 2024-07-01 10:20" in get(region, "frame").json()["summary"]
    own = {"layer": "radar_frames", "end": "2024-07-01T10:20Z"}
    steps = get(region, "timeline", **own).json()["steps"]
    assert [step["local"][11:] for step in steps[-3:]] == ["10:00", "10:10", "10:20"]
    frame = get(region, "frame", **own).json()
    assert ((pixels(frame) == 3000).all(), frame["tag"]) == (True, "")
    point = get(region, "series", lon=130.1, lat=33.1, **own).json()
    assert 'id="point-value">30.00 mm/h<' in point["summary"]
    assert checked(point["figure"]).data[0].y == (2, 2, 2, 30, 30)


def test_gauges_are_on_the_map_without_a_radar(office, as_role):
    office.radar.delete()
    office.upload(gauge_text(4, ["09:00", "10:00"]), office.gauges)
    viewer = as_role("viewer")
    assert 'id="map"' in viewer.get("/").text
    assert len(viewer.get("/map/0/timeline/").json()["steps"]) == 2
    frame = viewer.get("/map/0/frame/", WHOLE | HOUR | {"span": "2h"}).json()
    assert (frame["gauges"]["rain"], "nothing" in frame) == ([8] * 6, False)
    place = {"lon": LON[SITES["A"][1]], "lat": LAT[SITES["A"][0]]}
    assert 'id="point-gauge">4.00<' in viewer.get("/map/0/series/", HOUR | place).json()["summary"]
    assert viewer.get("/map/0/view.png", HOUR).getvalue()[1:4] == b"PNG"


def test_the_panel_leads_with_the_heaviest_rain_by_place(office, get):
    values = filled(1)
    values[4, 29], values[19, 10] = 71, 30  # at Saga, and at Kashima
    office.upload(radar_dataset(values), office.radar)
    region = office.open_region()
    summary = get(region, "frame", width=8, height=6).json()["summary"]
    assert text_of(summary).startswith("Heaviest rain in view Saga 71.0 mm")
    assert 'data-point="130.29500,33.25500"' in summary
    assert "Kashima 30.0 mm" in text_of(get(region, "frame").json()["summary"])


def test_areas_have_the_level_of_the_time_that_is_shown(office, get):
    watch = open_watch(office)
    area = set_level(watch, 15).area
    set_level(watch, 45, severity="emergency")
    levels = {
        clock: get(watch.region, "frame", end=f"2024-07-01T{clock}Z").json()["severities"]
        for clock in ("08:00", "10:00", "12:00")
    }
    key = str(area.pk)
    assert levels == {
        "08:00": {},
        "10:00": {key: ["warning", False]},
        "12:00": {key: ["emergency", True]},
    }
    summary = get(watch.region, "frame").json()["summary"]
    assert summary.index("&lt;b&gt;Town") < summary.index("Scores")
    assert [*get(watch.region, "ground").json()["areas"]] == [key]


def test_a_level_that_has_cleared_still_shows_at_its_time(office, get):
    watch = open_watch(office)
    set_level(watch, 8, "rain_1h")
    rain(office, 0, "10:10", "12:00")
    found = [get(watch.region, "frame", end=f"2024-07-01T{h}:00Z").json() for h in (10, 12)]
    assert [len(frame["severities"]) for frame in found] == [1, 0]


def test_the_next_hour_on_the_map_is_the_districts(office, get):
    watch = open_watch(office)
    area = set_level(watch, 15).area
    area.refresh_from_db()
    asked = dict(parse_qsl(next_hour_on_map(area).partition("?")[2]))
    answer = get(watch.region, "series", **asked).json()
    assert "1 h shown 10.0 10.0 Next hour 10.0 10.0" in text_of(answer["summary"])
    clicked = get(watch.region, "series", lon=130.15, lat=33.15, span="2h").json()
    assert (answer["area"], clicked["area"]) == (area.pk, area.pk)
    assert "2 h shown 20.0 20.0" in text_of(clicked["summary"])
    assert 'id="point-next">10.0<' in clicked["summary"]


def test_compare_keeps_its_methods_through_time(region, as_role):
    last, viewer = region.analyses().latest("end"), as_role("viewer")
    page = viewer.get(f"/compare/products/{last.pk}/?right=makihara").text
    earlier = re.search(r'href="(/compare/products/[^"]+)">←', page)[1].replace("&amp;", "&")
    page = viewer.get(earlier).text
    assert re.findall("<option selected>(.*?)<", page) == ["mean-field-bias", "makihara"]
    assert "makihara has not been run" in page


def test_an_hour_that_lacks_its_last_frame_still_has_a_next_hour(office, get):
    watch = open_watch(office)
    ends = [f"10:{minute:02}" for minute in range(5, 60, 5)]
    office.upload(radar_dataset(5, ends, 5, "mm/h"), office.radar)
    office.upload(gauge_text(10, ["11:00"]), office.gauges)
    summary = get(watch.region, "series", lon=130.15, lat=33.15, end="").json()["summary"]
    assert "up to 2024-07-01 11:00" in summary
    assert 'id="point-next">10.0<' in summary
    assert "Next hour 10.0 10.0" in text_of(summary)
