from dataclasses import replace

import numpy as np
import pytest

from analysis.core.periods import MINUTE, Period
from analysis.merging.calibration import CALIBRATION
from analysis.merging.pipeline import analyse
from tests.samples import field, filled, totals

CELLS = [(15, 20)] + [(row, col) for row in (3, 11, 19, 27) for col in (4, 14, 26, 34)]
METHOD = CALIBRATION.get("mean-field-bias")


def flags(radar_mm, first_mm, others_mm, minutes=60, trusted=None):
    radar = field(radar_mm)
    radar = replace(radar, period=Period.ending(radar.period.end, minutes * MINUTE))
    gauges = totals(CELLS, [first_mm] + [others_mm] * 16)
    found = analyse(radar, gauges, METHOD, METHOD.options(), trusted).gauges.flag.tolist()
    assert not any(found[1:])
    return found[0]


@pytest.mark.parametrize(
    ("radar_mm", "first_mm", "others_mm", "minutes", "flag"),
    [
        (0, 40, 0, 60, "spike"),
        (2, 60, 2, 60, "spike"),
        (20, 0, 20, 60, "stuck"),
        (3, 0, 3, 10, "stuck"),
        (20, 0.5, 20, 60, "disagrees"),
        (20, 6, 20, 60, ""),
        (20, 0.5, 0.5, 60, ""),  # a false echo
        (1, 60, 20, 60, ""),  # a radar that misses most of it everywhere
        (0, 3, 0, 60, ""),
    ],
)
def test_a_gauge_is_flagged_only_against_both_radar_and_neighbours(
    radar_mm, first_mm, others_mm, minutes, flag
):
    assert flags(radar_mm, first_mm, others_mm, minutes) == flag


def test_a_real_downpour_survives_even_if_its_echo_is_weak_and_4_km_away():
    radar_mm = filled(0)
    radar_mm[14:17, 23:25] = 20
    assert flags(radar_mm, 80, 0) == ""


def test_a_trusted_gauge_is_not_flagged():
    assert flags(0, 40, 0, trusted=np.arange(17) == 0) == ""
