import numpy as np
import pytest
import shapely

from analysis.core import land, towns


@pytest.mark.parametrize(
    ("typed", "name", "lon", "lat"),
    [
        ("人吉", "Hitoyoshi", 130.76, 32.21),
        ("人吉市", "Hitoyoshi", 130.76, 32.21),
        ("ＨＩＴＯＹＯ", "Hitoyoshi", 130.76, 32.21),
        ("阿蘇", "Aso", 131.12, 32.95),
        ("ｸﾏﾓﾄ", "Kumamoto", 130.71, 32.80),
        ("四日市", "Yokkaichi", 136.62, 34.97),
        ("bologna", "Bologna", 11.34, 44.49),
        ("Göteborg", "Gothenburg", 11.97, 57.71),
        ("Gothenburg", "Gothenburg", 11.97, 57.71),
        ("Paris, united states", "Paris", -95.56, 33.66),
    ],
)
def test_a_town_is_found_however_it_is_typed(typed, name, lon, lat):
    town = towns.search(typed)[0][0]
    assert (town.name, town.lon, town.lat) == (
        name, pytest.approx(lon, abs=0.06), pytest.approx(lat, abs=0.06),
    )  # fmt: skip


def test_a_town_on_the_map_comes_before_a_larger_namesake():
    assert towns.search("Gothenburg", favoured=(-101, 40, -99, 42))[0][0].region == "United States"
    assert towns.search(" ,.") == towns.search("qqqqq") == []


@pytest.mark.parametrize(
    ("english", "japanese", "prefecture"),
    [
        ("Tokyo", "東京", "東京都"),
        ("Hiroshima", "広島", "広島県"),
        ("Yokkaichi", "四日市", "三重県"),
        ("Naha", "那覇", "沖縄県"),
        ("Kofu", "甲府", "山梨県"),
        ("Bologna", "ボローニャ", "Italy"),
    ],
)
def test_japanese_names_are_in_todays_characters(english, japanese, prefecture):
    town = towns.search(english, "ja")[0][0]
    assert (town.name, town.region) == (japanese, prefecture)


def test_a_point_is_named_by_its_nearest_town():
    assert towns.place_name(130.76, 32.21, "ja") == "人吉"
    assert towns.place_name(131.094 - 360, 32.888) == "6 km S of Aso"
    assert towns.place_name(-140, -50) == "-50.000°, -140.000°"


def test_towns_and_coasts_are_found_across_180():
    box = (178, -19, 181.5, -16)
    assert towns.within(box)[0].region == "Fiji"
    lon = np.concatenate(land.coastlines((179.7, -17.1, 180.3, -16.6), 0.001))[:, 0]
    assert lon.min() < 179.9 < 180.1 < lon.max()


@pytest.mark.parametrize(
    "box",
    [(130, 32.2, 130.8, 33), (135.8, 34.9, 136.4, 35.6), (11, 44, 12, 45), (-31, 20, -30, 21)],
)
def test_the_fine_land_is_the_coarse_land_in_more_detail(box):
    def area(detail_deg):
        rings = shapely.polygons(
            [*map(shapely.linearrings, land.land_rings(box, detail_deg, oriented=True))]
            or np.empty(0, object)
        )
        return sum(p.area * (1 if p.exterior.is_ccw else -1) for p in rings)

    lon, lat = np.meshgrid(np.linspace(box[0], box[2], 200), np.linspace(box[1], box[3], 200))
    expected = land.is_land(lon, lat).mean() * shapely.box(*box).area
    assert area(0.0005) == pytest.approx(expected, rel=0.03)


def test_a_close_view_has_a_finer_coast():
    fine, coarse = (sum(map(len, land.coastlines((130, 32.2, 130.8, 33), d))) for d in (2e-4, 0))
    assert fine > 5 * coarse


def test_the_borders_of_prefectures_are_near_the_official_ones(data):
    official = shapely.from_geojson((data / "boundaries/prefectures.geojson").read_text())
    borders = shapely.union_all(shapely.boundary(shapely.get_parts(official)))
    ours = shapely.points(np.concatenate(land.prefectures((128, 30, 146, 46), 1e-4)))
    assert np.percentile(111 * shapely.distance(ours, borders), 90) < 1
