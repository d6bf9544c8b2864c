import json
import shlex
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

from portal.cli.main import main
from tests.samples import LAT, gauge_text, radar_dataset, save

ANALYSE = "analyse --radar radar.nc --gauges gauges.csv --out out.nc"
TWO_HOURS = gauge_text(4, ["09:00", "10:00"])


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    save(radar_dataset(2, ["09:00", "10:00"]), tmp_path / "radar.nc")
    (tmp_path / "gauges.csv").write_text(TWO_HOURS)
    return lambda words: (main(shlex.split(words)), *capsys.readouterr())


def test_analyse_writes_every_period_on_the_inputs_grid(run):
    code, out, _err = run(f"{ANALYSE} --method mean-field-bias --scores")
    result = xr.load_dataset("out.nc", engine="netcdf4")
    assert code == 0
    assert result.precipitation_amount.dims == ("time", "y", "x")
    assert result.time.dt.hour.values.tolist() == [9, 10]
    assert (result.y == LAT).all()
    assert (result.precipitation_amount == 4).all()
    assert out.splitlines()[-1].split() == ["radar", "12", "-2.000", "2.000", "2.000", "undefined"]


def test_analyse_takes_a_period_and_options(run):
    run(f"{ANALYSE} --method mean-field-bias --option max_factor=1.5 --period 2h --diagnostics")
    result = xr.load_dataset("out.nc", engine="netcdf4")
    assert (np.unique(result.precipitation_amount), np.unique(result.calibration_factor)) == (
        6,
        1.5,
    )


def test_a_flag_for_one_kind_of_input_beats_the_general_one(run, tmp_path):
    (tmp_path / "gauges.csv").write_text(gauge_text(4, ["17:00", "18:00"], zone=""))
    run(
        f"{ANALYSE} --method mean-field-bias --time-zone UTC "
        "--gauge-time-zone JST --gauge-stamp start"
    )
    assert (xr.load_dataset("out.nc", engine="netcdf4").precipitation_amount == 4).all()


def test_files_of_one_stamp_take_the_period_as_their_step(run, tmp_path):
    save(radar_dataset(2, bounds=False), tmp_path / "radar.nc")
    (tmp_path / "gauges.csv").write_text(gauge_text(4))
    assert "Assumed: --radar-step 1d" in run(f"{ANALYSE} --method mean-field-bias --period 24h")[2]
    result = xr.load_dataset("out.nc", engine="netcdf4")
    assert result.time_bnds[0, 0] == np.datetime64("2024-06-30T10:00")
    assert (result.precipitation_amount == 4).all()


def test_a_repeated_radar_period_counts_once_with_a_note(run, tmp_path):
    save(radar_dataset(3), tmp_path / "again.nc")
    assert "again.nc: It repeats periods" in run(f"{ANALYSE} --radar again.nc --diagnostics")[2]
    radar_mm = xr.load_dataset("out.nc", engine="netcdf4").radar_amount
    assert radar_mm[:, 0, 0].values.tolist() == [2, 3]


def test_inspect(run):
    summary = json.loads(run("inspect gauges.csv --json --stamp end")[1])
    expected = {
        "kind": "gauges", "start": "2024-07-01T08:00:00Z", "end": "2024-07-01T10:00:00Z",
        "unit": "mm", "missing": 0, "sum": 48, "max": 4, "warnings": [],
    }  # fmt: skip
    assert summary.items() >= expected.items()
    assert "Assumed: --stamp end" in run("inspect gauges.csv")[1]


@pytest.mark.parametrize(
    ("gauges", "flags", "cause"),
    [
        (gauge_text(), "", "one time stamp"),
        (gauge_text(zone=""), "", "gauges.csv: The times have no zone. Give --gauge-time-zone"),
        (gauge_text(ends=["20:00", "21:00"]), "", "No whole period has both"),
        (
            TWO_HOURS.replace("130.", "30."),
            "",
            "No gauge lies on the grid",
        ),
        (TWO_HOURS, "--period 30min", "No whole period has both"),
        (TWO_HOURS, "--method kriging", "Methods: adaptive"),
        (TWO_HOURS, "--method makihara --option reach_km=-1", "reach_km must be"),
        (TWO_HOURS, "--option reach_km=1", "this method has none"),
        (TWO_HOURS, "--radar gauges.csv", "but “grid” is needed"),
        (TWO_HOURS, "--radar absent.nc", "absent.nc: No such file"),
        (TWO_HOURS, "--out absent/out.nc", "folder is missing"),
        (TWO_HOURS, "--out out.png", "must end in"),
        (TWO_HOURS, "--out radar.nc", "overwrite an input"),
    ],
)
def test_bad_input_gives_one_line_and_no_output(run, tmp_path, gauges, flags, cause):
    (tmp_path / "gauges.csv").write_text(gauges)
    code, out, err = run(f"{ANALYSE} {flags}")
    assert (code, out, err.count("\n")) == (1, "", 1)
    assert cause in err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["gauges.csv", "radar.nc"]


def test_file_commands_do_not_start_django(run):
    script = (
        "import sys, portal.cli.main as m\n"
        f"sys.exit(m.main({ANALYSE.split()}) or 'django' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_makihara_beats_the_radar_at_withheld_gauges_on_real_data(run, data):
    folder = data / "merging" / "openrainer_20220917"
    files = f"--radar {folder}/openrainer_RAD.nc --gauges {folder}/openrainer_AWS.nc"
    out = run(f"analyse {files} --out out.nc --method makihara --period 1h --scores")[1]
    analysis_mae, radar_mae = (float(line.split()[3]) for line in out.splitlines()[-2:])
    assert radar_mae == pytest.approx(2.414, abs=0.005)
    assert analysis_mae < 1.319  # wradlib's best, AdjustMixed
