"""The map outside its page: places, files, overlays, WMS and tiles."""

import base64
import io
import json

import numpy as np
import pyogrio
import pyproj
import pytest
import rasterio
import shapely
import xarray as xr
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from owslib.util import ServiceException
from owslib.wms import WebMapService
from PIL import Image

from analysis.core.rendering import View
from analysis.core.terrain import Terrain
from portal.accounts.models import Token
from portal.charts.basemap import shading
from portal.common.models import UnusedFile
from portal.products.models import Overlay
from tests.portal.watching import open_watch
from tests.samples import GRID, LAT, LON, filled, radar_dataset

WHOLE = {"west": 130, "east": 130.4, "south": 33, "north": 33.3, "width": 600, "height": 540}
# JMA's classes and colours for an hour.
AMOUNTS = np.array([0, 0.5, 1, 5, 10, 20, 30, 50, 80, np.nan], "f4")
COLOURS = (
    "00000000 F2F2FFFF A0D2FFFF 218CFFFF 0041FFFF FAF500FF FF9900FF FF2800FF B40068FF 34404E36"
)
RGBA = np.frombuffer(bytes.fromhex(COLOURS), "u1").reshape(-1, 4)
CLASSES = np.random.default_rng(0).integers(AMOUNTS.size, size=GRID.shape)


@pytest.fixture
def patchwork(office):
    """At 10:00 each cell has the lower bound of a class. At 09:00 all have 2 mm."""
    office.upload(radar_dataset(2, ["09:00"]), office.radar)
    office.upload(radar_dataset(AMOUNTS[CLASSES]), office.radar)
    return f"{office.open_region().pk}.precipitation_amount"


@pytest.fixture
def token(office):
    return Token.issue(office.user, "GIS")


def pixels(content):
    return np.asarray(Image.open(io.BytesIO(content)))


@pytest.mark.parametrize(
    ("typed", "kind", "lon", "lat"),
    [
        ("人吉", "town", 130.75, 32.22),
        ("hitoyoshi", "town", 130.75, 32.22),
        ("Kashima", "town", 130.1, 33.11),  # there is a larger one near Tokyo
        ("熊本県", "prefecture", 130.6, 32.65),
        ("<b>town", "area", 130.15, 33.15),
        ("32.888°, 131.094°", "point", 131.094, 32.888),
        ("１３１．０９４　３２．８８８", "point", 131.094, 32.888),
        ("北緯32度53分17秒 東経131度5分38秒", "point", 131.094, 32.888),
        ("70.5W 33°30′S", "point", -70.5, -33.5),
        ("-33.5,-70.5", "point", -70.5, -33.5),
    ],
)
def test_places_come_best_first(office, as_role, typed, kind, lon, lat):
    open_watch(office) if kind == "area" or typed == "Kashima" else None
    best = as_role("viewer").get("/api/v1/places", {"q": typed}).json()["results"][0]
    assert (best["kind"], best["lon"], best["lat"]) == (
        kind, pytest.approx(lon, abs=0.02), pytest.approx(lat, abs=0.02),
    )  # fmt: skip


def test_places_are_named_in_the_readers_language_and_include_gauges(region, as_role):
    def best(q, **headers):
        found = as_role("viewer").get("/api/v1/places", {"q": q}, headers=headers)
        return found.json()["results"][0]

    assert best("Hitoyoshi", accept_language="ja")["name"] == best("人吉")["name"] == "人吉"
    assert (best("B")["kind"], best("B")["within"]) == ("gauge", "Gauges")
    assert as_role("viewer").get("/api/v1/places").status_code == 400


def test_a_total_downloads_as_a_grid(region, as_role, tmp_path):
    def saved(ending, **query):
        url = f"/api/v1/regions/{region.pk}/map.{ending}"
        (path := tmp_path / f"total.{ending}").write_bytes(
            as_role("viewer").get(url, query).getvalue()
        )
        return path

    with rasterio.open(saved("tif", start="2024-07-01T08:00Z")) as image:
        assert image.read(1) == pytest.approx(8)
        assert image.bounds == pytest.approx((130, 33, 130.4, 33.3))
    total = xr.load_dataset(saved("nc", span="6h"))
    assert total.precipitation_amount.values == pytest.approx(12)
    assert "lower bound" in total.comment
    assert xr.load_dataset(saved("nc", layer="calibration_factor")).calibration_factor.max() == 2


