import json
import shlex

import numpy as np
import pandas as pd
import pytest
import shapely

from portal.cli.main import main
from tests.samples import gauge_text, radar_dataset, save

HOURS = ["09:00", "10:00"]
VERIFY = "verify --estimate radar.nc --gauges gauges.csv"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    save(radar_dataset(2, HOURS), tmp_path / "radar.nc")
    (tmp_path / "gauges.csv").write_text(gauge_text(4, HOURS))
    return lambda words: (main(shlex.split(words)), *capsys.readouterr())


def test_verify_says_whether_the_gauges_were_withheld(run, tmp_path):
    def verify(estimate, gauges):
        scores = json.loads(run(f"verify --estimate {estimate} --gauges {gauges} --json")[1])
        return [scores[name] for name in ("n", "bias", "mae", "rmse", "withheld")]

    run("analyse --radar radar.nc --gauges gauges.csv --out out.nc --method mean-field-bias")
    (tmp_path / "other.csv").write_text(gauge_text(5, HOURS, sites={"Z": (1, 1)}))
    assert verify("radar.nc", "gauges.csv") == [12, -2, 2, 2, None]
    assert verify("out.nc", "gauges.csv") == [12, 0, 0, 0, False]
    assert verify("out.nc", "other.csv") == [2, -1, 1, 1, True]
    assert verify("out.nc", "gauges.csv other.csv") == [2, -1, 1, 1, True]
    assert verify("out.nc", "gauges.csv other.csv --include-used-gauges")[::4] == [14, False]
    assert run("verify --estimate out.nc --gauges gauges.csv")[1].startswith("Not independent")


def test_products_against_a_grid_by_region_as_csv(run, tmp_path):
    save(radar_dataset(5, HOURS), tmp_path / "other.nc")
    save(radar_dataset(3, HOURS), tmp_path / "truth.nc")
    west = shapely.geometry.mapping(shapely.box(130, 33, 130.1, 34))
    features = [{"type": "Feature", "properties": {"name": "=1+1"}, "geometry": west}]
    (tmp_path / "regions.json").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    out = run(
        "verify --estimate radar.nc --compare other.nc --reference truth.nc --thresholds 3 "
        "--scales 5 --areas regions.json --start 2024-07-01T09:00Z --out scores.csv"
    )[1]
    assert "1,200 cases in one period" in out
    assert "undefined" in out
    table = pd.read_csv("scores.csv")
    found = table.query("table == 'amounts' and split == 'region' and quantity in ('n', 'bias')")
    assert (set(found.group), found.value.tolist()) == ({"'=1+1"}, [300, -1, 300, 2])
    assert table.query("table == 'fss' and quantity == 'fss'").value.tolist() == [0, 1]


def test_a_files_percentiles_are_scored(run, tmp_path):
    rain = radar_dataset(3, HOURS).rename(precipitation="precipitation_amount")
    rain["precipitation_lower"] = rain.precipitation_amount - 2
    rain["precipitation_upper"] = rain.precipitation_amount + np.array([0.5, 2])[:, None, None]
    save(rain, tmp_path / "radar.nc")
    (row,) = json.loads(run(f"{VERIFY} --json")[1])["report"]["tables"]["spread"]
    assert (row["n"], row["coverage"]["value"], row["mae"]["value"]) == (12, 0.5, 1)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--thresholds 1,heavy", "The thresholds must be"),
        ("--thresholds nan", "The thresholds must be"),
        ("--scales 0", "The scales must be"),
        ("--bounds 33,130,34,131", "is not an area"),
        ("--bounds 10,10,11,11", "no overlap in space"),
        ("--start 2025-01-01T00:00Z", "no overlap in time"),
        ("--period 30min", "periods are unequal"),
        ("--areas gauges.csv", "gauges.csv: "),
        ("--out gauges.csv", "overwrite an input"),
        ("--out scores.png", "must end in"),
        ("--compare gauges.csv", "but “grid” is needed"),
    ],
)
def test_bad_input_gives_one_line(run, flags, cause):
    code, out, err = run(f"{VERIFY} {flags}")
    assert (code, out, err.count("\n")) == (1, "", 1)
    assert cause in err
