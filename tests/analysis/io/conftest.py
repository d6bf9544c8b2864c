from dataclasses import replace

import pytest

from analysis.io import Facts, read


@pytest.fixture(scope="module")
def load_table(tmp_path_factory):
    """Read text or bytes with facts, and with the text of a station table."""
    folder = tmp_path_factory.mktemp("tables")

    def load(content, stations=None, beside=(), name="gauges.csv", **facts):
        table = load(stations).stations if stations else None
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read(folder / name, replace(Facts.parse(**facts), stations=table, beside=beside))

    return load