def test_the_view_downloads_as_a_picture_and_its_span_as_an_animation(office, as_role):
    url, viewer = f"/map/{open_watch(office).pk}/view", as_role("viewer")
    svg = viewer.get(f"{url}.svg", WHOLE | {"span": "3h"}).getvalue().decode()
    for text in (
        "Analysis · 3 h",
        "07:00–10:00 UTC",
        "Saga",
        "&lt;b&gt;Town",
        "5 km",
        "GSHHG",
        "30.0",
    ):
        assert text in svg
    film = viewer.get(f"{url}.gif", WHOLE | {"span": "2h"})
    assert Image.open(io.BytesIO(film.getvalue())).n_frames == 2
    refused = viewer.get(f"{url}.png", {"end": "2020-01-01"})
    assert refused.json() == {"detail": "This layer has nothing for this time."}


def river_file(folder):
    """A GeoPackage in a plane of Japan, with one line from west to east."""
    to_plane = pyproj.Transformer.from_crs(4326, 6670, always_xy=True).transform
    line = shapely.LineString(np.column_stack(to_plane([130.05, 130.35], [33.2, 33.2])))
    pyogrio.raw.write(
        folder / "river.gpkg", np.array([line.wkb], object), [np.array(["六角川"], object)], ["川"],
        geometry_type="LineString", crs="EPSG:6670",
    )  # fmt: skip
    return SimpleUploadedFile("river.gpkg", (folder / "river.gpkg").read_bytes())


def test_an_admin_adds_rivers_from_a_file(region, as_role, tmp_path):
    form = {
        "name": "Rivers",
        "kind": "vector",
        "credit": "MLIT",
        "colour": "#0000ff",
        "max_zoom": 1,
    }
    form |= {"name_field": "川", "upload": river_file(tmp_path)}
    assert as_role("admin").post("/admin/products/overlay/add/", form).status_code == 302
    overlay, url = Overlay.objects.get(), f"/map/{region.pk}/ground/"
    assert "MLIT" not in as_role("viewer").get(url, WHOLE).json()["credits"]
    ground = as_role("viewer").get(url, WHOLE | {"show": overlay.switch}).json()
    (run,) = ground["lines"][-1]["runs"]
    assert np.array(run) / 4 == pytest.approx([75, 360, 450, 0], abs=0.5)
    assert (ground["labels"]["areas"][0]["text"], ground["credits"][-4:]) == ("六角川", "MLIT")
    assert as_role("admin").delete(f"/api/v1/overlays/{overlay.pk}").status_code == 204
    assert UnusedFile.objects.filter(name=overlay.file).exists()


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"kind": "vector"}, "what the kind needs"),
        ({"kind": "vector", "upload": b"lon,lat"}, "not whole GeoJSON"),
        ({"kind": "vector", "upload": b'{"type": "Point", "coordinates": [1, 2]}'}, "no lines"),
        ({"kind": "tiles", "url": "http://127.0.0.1/map.png"}, "{z}, {x} and {y}"),
        ({"kind": "tiles", "url": "http://127.0.0.1; script-src */{z}/{x}/{y}"}, "after the host"),
    ],
)
def test_a_bad_overlay_is_refused_with_its_cause(office, as_role, given, cause):
    given = {k: SimpleUploadedFile("file", v) if k == "upload" else v for k, v in given.items()}
    refused = as_role("admin").post("/api/v1/overlays", given | {"name": "Mine"})
    assert (refused.status_code, cause in refused.text) == (400, True)


def test_only_the_map_may_load_a_tile_service_and_it_starts_off(region, as_role):
    service = {"name": "Tiles", "kind": "tiles", "url": "http://127.0.0.1:9/{z}/{x}/{y}.png"}
    as_role("admin").post("/api/v1/overlays", service, "application/json")
    page, other = (as_role("viewer").get(url) for url in ("/", "/regions/"))
    assert "blob: http://127.0.0.1:9" in page["Content-Security-Policy"]
    assert "127.0.0.1:9" not in other["Content-Security-Policy"]
    assert f'id="{Overlay.objects.get().switch}" data-switch>' in page.text


def test_a_hill_casts_its_shadow_to_the_south_east():
    lon, lat = GRID.centres()
    hill = Terrain(GRID, filled(900) * np.exp(-((lon - 130.2) ** 2 + (lat - 33.15) ** 2) / 0.003))
    shadow = shading([hill], View(130, 33, 130.4, 33.3, 80, 60))
    assert shadow[24, 46] > 0.2 > shadow[36, 34] + 0.15


