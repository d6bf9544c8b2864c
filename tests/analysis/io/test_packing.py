import bz2
import gc
import gzip
import io
import lzma
import tarfile
import zipfile

import pytest

from analysis.core.errors import InputError
from analysis.io import packing, read
from analysis.io.reading import read_each
from tests.radar_samples import grib2

RAIN, TOPS = grib2([0, 1, 2, 3], 2, 2), grib2([1, 1, 1, 1], 2, 2, parameter=(15, 192))


def zipped(*contents, names=None):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for number, content in enumerate(contents):
            archive.writestr(names[number] if names else f"folder/{number}.bin", content)
    return buffer.getvalue()


def tarred(*contents):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w") as archive:
        for number, content in enumerate(contents):
            info = tarfile.TarInfo(f"{number}.bin")
            info.size = len(content)
            archive.addfile(info, io.BytesIO(content))
    return buffer.getvalue()


@pytest.fixture
def file(tmp_path):
    def write(content):
        (tmp_path / "packed").write_bytes(content)
        return tmp_path / "packed"

    return write


@pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        bz2.compress,
        lzma.compress,
        zipped,
        tarred,
        lambda c: gzip.compress(tarred(bz2.compress(c))),
    ],
)
def test_a_packed_file_reads_as_the_plain_one(file, pack):
    assert read(file(pack(RAIN))).summary() == read(file(RAIN)).summary()


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_the_rain_of_an_archive_loads_beside_a_bad_file(file, pack):
    contents = read(file(pack(TOPS, RAIN[:-9], RAIN)))
    assert contents.summary()["max"] == 1
    assert contents.summary()["unit"] == "mm"
    assert "kind “field”: 1" in contents.warnings[0]
    assert "1.bin: The file is cut short" in contents.warnings[1]


def test_what_comes_before_the_cut_in_a_tar_loads(file):
    results = [result for _name, result in read_each(file(tarred(RAIN, RAIN)[:1600]))]
    assert [isinstance(result, InputError) for result in results] == [False, True]


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])
def test_a_packed_file_that_is_cut_short_is_refused(file, pack):
    with pytest.raises(InputError, match="damaged or cut short"):
        read(file(pack(RAIN)[:-30]))


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, zipped, tarred])
def test_unpacking_stops_at_the_limit(file, pack, monkeypatch):
    monkeypatch.setattr(packing, "MOST_FILE_BYTES", 2**20)
    with pytest.raises(InputError, match="more than the limit of 1 MB"):
        read(file(pack(bytes(2**20 + 1))))


def test_an_archive_s_size_files_and_depth_have_limits(file, monkeypatch):
    nested = RAIN
    for _level in range(5):
        nested = zipped(nested)
    with pytest.raises(InputError, match="nested more than 3 deep"):
        read(file(nested))
    monkeypatch.setattr(packing, "MOST_MEMBERS", 2)
    monkeypatch.setattr(packing, "MOST_TOTAL_BYTES", 2**20)
    with pytest.raises(InputError, match="limit of 2 files"):
        read(file(tarred(RAIN, RAIN, RAIN)))
    with pytest.raises(InputError, match="limit of 1 MB"):
        read(file(tarred(bytes(600_000), bytes(600_000))))


def test_unpacked_files_stay_in_their_folder_and_go_with_their_last_use(file):
    (member,) = packing.unpack(file(zipped(RAIN, names=["../../outside.bin"])), "packed")
    folder = member.path.parent
    assert (member.name, [path.name for path in folder.iterdir()]) == ("outside.bin", ["1.bin"])
    folder = type(file(b""))(folder)
    del member
    gc.collect()
    assert not folder.exists()


def test_a_workbook_is_left_to_its_reader(file):
    path = file(zipped(b"<x/>", b"<y/>", names=["[Content_Types].xml", "xl/workbook.xml"]))
    assert [member.path for member in packing.unpack(path, "a.xlsx")] == [path]
