import io
import json
import zipfile

import numpy as np
import pyogrio.raw
import pyproj
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from analysis.core.earth import WGS84
from analysis.core.errors import InputError
from analysis.core.grids import AxisGrid
from analysis.core.periods import HOUR, Period
from analysis.hydrology.areas import AreaCells, area_km2, cover, polygons
from analysis.hydrology.soil_water import SPUN_UP, Soil
from analysis.hydrology.totals import Piece, area_series
from analysis.io import read
from analysis.io.boundaries import read_boundaries
from tests.rain_patterns import START, km_grid
from tests.samples import GRID, filled

SQUARE = shapely.box(130.1, 33.1, 130.2, 33.2)


def summarised(shape, values, grid=GRID):
    cells = AreaCells([cover(shape, grid)])
    found = cells.statistics(cells.pick(values[cells.window]))
    return found.mean[0], found.max[0], found.coverage[0]


def brute_force(shape, values, grid):
    """Cut every cell's box with the shape, and weigh it by the cosine of its latitude."""
    west, south, east, north = shape.bounds
    dx, dy = abs(grid.x[1] - grid.x[0]), abs(grid.y[1] - grid.y[0])
    near = np.ix_(
        (grid.y > south - dy) & (grid.y < north + dy), (grid.x > west - dx) & (grid.x < east + dx)
    )
    lon, lat = np.meshgrid(grid.x[near[1]], grid.y[near[0]])
    boxes = shapely.box(lon - dx / 2, lat - dy / 2, lon + dx / 2, lat + dy / 2)
    shapely.prepare(shape)
    weights = shapely.contains(shape, boxes) * dx * dy
    edge = shapely.intersects(shape, boxes) & (weights == 0)
    weights[edge] = shapely.area(shapely.intersection(boxes[edge], shape))
    used = (weights > 1e-9 * dx * dy) & np.isfinite(values[near])
    weights = weights * np.cos(np.radians(lat))
    return np.average(values[near][used], weights=weights[used]), values[near][used].max()


@given(st.lists(st.tuples(st.integers(-20, 180), st.integers(-20, 140)), min_size=3, max_size=8))
def test_any_polygon_matches_a_brute_force_sum(corners):
    shape = shapely.Polygon(np.array(corners) / 400 + (130, 33))
    shape = polygons(shapely.make_valid(shape, method="structure"))
    values = np.random.default_rng(0).gamma(1, 5, GRID.shape)
    if (shape & shapely.box(*GRID.bounds)).area > 1e-7:
        expected = brute_force(shape, values, GRID)
        assert summarised(shape, values)[:2] == pytest.approx(expected, rel=1e-4)


def test_prefectures_under_the_kyushu_floods_match_a_brute_force_sum(data):
    (frame,) = read(data / "jma_grib2" / "20200707000000_grib2.bin").frames
    shapes, values = (
        read_boundaries(data / "boundaries" / "prefectures.geojson").shapes,
        frame.load(),
    )
    assert len(shapes) == 47
    for name in ("福岡県", "佐賀県", "長崎県", "熊本県", "大分県", "宮崎県", "長野県"):
        expected = brute_force(shapes[name], values, frame.grid)
        assert summarised(shapes[name], values, frame.grid)[:2] == pytest.approx(expected, rel=2e-4)
    assert summarised(shapes["熊本県"], values, frame.grid)[1:] == (71, pytest.approx(1))


def test_holes_and_cells_add_up_to_the_true_area_on_a_projected_grid():
    ring = shapely.Point(131, 33).buffer(0.4) - shapely.Point(131.1, 33).buffer(0.1)
    assert cover(ring, km_grid()).km2.sum() == pytest.approx(area_km2(ring), rel=1e-5)


def test_coverage_counts_what_is_unseen_and_what_is_off_the_grid():
    values = filled(3)
    values[:, 35:] = np.nan
    half_off = shapely.box(130.3, 33.1, 130.5, 33.2)
    assert summarised(half_off, values) == pytest.approx((3, 3, 0.25), rel=1e-4)
    antipode = shapely.box(-60, 30, -40, 35)
    np.testing.assert_equal(summarised(antipode, values), (np.nan, np.nan, 0))


def test_soil_water_after_30_mm_an_hour_for_three_hours():
    soil = Soil.empty((1,))
    assert soil.after(np.array([90.0]), 3).index_mm == pytest.approx(82.70, abs=0.005)
    for _hour in range(3):
        soil = Soil.from_layers(soil.after(np.array([30.0]), 1).layers())
    assert soil.index_mm == pytest.approx(82.70, abs=0.005)


def test_soil_spins_up_in_two_weeks_and_a_gap_sets_it_back():
    soil = Soil.empty((2,)).after(np.array([0, np.nan]), 14 * 24)
    np.testing.assert_equal(soil.index_mm, [0, np.nan])
    assert soil.spin_up[0] > SPUN_UP > soil.after(np.nan, 6).spin_up[0]


