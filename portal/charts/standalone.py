"""A figure for use outside our pages, where js/charts.js is not there to resolve its colours."""

import re
from functools import cache
from pathlib import Path
from typing import Any

from analysis.core.soundings import Sounding
from analysis.io.atomic import replacing
from portal.charts.palettes import is_colour_blind_safe
from portal.charts.style import Localise
from portal.charts.tracks import hodograph

_STYLES = Path(__file__).parents[1] / "static/css/base.css"
_NO_COLOURS = {"x", "y", "z", "text", "name", "ticktext", "customdata", "meta"}


def write_hodograph(
    path: Path, track: dict[str, Any] | None, sounding: Sounding | None, localise: Localise = str
) -> None:
    import plotly.io

    figure = in_light_theme(hodograph(track, sounding, localise))
    with replacing(path) as draft:
        plotly.io.write_html(figure, draft, config={"displaylogo": False})


def in_light_theme(part: Any) -> Any:
    """Return a figure, or a part of one, with colours that Plotly itself knows."""
    if isinstance(part, dict):
        return {key: v if key in _NO_COLOURS else in_light_theme(v) for key, v in part.items()}
    if isinstance(part, list | tuple):
        return [in_light_theme(item) for item in part]
    return plain_colour(part) if isinstance(part, str) else part


def plain_colour(colour: str, *, is_dark: bool = False) -> str:
    if found := re.fullmatch(r"var\((--[\w-]+)\)", colour):
        return plain_colour(_variables(is_colour_blind_safe())[found[1]], is_dark=is_dark)
    if found := re.fullmatch(r"light-dark\((#\w+), (#\w+)\)", colour):
        return found[1 + is_dark]
    if found := re.fullmatch(r"color-mix\(in srgb, (.+) ([\d.]+)%, transparent\)", colour):
        red, green, blue = bytes.fromhex(plain_colour(found[1], is_dark=is_dark)[1:7])
        return f"rgba({red},{green},{blue},{float(found[2]) / 100:g})"
    return colour


@cache
def _variables(is_safe: bool) -> dict[str, str]:
    styles = _STYLES.read_text("utf-8")
    safe = styles.partition('[data-colours="safe"]')[2] if is_safe else ""
    blocks = styles.partition("}")[0] + safe.partition("}")[0]
    return dict(re.findall(r"(--[\w-]+): (.+?);", blocks))
