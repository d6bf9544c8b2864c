"""The colours that stand for data, as CSS colours that js/charts.js resolves in the page's theme.

All are safe for colour-blind readers, but for the two conventions in `_SAFE_INSTEAD`.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import cycle, islice

Palette = tuple[str, ...]


def _themed(light: str, dark: str = "") -> Palette:
    """A ramp runs backwards in the dark theme, so that more always stands out more."""
    pairs = zip(light.split(), dark.split() or light.split()[::-1], strict=True)
    return tuple(f"light-dark({one}, {other})" for one, other in pairs)


# JMA's palest class is dimmed in the dark theme, where drizzle would outshine a downpour.
JMA = (
    *_themed("#F2F2FF", "#62688c"),
    "#A0D2FF", "#218CFF", "#0041FF", "#FAF500", "#FF9900", "#FF2800", "#B40068",
)  # fmt: skip
RISING = _themed("#fdfab0 #bfe57f #74cd96 #35afb0 #2b8cbe #3264b8 #413ba0 #43106e")
PURPLES = _themed("#f3d9ff #dab0f0 #bf8adc #a265c6 #8442ab #642389 #450a66")
BROWN_TO_TEAL = _themed(
    "#6b3a06 #a8701f #d6ae62 #f6e2b0 #fdfdfd #a3dcf5 #62b2d6 #2a83a8 #07506e",
    "#ffdf9e #dba850 #a2742c #6b501f #484c52 #235d85 #3487b3 #68b5d9 #b7e6fa",
)
# After Okabe and Ito (2008), for things that have no order.
DISTINCT = _themed(
    "#1f63c6 #e69f00 #009e73 #cc79a7 #56b4e9 #b84a00 #3d3d3d #ddd06e",
    "#4a8ff0 #e69f00 #009e73 #cc79a7 #9ad6f7 #b84a00 #e0e0e0 #f5ee9a",
)
GREYS = tuple(f"#{grey:02x}{grey:02x}{grey:02x}" for grey in range(30, 256, 25))
# An enhancement: greys up to the middle levels, and colours for the tops that can rain.
INFRARED = (
    "#7a1fa2", "#d7263d", "#f49d1a", "#f2e14c", "#3fb56b",
    "#43b3dd", "#e3e7ea", "#b0b7be", "#7c858e", "#4b535b",
)  # fmt: skip
# Under the rain, cloud keeps clear of its colours, and warm ground shows through.
CLOUD = _themed(
    "#16191d #2c3137 #434a52 #5b636d #747d87 #8e97a0 #9aa3acbb #aab2ba66 #00000000",
    "#f4f6f8 #d8dce0 #bcc2c8 #a1a8b0 #868f98 #6d7680 #5b636dbb #4f576066 #00000000",
)

_SAFE_INSTEAD = {JMA: RISING, INFRARED: GREYS[::-1]}
_is_safe = ContextVar("is_safe", default=False)


@contextmanager
def colour_blind_safe(is_safe: bool) -> Iterator[None]:
    token = _is_safe.set(is_safe)
    try:
        yield
    finally:
        _is_safe.reset(token)


def is_colour_blind_safe() -> bool:
    return _is_safe.get()


def for_reader(palette: Palette) -> Palette:
    return _SAFE_INSTEAD.get(palette, palette) if _is_safe.get() else palette


def gradient(palette: Palette) -> list[tuple[float, str]]:
    """Return a Plotly colour scale that blends the colours."""
    return [(i / (len(palette) - 1), colour) for i, colour in enumerate(for_reader(palette))]


def steps(colours: Palette) -> list[tuple[float, str]]:
    """Return a Plotly colour scale with an equal band for each colour."""
    return [(edge / len(colours), one) for i, one in enumerate(colours) for edge in (i, i + 1)]


def distinct(count: int) -> Palette:
    return tuple(islice(cycle(DISTINCT), count))