@pytest.mark.django_db(transaction=True)
def test_owslib_and_gdal_open_the_wms_and_a_pixel_has_its_cells_class(
    patchwork, token, live_server
):
    url, bearer = f"{live_server.url}/api/v1/wms", f"Bearer {token}"
    service = WebMapService(url, "1.3.0", headers={"Authorization": bearer})
    layer = service[patchwork]
    assert layer.timepositions == ["2024-07-01T09:00:00Z", "2024-07-01T10:00:00Z"]
    assert layer.boundingBoxWGS84 == pytest.approx((130, 33, 130.4, 33.3))
    asked = {"layers": [patchwork], "bbox": (130, 33, 130.4, 33.3), "size": (40, 30)}
    asked |= {"format": "image/png", "transparent": True}
    for crs in ("EPSG:4326", "CRS:84"):
        assert (pixels(service.getmap(srs=crs, **asked).read()) == RGBA[CLASSES]).all()
    asked["srs"] = "EPSG:4326"
    earlier = service.getmap(time=layer.timepositions[0], **asked)
    assert (pixels(earlier.read()) == RGBA[2]).all()
    with pytest.raises(ServiceException, match="nothing for this time"):
        service.getmap(time="2019-01-01T00:00:00Z", **asked)
    row, col = np.argwhere(CLASSES == 6)[0]
    asked |= {"layers": [f"{patchwork}.3h"], "xy": (col, row), "info_format": "application/json"}
    (feature,) = json.load(service.getfeatureinfo(**asked))["features"]
    assert feature["properties"]["value"] == 32

    with rasterio.Env(GDAL_HTTP_USERPWD=f"anyone:{token}", GDAL_ENABLE_WMS_CACHE="NO"):
        with (
            pytest.warns(UserWarning, match="no geotransform"),
            rasterio.open(f"WMS:{url}") as listed,
        ):
            name = next(n for n in listed.subdatasets if f"LAYERS={patchwork}&" in n)
        with rasterio.open(f"{name}&FORMAT=image/png&TRANSPARENT=TRUE") as image:
            places = [(LON[col], LAT[row]) for row, col in ((0, 0), (7, 31), (29, 39))]
            found = np.array(list(image.sample(places)))
    assert (found == RGBA[CLASSES[[0, 7, 29], [0, 31, 39]]]).all()


def test_a_tile_has_its_cells_classes_where_web_mercator_puts_them(patchwork, token):
    client, (z, x, y) = Client(headers={"Authorization": f"Bearer {token}"}), (8, 220, 102)
    tile = pixels(client.get(f"/api/v1/tiles/{patchwork}/{z}/{x}/{y}.png").content)
    down, across = (np.indices((256, 256)) + 0.5) / 256 + np.array([y, x])[:, None, None]
    metres = 40_075_016.686 * (np.array([across, 2**z - down]) / 2**z - 0.5)
    lon, lat = pyproj.Transformer.from_crs(3857, 4326, always_xy=True).transform(*metres)
    row, col, inside = GRID.locate(lon, lat)
    assert inside.sum() > 2000
    assert (tile == RGBA[CLASSES[row, col] * inside]).all()
    far = f"/api/v1/tiles/{patchwork}/3/6/3.png"
    highest = [pixels(client.get(far, {"style": s}).content) for s in ("peaks", "cells")]
    assert (highest[0] == RGBA[8]).all(axis=2).sum() > (highest[1] == RGBA[8]).all(axis=2).sum()


def test_a_bad_wms_request_gets_the_standards_exception(patchwork, as_role):
    asked = {"REQUEST": "GetMap", "LAYERS": patchwork, "CRS": "CRS:84", "BBOX": "130,33,131,34"}
    for changes, answer in (
        ({"LAYERS": "9.x"}, 'code="LayerNotDefined"'),
        ({"CRS": "EPSG:6670"}, 'code="InvalidCRS"'),
        ({"FORMAT": "image/gif"}, 'code="InvalidFormat"'),
        ({"STYLES": "<x>"}, 'code="StyleNotDefined"'),
        ({"TIME": "soon"}, 'code="InvalidDimensionValue"'),
        ({"REQUEST": "GetCoverage"}, 'code="OperationNotSupported"'),
        ({"BBOX": "nan,1,2,3"}, "BBOX"),
        ({"WIDTH": 5000}, "WIDTH"),
    ):
        refused = as_role("viewer").get("/api/v1/wms", asked | {"WIDTH": 9, "HEIGHT": 9} | changes)
        assert (refused.status_code, answer in refused.text) == (400, True), changes


def test_wms_and_tiles_take_a_token_and_no_password(patchwork, office, token):
    office.user.set_password("a password")
    office.user.save()
    for url in (f"wms?request=GetLegendGraphic&layer={patchwork}", f"tiles/{patchwork}/0/0/0.png"):
        for secret, status in ((token, 200), ("a password", 401)):
            basic = base64.b64encode(f"analyst:{secret}".encode()).decode()
            answer = Client().get(f"/api/v1/{url}", headers={"Authorization": f"Basic {basic}"})
            assert answer.status_code == status
