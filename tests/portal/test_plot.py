import io
import itertools

import numpy as np
import pytest
from PIL import Image

import amagumo
from analysis.core.rendering import View
from portal.charts import basemap, labels
from portal.cli.main import main
from tests.samples import filled, gauge_text, radar_dataset, save

pytestmark = pytest.mark.filterwarnings("error:Glyph", "ignore::amagumo.AmagumoWarning")
HOURS = ["08:00", "09:00", "10:00"]
BLUE, YELLOW = (0, 0x41, 0xFF), (0xFA, 0xF5, 0)  # JMA's for 10 and 20 mm in an hour


def middle(image):
    """The commonest colour of the map, which is the rain's over a little of the ground's."""
    pixels = np.asarray(image.convert("RGB"))
    return np.median(pixels[len(pixels) // 4 : len(pixels) // 2].reshape(-1, 3), axis=0)


def test_a_total_has_the_colour_of_its_sum(tmp_path):
    rain = save(radar_dataset(8, HOURS), tmp_path / "rain.nc")
    assert main(["plot", "--rain", str(rain), "--out", str(tmp_path / "map.png")]) == 0
    assert middle(Image.open(tmp_path / "map.png")) == pytest.approx(BLUE, abs=36)  # 24 mm in 3 h
    hour = amagumo.plot(radar_dataset(25, HOURS), start="2024-07-01T09:00Z", width=480)
    assert middle(Image.open(io.BytesIO(hour))) == pytest.approx(YELLOW, abs=36)


def test_an_animation_shows_each_period_in_turn(tmp_path):
    rains = [radar_dataset(mm, [hour]) for mm, hour in zip((12, 25, 12), HOURS, strict=True)]
    amagumo.plot(rains[::-1], out=tmp_path / "map.gif", width=480)
    with Image.open(tmp_path / "map.gif") as film:
        assert film.n_frames == 3
        for number, colour in enumerate((BLUE, YELLOW, BLUE)):
            film.seek(number)
            assert middle(film) == pytest.approx(colour, abs=40)
            legend = {(0xF2, 0xF2, 0xFF), BLUE, YELLOW, (0xB4, 0, 0x68)}
            assert legend <= {rgb for _count, rgb in film.convert("RGB").getcolors(2**16)}


def test_a_figure_has_its_texts_in_japanese_and_the_users_as_typed(tmp_path):
    (tmp_path / "gauges.csv").write_text(gauge_text(4))
    svg = amagumo.plot(
        radar_dataset(filled(2), ["08:00", "10:00"]), tmp_path / "gauges.csv", language="ja",
        out=tmp_path / "map.svg", zone="Asia/Tokyo", credit="$a_b$ <JMA>", step="1h",
    ).decode()  # fmt: skip
    for text in (
        "3時間雨量",
        "16:00 – 19:00 JST",
        "佐賀",
        " km",
        "GeoNames",
        "$a_b$ &lt;JMA&gt;",
        "下限",
    ):
        assert text in svg


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"out": "map.jpg"}, "must end in"),
        ({"place": "qqqq"}, "no town named"),
        ({"start": "2030-01-01"}, "The grids cover 2024"),
        ({"language": "fr"}, "one of en, ja"),
        ({"width": 5}, "480 to 3000"),
        ({"zone": "Mars"}, "Mars"),
    ],
)
def test_bad_input_names_its_cause(given, cause):
    with pytest.raises(amagumo.InputError, match=cause):
        amagumo.plot(radar_dataset(), **given)


def test_a_degree_of_the_scale_bar_is_as_long_as_on_the_earth():
    km, pixels = basemap.scale_bar(View(10, 59.5, 12, 60.5, 1000, 1000))
    assert (km, km / pixels * 500) == (10, pytest.approx(55.8, rel=0.01))


@pytest.mark.parametrize("language", ["en", "ja"])
def test_names_keep_apart_and_more_come_closer_in(language):
    def names(west, south, east, north):
        found = labels.place_labels(View(west, south, east, north, 900, 700), language).towns
        places = [
            ((t.lon - west) / (east - west) * 900, t.lat / (north - south) * 700) for t in found
        ]
        assert min(np.hypot(*np.subtract(a, b)) for a, b in itertools.combinations(places, 2)) > 30
        return {town.text for town in found}

    country, prefecture = names(122, 26, 148, 46), names(129.6, 31.8, 131.8, 33.3)
    assert {"Tokyo", "東京"} & country
    assert {"Hitoyoshi", "人吉"} & (prefecture - country)
