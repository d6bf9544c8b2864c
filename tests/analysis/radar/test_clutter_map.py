import json

import numpy as np
import pytest

import amagumo
from analysis.core.errors import AnalysisError
from analysis.core.polar import Site
from analysis.radar.clutter_map import CLUTTER_MAP
from analysis.radar.radars import Radar
from analysis.synthetic.odim import write_odim
from portal.cli.main import main
from tests.polarimetric_rain import rates
from tests.radar_network import real_networks
from tests.radar_samples import HILL, obstructed, sweep, volume, weather


def learned(volumes):
    return CLUTTER_MAP.get().run(volumes, CLUTTER_MAP.get().options())


@pytest.fixture(scope="module")
def archive():
    return [obstructed(weather(hour), hour) for hour in range(60)]


def test_the_map_has_the_clutter_and_the_blockage_and_nothing_else(archive):
    found, is_hill = learned(archive), np.zeros((360, 60), bool)
    is_hill[HILL] = True
    assert (np.isfinite(found.clutter_dbz[0]) == is_hill).all()
    assert np.flatnonzero(found.blockage[0, :, -1]).tolist() == [*range(40, 46), *range(300, 304)]
    assert found.blockage[0, 42, [5, -1]] == pytest.approx([0, 0.45], abs=0.15)
    assert (np.isfinite(found.clutter_dbz[1]).any(), found.blockage[1].any()) == (False, False)


def test_with_the_map_even_rain_is_even_and_a_dry_day_dry(archive):
    radar = Radar(1, "", archive, clutter_map=learned(archive))
    rain, dry = (obstructed(np.full((360, 60), dbz), 0) for dbz in (30.0, -np.inf))
    true_mm_h = (1000 / 200) ** (1 / 1.6)
    assert np.ptp(rates(rain)[0]) > 3 * true_mm_h
    assert rates(rain, radar)[0][:, 25:] == pytest.approx(true_mm_h, rel=0.15)
    assert (rates(dry, radar)[0].max(), rates(dry)[0].max() > 10) == (0, True)
    finer = volume(sweep(45, azimuths=np.arange(720) / 2), sweep(-np.inf, 1.5))
    assert rates(finer, radar)[0][410, 34] == 0  # over the hill, on another lattice


def test_a_short_archive_is_refused_or_warned_of(archive):
    with pytest.raises(AnalysisError, match="needs 12 scans"):
        learned(archive[:11])
    assert "under a day" in learned(archive[:12]).notes[0]


def test_the_command_writes_a_map_that_the_composite_takes(archive, tmp_path, capsys):
    paths = [str(write_odim(tmp_path / f"{n}.h5", scan)) for n, scan in enumerate(archive[:26])]
    out = str(tmp_path / "map.nc")
    assert main(["clutter", "--radar", *paths, "--out", out, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["rows"][0]["clutter_bins"] == 80
    dry = write_odim(tmp_path / "dry.h5", obstructed(np.full((360, 60), -np.inf), 0))
    with pytest.warns(amagumo.AmagumoWarning):
        assert amagumo.composite(dry, clutter_map=out).precipitation_rate.max() == 0
    other = write_odim(tmp_path / "other.h5", volume(sweep(30), site=Site(131, 33, 0)))
    for scan, given, cause in ((other, out, "none of these radars"), (dry, paths[0], "not a map")):
        with pytest.raises(amagumo.InputError, match=cause):
            amagumo.composite(scan, clutter_map=given)


def test_feldberg_sees_the_alps_and_few_of_its_standing_storms_pass_for_them(data):
    radar = real_networks(data)["dx_fbg_tur_20080602"][0]
    is_clutter = np.isfinite(learned(radar.volumes).clutter_dbz[0])
    alps, storms = is_clutter[130:180, 95:].sum(), is_clutter[30:115, 80:].sum()
    assert storms < alps
