import sys

from analysis.io import formats, read, reading

READER = """
from analysis.io.contents import Stations
from analysis.io.reading import reader
from analysis.io.tables.decoding import is_text
from analysis.io.tables.stations import station_codes, stations_in
from analysis.io.tables.text import read_table


@reader("Kasa", is_text)
def read_kasa(path, inquiry):
    if not (table := read_table(path, lambda headings: "kasa" in headings, inquiry)):
        return None
    inquiry.kind = Stations.kind
    return Stations(stations_in(table, station_codes(table, inquiry), inquiry))
"""


def test_one_new_file_adds_a_format(tmp_path, monkeypatch):
    (tmp_path / "sites.txt").write_text("kasa;id;lon;lat\n1;A;130,5;33,5", "utf-16")
    assert read(tmp_path / "sites.txt").format == "CSV"
    (tmp_path / "kasa.py").write_text(READER)
    monkeypatch.setattr(formats, "__path__", [*formats.__path__, str(tmp_path)])
    monkeypatch.setattr(reading, "_READERS", [*reading._READERS])
    contents = read(tmp_path / "sites.txt")
    del sys.modules["analysis.io.formats.kasa"]
    assert (contents.format, contents.stations.lon[0]) == ("Kasa", 130.5)