def test_running_totals_share_out_periods_and_say_what_is_missing():
    cells = AreaCells([cover(SQUARE, GRID)])
    hours = [n for n in range(1, 81) if n != 79]
    pieces = [Piece(Period.ending(START + n * HOUR, HOUR), np.full(cells.size, n)) for n in hours]
    series = area_series(cells, pieces, [START + n * HOUR for n in (77.5, 79, 80, 82)])

    def found(name):
        return [(step.mean[0], step.coverage[0]) for step in series[name]]

    np.testing.assert_allclose(found("rain_1h"), [(77.5, 1), (np.nan, 0), (80, 1), (np.nan, 0)])
    np.testing.assert_allclose(found("rain_3h")[2:], [(158, 2 / 3), (80, 1 / 3)], rtol=1e-3)
    assert found("rain_72h")[2] == pytest.approx((sum(range(9, 81)) - 79, 71 / 72), rel=1e-4)


def write_geojson(path, *features):
    listed = [
        {"type": "Feature", "properties": {"name": name}, "geometry": shape.__geo_interface__}
        for name, shape in features
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": listed}))
    return path


def write_projected(path, **options):
    to_plane = pyproj.Transformer.from_crs(4326, 6670, always_xy=True).transform
    shape = shapely.transform(shapely.segmentize(SQUARE, 0.01), to_plane, interleaved=False)
    pyogrio.raw.write(
        path, np.array([shape.wkb], object), [np.array([7]), np.array(["球磨川"], object)],
        ["code", "名称"], geometry_type="Polygon", crs="EPSG:6670", **options,
    )  # fmt: skip
    return path


def zipped(folder, *endings):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for ending in endings:
            archive.write(folder / f"basin{ending}", f"folder/BASIN{ending.upper()}")
    (folder / "basin.zip").write_bytes(packed.getvalue())
    return folder / "basin.zip"


def test_a_geopackage_and_a_shift_jis_shapefile_give_the_same_area(tmp_path):
    write_projected(tmp_path / "basin.shp", encoding="cp932")
    shapefile = zipped(tmp_path, ".shp", ".shx", ".dbf", ".prj")
    for path in (shapefile, write_projected(tmp_path / "basin.gpkg")):
        assert (read_boundaries(path).shapes["球磨川"] ^ SQUARE).area < 1e-4 * SQUARE.area
    bare = zipped(tmp_path, ".shp", ".shx", ".dbf")
    with pytest.raises(InputError, match="no CRS"):
        read_boundaries(bare)
    assert list(read_boundaries(bare, crs=pyproj.CRS(6670), name_field="code").shapes) == ["7"]


def test_faulty_features_are_mended_joined_or_set_aside(tmp_path):
    bow_tie = shapely.Polygon([(0, 0), (2, 2), (2, 0), (0, 2)])
    features = [("tie", bow_tie), ("well", shapely.Point(1, 1))]
    features += [("isles", SQUARE), ("isles", shapely.box(131, 33, 131.1, 33.1))]
    found = read_boundaries(write_geojson(tmp_path / "a.json", *features))
    assert {n: s.area for n, s in found.shapes.items()} == pytest.approx({"tie": 2, "isles": 0.02})
    assert [note.rpartition(": ")[2] for note in found.notes] == ["well.", "tie.", "isles."]


def test_an_area_across_the_180th_meridian(tmp_path):
    across = shapely.Polygon([(179.5, 0), (-179.5, 0), (-179.5, 1), (179.5, 1)])
    shape = read_boundaries(write_geojson(tmp_path / "a.json", ("x", across))).shapes["x"]
    grid = AxisGrid(WGS84, 179.05 + 0.1 * np.arange(20), 0.05 + 0.1 * np.arange(10))
    values = np.tile(np.arange(20.0), (10, 1))
    assert summarised(shape, values, grid) == pytest.approx((9.5, 14, 1))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "not whole GeoJSON"),
        (b"[1]", "not whole GeoJSON"),
        (b"<OGRVRTDataSource/>", "not whole GeoJSON"),
        (b"PK\3\4 cut", "damaged"),
        (b"SQLite format 3\0 cut", "damaged"),
        (b'{"type":"Point","coordinates":[1,2]}', "no polygon"),
        (b'{"type":"Polygon","coordinates":[[[1,2]]]}', "no polygon"),
        (b'{"type":"FeatureCollection","features":[]}', "no polygon"),
        (b'{"type":"Polygon","coordinates":[[[33,130],[34,130],[34,131]]]}', "swapped"),
    ],
)
def test_refusals_name_the_file_and_the_cause(tmp_path, content, cause):
    (tmp_path / "areas").write_bytes(content)
    with pytest.raises(InputError, match=f"areas: .*{cause}"):
        read_boundaries(tmp_path / "areas")
