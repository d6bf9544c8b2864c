import json
import zipfile

import numpy as np
import pytest
import xarray as xr

from analysis.synthetic.odim import write_odim
from portal.cli.main import main
from tests.radar_samples import dx, grib2, pair_of_radars, shower_gauges, showers


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("radars")
    (folder / "gauges.csv").write_text(shower_gauges())
    scans = [write_odim(folder / f"{v.name}-{v.time:%H%M}.h5", v) for v in pair_of_radars()]
    return scans, folder / "gauges.csv"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*words):
        return main(list(map(str, words))), *capsys.readouterr()

    return run


def error_of(values):
    truth = showers(values.x, values.y)
    return float(abs(values / truth - 1).quantile(0.95))


def test_composite_finds_the_gains_and_closes_the_seam(run, files):
    scans, gauges = files
    flags = "--period 1h --method lowest-beam --diagnostics --json --out out.nc".split()  # noqa: SIM905
    code, out, _err = run("composite", "--radar", *scans, "--gauges", gauges, *flags)
    fits = {fit["radar"]: fit["a"] for fit in json.loads(out) if fit["basis"] == "gauges"}
    assert (code, fits) == (0, pytest.approx({"West": 0.649, "East": 1.54}, rel=0.02))
    made = xr.load_dataset("out.nc", engine="netcdf4").squeeze("time")
    assert error_of(made.precipitation_amount) < 0.06 < 0.3 < error_of(made.uncalibrated_amount)
    number = made.radar_used.sel(x=129.6, y=33, method="nearest").item()
    assert json.loads(made.radars)[f"{number:g}"]["name"] == "West"
    assert (made.beam_height.isnull() == made.precipitation_amount.isnull()).all()


def test_analyse_takes_an_archive_of_polar_scans_with_a_bad_one_in_it(run, files):
    scans, gauges = files
    with zipfile.ZipFile("scans.zip", "w") as archive:
        for path in scans:
            archive.write(path, path.name)
        archive.writestr("bad.h5", scans[0].read_bytes()[:3000])
    code, _out, err = run(
        "analyse",
        "--radar",
        "scans.zip",
        "--gauges",
        gauges,
        "--out",
        "out.nc",
        "--period",
        "1h",
        "--method",
        "mean-field-bias",
    )
    made = xr.load_dataset("out.nc", engine="netcdf4")
    assert (code, made.time.size, "beam_height" in made) == (0, 1, True)
    assert error_of(made.precipitation_amount) < 0.06
    assert "Left out: bad.h5: The file is damaged or cut short" in err


def test_a_radar_that_drops_out_leaves_unseen_cells_and_a_note(run, files):
    scans = [path for path in files[0] if path.name < "East-1230" or "West" in path.name]
    _code, _out, err = run("composite", "--radar", *scans, "--out", "out.nc", "--quantity", "rate")
    rate = xr.load_dataset("out.nc", engine="netcdf4").precipitation_rate.sel(
        y=33, method="nearest"
    )
    seen = np.isfinite(rate.sel(x=[130.3, 130.8], method="nearest")).values
    assert seen[[0, -1]].tolist() == [[True, True], [True, False]]
    assert "12:30:00Z (+3): No scans from East" in err


def test_radars_without_sites_are_each_given_their_own(run, tmp_path):
    (tmp_path / "a").write_bytes(dx())
    (tmp_path / "b").write_bytes(dx().replace(b"10908", b"10832"))
    words = ["composite", "--radar", "a", "b", "--out", "out.nc", "--cell-km", 5]
    assert "--site NAME=" in run(*words)[2]
    assert "cannot share one site" in run(*words, "--site", "8,48,900")[2]
    assert run(*words, "--site", "10908=8,48,900", "--site", "10832=9,48,700")[0] == 0


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--method best", "There is no method “best”"),
        ("--chain most_blockage=2", "from 0 to 0.9"),
        ("--option colour=red", "There is no option “colour”"),
        ("--period 15min", "whole steps of 10min"),
        ("--period 1d", "fills no such period"),
        ("--bounds 10,50,11,51", "No radar reaches the grid"),
        ("--cell-km 0", "from 0.05 to 50 km"),
        ("--quantity echo-top", "more than one elevation"),
        ("--zr 200", "is not B,β"),
    ],
)
def test_composite_names_what_is_wrong(run, files, tmp_path, flags, cause):
    code, _out, err = run("composite", "--radar", *files[0][:4], "--out", "out.nc", *flags.split())
    assert (code, cause in err, list(tmp_path.iterdir())) == (1, True, [])


def test_echo_tops_are_not_analysed_as_rain(run, files, tmp_path):
    (tmp_path / "tops.bin").write_bytes(grib2([1, 2, 3, 3], 2, 2, parameter=(15, 192)))
    code, _out, err = run("analyse", "--radar", "tops.bin", "--gauges", files[1], "--out", "out.nc")
    assert (code, "Its kind is “field”" in err) == (1, True)


def test_zr_finds_the_relation_of_a_radar_that_reads_high(run, files):
    scans, gauges = files
    assert "one radar at a time" in run("zr", "--radar", *scans, "--gauges", gauges)[2]
    fit = json.loads(run("zr", "--radar", *scans[::2], "--gauges", gauges, "--json")[1])[0]["fit"]
    assert (fit["b"], fit["beta"]) == pytest.approx((399, 1.6), rel=0.06)


def test_levels_prints_a_set_that_inspect_can_use(run, data):
    path = data / "jma_grib2/20200707000000_grib2.bin"
    fitted = json.loads(run("levels", "--radar", path, "--json")[1])
    assert sum(row["count"] for row in fitted["rows"]) == 546_222
    total = json.loads(run("inspect", path, "--json", "--levels", fitted["levels"])[1])["sum"]
    assert total == pytest.approx(
        sum(row["value"] * row["count"] for row in fitted["rows"]), rel=1e-3
    )
