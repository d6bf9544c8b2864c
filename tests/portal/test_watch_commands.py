import json

import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr

from portal.cli.main import main
from tests.rain_patterns import blob
from tests.samples import GRID, gauge_text, radar_dataset, save

ENDS = ["09:10", "09:20", "09:30", "09:40", "09:50", "10:00"]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    save(radar_dataset(6, ENDS, 10, "mm/h"), "even.nc")
    moving = [blob(GRID.shape, 15, 10 + number, size=4) for number in range(6)]
    save(radar_dataset(moving, ENDS, 10, "mm/h"), "moving.nc")
    (tmp_path / "ascent.csv").write_text("p,dir,speed (m/s)\n900,180,5\n700,270,10\n")
    return lambda line: (main(line.split()), *capsys.readouterr())


def test_nowcast_writes_calibrated_rates_totals_and_chances(run, tmp_path):
    (tmp_path / "gauges.csv").write_text(gauge_text(9))
    line = "nowcast --radar even.nc --gauges gauges.csv --out r.nc --hourly h.nc --thresholds 2.5"
    assert run(line)[0] == 0
    rates, hours = (xr.load_dataset(name, engine="netcdf4") for name in ("r.nc", "h.nc"))
    assert rates.time.dt.strftime("%H:%M").values[[0, -1]].tolist() == ["10:10", "13:00"]
    np.testing.assert_allclose(rates.precipitation_rate, 9, rtol=0.05)
    np.testing.assert_allclose(hours.precipitation_amount, np.full((3, 30, 40), 9), rtol=0.05)
    assert hours.chance_of_2p5_mm.min() > 0.9


def test_a_soundings_wind_steers_what_shows_no_motion(run):
    code, _out, notes = run("nowcast --radar even.nc --lead 30 --sounding ascent.csv --out r.nc")
    unseen = xr.load_dataset("r.nc", engine="netcdf4").precipitation_rate[-1, 15].isnull()
    # 18 km in half an hour is 19.3 cells of 0.01°.
    assert (code, unseen.sum().item(), "steering wind" in notes) == (0, 19, True)


def test_a_sounding_has_flags_of_its_own(run, tmp_path):
    rows = [f"2024-07-01 00:00,{level}" for level in ("900,180,18", "700,270,36")]
    (tmp_path / "bare.csv").write_text("\n".join(["time,p,dir,speed", *rows]))
    line = "nowcast --radar even.nc --lead 30 --sounding bare.csv --out r.nc"
    refusal = run(line)[2]
    assert "--sounding-time-zone" in refusal
    assert "--sounding-wind-unit" in refusal

    line += " --time-zone JST --sounding-wind-unit km/h"
    assert "2024-06-30" in run(line)[2]  # as too old: midnight in Japan is 19 hours before
    code, _out, notes = run(f"{line} --sounding-time-zone UTC")
    unseen = xr.load_dataset("r.nc", engine="netcdf4").precipitation_rate[-1, 15].isnull()
    assert (code, unseen.sum().item(), "over 12 hours" in notes) == (0, 19, False)


def test_track_prints_and_writes_the_same_tracks(run, tmp_path):
    line = "track --radar moving.nc --json --out t.csv --sounding ascent.csv --hodograph h.html"
    tracks = json.loads(run(line)[1])["tracks"]
    assert tracks[1]["centroid_km_h"] == pytest.approx([5.6, 0], abs=0.3)
    assert pd.read_csv("t.csv").groupby(["track", "extrapolated"]).size().tolist() == [6, 3, 6, 3]
    assert "Wind (hPa)" in (tmp_path / "h.html").read_text()
    assert "6 km/h to 090°" in run("track --radar moving.nc --out t.geojson")[1]
    assert shapely.from_geojson((tmp_path / "t.geojson").read_text()).length > 0.09


def test_areas_gives_totals_with_names_as_text(run, tmp_path):
    geometry = shapely.box(130.3, 33.1, 130.5, 33.2).__geo_interface__
    feature = {"type": "Feature", "properties": {"name": "=1+1"}, "geometry": geometry}
    (tmp_path / "a.geojson").write_text(json.dumps(feature))
    assert "spin up" in run("areas --rain even.nc --areas a.geojson --period 1h --out a.csv")[2]
    (row,) = pd.read_csv("a.csv").itertuples()
    assert (row.area, row.rain_1h_mean_mm, row.rain_1h_coverage) == ("'=1+1", 6, 0.5)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("nowcast --radar even.nc --lead 181 --out r.nc", "1 to 180"),
        ("nowcast --radar even.nc --out even.nc", "overwrite"),
        ("nowcast --radar even.nc --out r.nc --steering-wind west", "not a wind"),
        ("nowcast --radar even.nc --out r.nc --thresholds 5", "--hourly"),
        ("nowcast --radar ascent.csv --out r.nc", "soundings"),
        ("track --radar even.nc --out t.nc", "must end in"),
        ("areas --rain even.nc --areas missing.json", "missing.json"),
    ],
)
def test_a_refusal_is_one_line_and_writes_nothing(run, tmp_path, line, cause):
    code, _out, error = run(line)
    assert (code, error.count("\n"), cause in error) == (1, 1, True)
    assert not (tmp_path / "r.nc").exists()


def test_nowcast_writes_members_whose_totals_are_their_rates(run):
    assert run("nowcast --radar moving.nc --lead 60 --out r.nc --hourly h.nc --members 3")[0] == 0
    rates, hours = (xr.load_dataset(name, engine="netcdf4") for name in ("r.nc", "h.nc"))
    assert dict(rates.member_rate.sizes) == {"time": 6, "member": 3, "y": 30, "x": 40}
    assert rates.member_rate.std("member").max() > 0.1
    whole = rates.member_rate.mean("time", skipna=False)
    totals = hours.member_amount[0].where(whole.notnull())
    np.testing.assert_allclose(totals, whole, rtol=0.02, atol=0.01)
    # The forecast itself can still be read from such a file.
    assert run("nowcast --radar r.nc --lead 10 --out again.nc")[0] == 0
    assert run("nowcast --radar h.nc --lead 60 --out later.nc")[0] == 0


@pytest.mark.parametrize(
    ("flags", "cause"),
    [("--out r.nc --members 1", "2 to 100 members"), ("--out r.tif --members 2", "end in one of")],
)
def test_members_that_cannot_be_written_are_refused(run, flags, cause):
    code, _out, told = run(f"nowcast --radar even.nc {flags}")
    assert code
    assert cause in told
