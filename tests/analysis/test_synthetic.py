import numpy as np
import pytest
from scipy import ndimage

from analysis.core.accumulation import accumulate, gauge_totals
from analysis.core.land import is_land
from analysis.core.periods import HOUR
from analysis.io import read
from analysis.merging.calibration import CALIBRATION
from analysis.merging.pipeline import analyse
from analysis.synthetic import Storm, write_gauge_file, write_radar_files


def test_the_band_drifts_south_and_is_the_same_for_a_seed():
    storm = Storm()
    first, last = (storm.rate_mm_h(time) for time in (storm.span.start, storm.span.end))
    assert ndimage.center_of_mass(last)[0] - ndimage.center_of_mass(first)[0] > 60
    assert 50 < last.max() < 170
    assert 0.1 < (last > 0).mean() < 0.6
    assert (Storm(end=storm.end + HOUR).rate_mm_h(storm.end + HOUR) == last).all()


def test_calibration_brings_the_files_closer_to_the_truth(tmp_path):
    storm = Storm(hours=1)
    radar = accumulate(read(write_radar_files(storm, tmp_path)[0]).frames, storm.span)
    gauges = gauge_totals(read(write_gauge_file(storm, tmp_path)).table, storm.span)
    assert len(gauges) == 200
    assert is_land(gauges.lon, gauges.lat).all()
    method = CALIBRATION.get()
    analysis = analyse(radar, gauges, method, method.options())
    assert (analysis.gauges.flag == "stuck").sum() == 1
    lon, lat = storm.grid.centres()
    kyushu = is_land(lon, lat) & (lon < 131.9) & (lat < 33.9) & np.isfinite(radar.rain_mm)
    true_mm = storm.rain_mm(storm.span)[kyushu]
    radar_mm, analysis_mm = radar.rain_mm[kyushu], analysis.estimate.rain_mm[kyushu]
    assert radar_mm.sum() < 0.9 * true_mm.sum()
    assert analysis_mm.sum() == pytest.approx(true_mm.sum(), rel=0.06)
    assert abs(analysis_mm - true_mm).mean() < 0.6 * abs(radar_mm - true_mm).mean()
