"""Colours as readers with no green, red or blue cones see them, after Machado et al. (2009)."""

import re
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

import portal
from portal.accounts.models import User
from portal.charts import palettes, style
from portal.charts.standalone import in_light_theme

EYES = {
    "normal": np.eye(3),
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])
LIGHT, DARK = 0, -1
STYLES = (Path(portal.__file__).parent / "static/css/base.css").read_text()
for_everyone = pytest.mark.parametrize(
    ("theme", "eye"), [(theme, eye) for theme in (LIGHT, DARK) for eye in EYES]
)


def rgb(colours, theme):
    codes = [re.findall(r"#(\w{6})", colour)[theme] for colour in colours]
    return np.array([list(bytes.fromhex(code)) for code in codes]) / 255


def lab(rgb, eye):
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    xyz = (linear @ np.transpose(EYES[eye])).clip(0, 1) @ TO_XYZ.T / TO_XYZ.sum(axis=1)
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116).T
    return np.stack([116 * y - 16, 500 * (x - y), 200 * (y - z)], axis=1)


def least_distance(rgb, eye):
    """In CIE 1976 ΔE, of which about 2.3 can just be noticed."""
    return min(np.linalg.norm(one - other) for one, other in combinations(lab(rgb, eye), 2))


def variables(*names):
    """The last value that the style sheet gives each, which is the colour-blind-safe one."""
    return [re.findall(rf"--{name}: (.+?);", STYLES)[-1] for name in names]


def safe(palette):
    with palettes.colour_blind_safe(True):
        return palettes.for_reader(palette)


@for_everyone
@pytest.mark.parametrize("name", ["JMA", "RISING", "PURPLES"])
def test_more_stands_out_more_by_lightness_alone(name, theme, eye):
    steps = np.diff(lab(rgb(safe(getattr(palettes, name)), theme), eye)[:, 0])
    assert (steps if theme == DARK else -steps).min() > 6


@for_everyone
def test_colder_cloud_is_lighter(theme, eye):
    assert np.diff(lab(rgb(safe(palettes.INFRARED), theme), eye)[:, 0]).max() < -6


@for_everyone
@pytest.mark.parametrize("name", ["JMA", "PURPLES", "BROWN_TO_TEAL", "DISTINCT"])
def test_classes_differ_from_each_other_and_from_land_and_sea(name, theme, eye):
    for ground in variables("land", "sea"):
        assert least_distance(rgb([*safe(getattr(palettes, name)), ground], theme), eye) > 8


@for_everyone
def test_warning_levels_differ_as_tags_and_as_tints_on_a_map(theme, eye):
    colours = rgb(variables("advisory", "warning", "emergency", "paper"), theme)
    assert least_distance(colours, eye) > 30
    assert least_distance(0.55 * colours + 0.45 * colours[-1], eye) > 15


def test_the_simulation_finds_the_classic_confusion():
    red_and_green = rgb(["#d62728", "#2ca02c"], LIGHT)
    assert least_distance(red_and_green, "normal") > 100
    assert least_distance(red_and_green, "deuteranopia") < 8


def test_outside_a_page_colours_become_plain_and_text_stays():
    trace = {"name": style.PAPER, "fillcolor": style.faint(style.PAPER, 0.4)}
    assert in_light_theme([trace]) == [{"name": style.PAPER, "fillcolor": "rgba(255,255,255,0.4)"}]


def test_a_users_choice_reaches_the_page_and_its_charts_and_nobody_else(region, as_role):
    path, chooser, other = (
        region.analyses()[0].get_absolute_url(),
        *map(as_role, ["viewer", "admin"]),
    )
    User.objects.filter(username="viewer").update(colour_scale="safe", theme="dark")
    chosen, usual = chooser.get(path).text, other.get(path).text
    assert 'data-theme="dark" data-colours="safe"' in chosen
    assert (palettes.RISING[-1] in chosen, "#B40068" in chosen) == (True, False)
    assert (palettes.RISING[-1] in usual, "#B40068" in usual) == (False, True)
