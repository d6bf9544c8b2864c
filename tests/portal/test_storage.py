import io

import numpy as np
import pytest
from django.contrib.gis.geos import Point
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from hypothesis import given
from hypothesis import strategies as st

from analysis.core.earth import WGS84
from analysis.core.errors import InputError
from analysis.core.grids import AxisGrid
from portal.common.arrays import open_arrays, save_arrays
from portal.common.storage import store
from portal.observations.models import StoredGrid

VALUES = np.random.default_rng(0).random((300, 600), "f4")
VALUES[:256, 256:512] = np.nan
pytestmark = pytest.mark.django_db


def stored_by_hand(**members):
    file = io.BytesIO()
    np.savez(file, **members)
    return store("tests", file)[0]


@pytest.fixture(scope="module")
def saved(django_db_setup, django_db_blocker):
    with django_db_blocker.unblock():
        return save_arrays("tests", layers={"rain": VALUES})


@given(st.integers(0, 300), st.integers(0, 300), st.integers(0, 600), st.integers(0, 600))
def test_any_window_reads_back(saved, top, rows, left, columns):
    window = slice(top, top + rows), slice(left, left + columns)
    with open_arrays(saved) as arrays:
        np.testing.assert_array_equal(arrays.layer("rain", window), VALUES[window])


def test_equal_arrays_are_one_file(saved):
    assert save_arrays("tests", layers={"rain": VALUES.copy()}) == saved


def test_format_version_1_opens():
    """This is the documented layout, and must pass unchanged in every later release."""
    members = {
        "format_version": 1,
        "layers/rain/shape": [2, 3, 2],
        "layers/rain/0_2": np.array([[1], [2]], "<f4"),
        "tables/gauges/code": ["福岡"],
    }
    with open_arrays(stored_by_hand(**members)) as arrays:
        np.testing.assert_array_equal(
            arrays.layer("rain"), [[np.nan, np.nan, 1], [np.nan, np.nan, 2]]
        )
        assert arrays.table("gauges")["code"].tolist() == ["福岡"]


def test_a_later_format_is_refused_by_name():
    with (
        pytest.raises(InputError, match="format version 99"),
        open_arrays(stored_by_hand(format_version=99)),
    ):
        pass


def test_a_write_that_fails_leaves_no_file():
    class Failing(ContentFile):
        def chunks(self, chunk_size=None):
            yield b"half"
            raise OSError("No space left on device")

    with pytest.raises(OSError, match="No space"):
        default_storage.save("failing/file", Failing(b""))
    assert default_storage.listdir("failing") == ([], [])


@pytest.mark.parametrize(
    ("lon", "inside"), [(179.2, True), (-179.2, True), (0, False), (178, False)]
)
def test_a_footprint_across_180_degrees_is_found_from_both_sides(db, lon, inside):
    grid = AxisGrid(WGS84, [179.5, 180.5], [-17.5, -16.5])
    assert StoredGrid.of(grid).load() == grid
    assert (
        StoredGrid.objects.filter(footprint__contains=Point(lon, -17, srid=4326)).exists() == inside
    )
