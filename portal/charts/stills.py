"""Maps as PNG, SVG and animated GIF, drawn by matplotlib without a browser.

sheet = Sheet.around(grid.bounds, language="ja", localise=localised)
picture = Picture.of(sheet, grid, rain_mm, rain_scale(length), "熊本県", "7月7日 9時")
png = draw(sheet, [picture], "png")
"""

import io
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.util import find_spec
from itertools import chain
from pathlib import Path
from typing import Any, Self

import numpy as np
from matplotlib import font_manager
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path as Outline
from matplotlib.patheffects import Stroke
from PIL import Image
from scipy.spatial import KDTree

from analysis.core import land
from analysis.core.atlas import Bounds
from analysis.core.grids import Grid
from analysis.core.rendering import View, projector
from analysis.core.text import _
from portal.charts import basemap, labels
from portal.charts.basemap import Mark
from portal.charts.colours import Scale
from portal.charts.standalone import plain_colour
from portal.charts.style import Localise

_HEAD, _LEGEND, _LINE, _MARGIN = 58, 52, 14, 14  # pixels
_FRAME_MS, _LAST_FRAME_MS = 500, 1500
_LOCK = threading.Lock()  # matplotlib's caches are not made for threads


@dataclass(frozen=True)
class Sheet:
    """What all the pictures of a figure share. `areas` are named, and `marks` are drawn."""

    view: View
    language: str = "en"
    localise: Localise = str
    is_dark: bool = False
    opacity: float = 0.85
    areas: Mapping[str, Any] = field(default_factory=dict)
    marks: Sequence[Mark] = ()
    shadow: np.ndarray | None = None
    credits: Sequence[str] = ()
    has_towns: bool = True

    @classmethod
    def around(cls, bounds: Bounds, width: int = 1000, **looks: Any) -> Self:
        return cls(basemap.view_around(bounds, width), **looks)


@dataclass(frozen=True)
class Gauge:
    code: str
    lon: float
    lat: float
    value: float
    is_flagged: bool = False


@dataclass(frozen=True)
class Picture:
    """`image` has the pixels of the sheet's view, from the south. NaN is unseen."""

    image: np.ndarray
    scale: Scale
    title: str
    time: str = ""
    gauges: Sequence[Gauge] = ()
    marks: Sequence[Mark] = ()
    note: str = ""
    keys: Sequence[tuple[str, str]] = ()  # the colours of outlines, each with its meaning
    dotted: np.ndarray | None = None  # the pixels that no radar saw, and that are estimated
    beneath: tuple[np.ndarray, Scale] | None = None

    @classmethod
    def of(
        cls, sheet: Sheet, grid: Grid, values: np.ndarray, scale: Scale, *texts: str, **more: Any
    ) -> Self:
        """Take a grid's values to the sheet. A pixel has the largest of its cells' rain."""
        onto_view = projector(grid, sheet.view)
        to_pixels = onto_view.draw if scale.zero_is_dry else onto_view.sample
        return cls(to_pixels(values[onto_view.window]), scale, *texts, **more)  # type: ignore[arg-type]


def draw(sheet: Sheet, pictures: Iterable[Picture], ending: str) -> bytes:
    """Return the first picture as `png` or `svg`, or all of them as an animated `gif`."""
    first, buffer = next(rest := iter(pictures)), io.BytesIO()
    with _LOCK:
        page = _Page(sheet, first)
    if ending == "gif":
        _animate(page.frames(chain([first], rest)), buffer)
        return buffer.getvalue()
    about = {"Title": f"{first.title} {first.time}".strip()}
    about |= {"Date": None, "Creator": None} if ending == "svg" else {"Software": "Amagumo"}  # type: ignore[dict-item]
    with _LOCK:
        page.show(first)
        page.figure.savefig(buffer, format=ending, dpi=144, metadata=about)
    return buffer.getvalue()


def _with_palette(frame: Image.Image) -> Image.Image:
    """Keep the 255 commonest colours exactly. Pillow's quantisers shift those of the classes."""
    packed = np.asarray(frame.convert("RGBA")).view("<u4")[..., 0]
    colours, which, counts = np.unique(packed, return_inverse=True, return_counts=True)
    rgb = colours.view("u1").reshape(-1, 4)[:, :3]
    palette = rgb[np.argsort(-counts)[:255]]
    image = Image.fromarray(KDTree(palette).query(rgb)[1].astype("u1")[which].reshape(packed.shape))
    image.putpalette(palette.tobytes())
    return image


def _animate(frames: Iterator[Image.Image], buffer: io.BytesIO) -> None:
    images = list(map(_with_palette, frames))
    lengths = [_FRAME_MS] * (len(images) - 1) + [_LAST_FRAME_MS]
    images[0].save(buffer, "GIF", save_all=True, append_images=images[1:], duration=lengths, loop=0)


def painted(image: np.ndarray, scale: Scale, *, is_dark: bool = False) -> np.ndarray:
    """Return the RGBA bytes of each value's class. Blank and unseen pixels are clear."""
    colours = [(0, 0, 0, 0), *(to_rgba(plain_colour(c, is_dark=is_dark)) for c in scale.colours)]
    return np.asarray(np.rint(255 * np.array(colours)).astype("u1")[scale.classify(image).clip(0)])


def legend(scale: Scale) -> bytes:
    """Return a PNG of a scale's classes, the highest at the top."""
    buffer, classes = io.BytesIO(), scale.classes[::-1]
    swatches = [Rectangle((0, 0), 1, 1, fc=plain_colour(c), ec="grey") for _text, c in classes]
    texts = [f"{text} {scale.unit}".replace("$", r"\$") for text, _colour in classes]
    with _LOCK:
        figure = Figure(dpi=96)
        figure.legend(swatches, texts, frameon=False, prop={"family": _fonts(), "size": 9})
        figure.savefig(buffer, format="png", bbox_inches="tight", pad_inches=0.02)
    return buffer.getvalue()


@cache
def _fonts() -> list[str]:
    # Importing that package would change the fonts of a program's own figures.
    package: Any = find_spec("matplotlib_fontja")
    font_manager.fontManager.addfont(Path(package.origin).parent / "fonts/ipaexg.ttf")
    return ["DejaVu Sans", "IPAexGothic"]


class _Page:
    """At 72 dots an inch, so that a point is a pixel. `paper` is in pixels from the bottom left."""

    def __init__(self, sheet: Sheet, first: Picture) -> None:
        self.sheet, view = sheet, sheet.view
        self.detail_deg = (view.north - view.south) / view.height
        self.bounds = basemap.with_margin(view.bounds, 0.02)
        credits = _wrapped(" ".join([sheet.localise(basemap.CREDIT), *sheet.credits]), view.width)
        self.foot = _LINE * len(credits) + 8
        self.bottom = self.foot + _LEGEND + (_LINE + 6) * (view.width < 900)
        width, self.top = view.width, self.bottom + view.height + _HEAD
        self.figure = Figure((width / 72, self.top / 72), 72, facecolor=self.colour("var(--paper)"))
        self.canvas = FigureCanvasAgg(self.figure)
        self.map: Any = self.figure.add_axes((0, self.bottom / self.top, 1, view.height / self.top))
        self.map.set(xlim=(view.west, view.east), ylim=(view.south, view.north), autoscale_on=False)
        self.paper: Any = self.figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(0, self.top))
        for axes in (self.map, self.paper):
            axes.set_axis_off()
        for number, line in enumerate(credits):
            self.write(_MARGIN, self.foot - _LINE * (number + 0.5), line, 9, "var(--muted)")
        areas = [(name, basemap.moved_to(s, view.bounds)) for name, s in sheet.areas.items()]
        gauges = [(gauge.code, gauge.lon, gauge.lat) for gauge in first.gauges]
        self.labels = labels.place_labels(
            view, sheet.language, areas, gauges, with_towns=sheet.has_towns
        )
        self._ground()
        self._names()
        self._scale_bar()
        self._lasting = {*self.map.get_children(), *self.paper.get_children()}

    def colour(self, css: str) -> str:
        return plain_colour(css, is_dark=self.sheet.is_dark)

    def frames(self, pictures: Iterable[Picture]) -> Iterator[Image.Image]:
        for picture in pictures:
            with _LOCK:
                self.show(picture)
                self.canvas.draw()
                frame = Image.fromarray(np.asarray(self.canvas.buffer_rgba())).convert("RGB")
            yield frame

    def show(self, picture: Picture) -> None:
        for artist in {*self.map.get_children(), *self.paper.get_children()} - self._lasting:
            artist.remove()
        room = self.sheet.view.width - 2 * _MARGIN
        below = " · ".join(filter(None, [picture.time, picture.note]))
        for text, down, size, colour in ((picture.title, 20, 18, "ink"), (below, 43, 13, "muted")):
            fitting = min(size, room / max(labels.text_width(text, 1), 1))
            self.write(_MARGIN, self.top - down, text, fitting, f"var(--{colour})")
        self._rain(picture)
        for mark in picture.marks:
            self._mark(mark)
        self._gauges(picture)
        self._legend(picture)

    def write(
        self, x: float, y: float, text: str, size: float, colour: str = "var(--ink)", **more: Any
    ) -> None:
        looks = {"family": _fonts(), "size": size, "va": "center", "parse_math": False} | more
        self.paper.text(x, y, text, color=self.colour(colour), **looks)

    def _label(
        self, label: labels.Label, text: str, colour: str = "var(--ink)", **font: Any
    ) -> None:
        view, (across, up) = self.sheet.view, labels.SIDES[label.side]
        x = (label.lon - view.west) / (view.east - view.west) * view.width + 6 * across
        y = (label.lat - view.south) / self.detail_deg + (6 + 0.6 * label.size) * up + self.bottom
        halo = [Stroke(linewidth=3, foreground=self.colour("var(--paper)"), joinstyle="round")]
        align = ("center", "left", "right")[across]
        self.write(x, y, text, label.size, "var(--paper)", ha=align, path_effects=halo, **font)
        self.write(x, y, text, label.size, colour, ha=align, **font)

    def _image(self, rgba: np.ndarray, zorder: float, alpha: float = 1.0) -> None:
        view = self.sheet.view
        extent = view.west, view.east, view.south, view.north
        looks = {"origin": "lower", "aspect": "auto", "interpolation": "none"}
        self.map.imshow(rgba, extent=extent, zorder=zorder, alpha=alpha, **looks)

    def _fill(self, rings: Sequence[np.ndarray], colour: str, zorder: float, alpha: float) -> None:
        outline = Outline.make_compound_path(*(Outline(ring, closed=True) for ring in rings))
        patch = PathPatch(outline, fc=self.colour(colour), lw=0, zorder=zorder, alpha=alpha)
        self.map.add_artist(patch)

    def _ground(self) -> None:
        whole = Rectangle((0, 0), 1, 1, transform=self.map.transAxes, zorder=0, lw=0)
        self.map.add_artist(whole).set_facecolor(self.colour("var(--sea)"))
        self._fill(
            land.land_rings(self.bounds, self.detail_deg, oriented=True), "var(--land)", 1, 1
        )
        if self.sheet.shadow is not None:
            self._image(self.sheet.shadow[..., None] * np.array([0, 0, 0, 0.45]), 1.5)
        for lines, look in basemap.land_marks(self.bounds, self.detail_deg):
            self._lines(lines, look, 4)
        for mark in self.sheet.marks:
            self._mark(mark)

    def _lines(self, lines: Sequence[np.ndarray], look: Mark, zorder: float) -> None:
        """A pale casing keeps a line in sight over the darkest rain."""
        casing = {
            "colors": self.colour("var(--paper)"),
            "alpha": 0.55,
            "linewidths": look.width + 1.6,
        }
        own = {"colors": self.colour(look.colour), "linewidths": look.width}
        own |= {"linestyles": (0, (4, 2.5)) if look.is_dashed else "solid"}
        for looks in (casing, own):
            self.map.add_collection(LineCollection(lines, zorder=zorder, **looks), autolim=False)

    def _mark(self, mark: Mark) -> None:
        if not (lines := basemap.runs(mark.shape, self.bounds, self.detail_deg)):
            return
        if mark.fill:
            self._fill(lines, mark.colour, 1.7, mark.fill)
        self._lines(lines, mark, 5)
        if mark.has_arrow:
            head = {"arrowstyle": "-|>", "color": self.colour(mark.colour), "shrinkB": 0}
            self.map.annotate("", lines[-1][-1], lines[-1][-2], arrowprops=head, zorder=5)
        if mark.label and self.sheet.view.pixel(*lines[-1][-1]) >= 0:
            lon, lat = lines[-1][-1].tolist()
            self._label(labels.Label("", lon, lat, 11, "top center"), mark.label)

    def _names(self) -> None:
        towns = self.labels.towns
        looks = {"s": 16, "c": self.colour("var(--ink)"), "marker": "s", "linewidths": 1}
        lon, lat = [town.lon for town in towns], [town.lat for town in towns]
        self.map.scatter(lon, lat, edgecolors=self.colour("var(--paper)"), zorder=6, **looks)
        for town in towns:
            self._label(town, town.text)
        for area in self.labels.areas:
            self._label(area, area.text, "var(--ahead)")

    def _scale_bar(self) -> None:
        km, pixels = basemap.scale_bar(self.sheet.view)
        right, y = self.sheet.view.width - _MARGIN, self.foot + _LEGEND - 18
        ends = [right - pixels, right - pixels, right, right]
        self.paper.plot(
            ends, [y + 5, y, y, y + 5], c=self.colour("var(--ink)"), scalex=False, scaley=False
        )
        self.write(right - pixels / 2, y - 12, f"{km:g} km", 11, ha="center")

    def _rain(self, picture: Picture) -> None:
        is_dark = self.sheet.is_dark
        if picture.beneath:
            self._image(painted(*picture.beneath, is_dark=is_dark), 1.8)
        rgba = painted(picture.image, picture.scale, is_dark=is_dark)
        row, col = np.ogrid[: len(picture.image), : picture.image.shape[1]]
        unseen = np.isnan(picture.image)
        for where, colour in (
            (unseen, "var(--unseen)"),
            (unseen & ((col - row) % 8 == 0), "var(--hatch)"),
            (
                picture.dotted is not None and picture.dotted & (row % 5 == 0) & (col % 5 == 0),
                "var(--ink)",
            ),
        ):
            rgba[where] = np.rint(255 * np.array(to_rgba(self.colour(colour))))
        self._image(rgba, 2, self.sheet.opacity)

    def _gauges(self, picture: Picture) -> None:
        used = [gauge for gauge in picture.gauges if not gauge.is_flagged]
        lon, lat, value = np.reshape([(g.lon, g.lat, g.value) for g in used], (-1, 3)).T
        colours = painted(value, picture.scale, is_dark=self.sheet.is_dark) / 255
        size = np.where(colours[:, 3] > 0, 49, 12) / (3 if len(used) > 300 else 1)
        ink, unwrap = self.colour("var(--ink)"), self.sheet.view.unwrap
        self.map.scatter(unwrap(lon), lat, size, colours, edgecolors=ink, linewidths=0.6, zorder=7)
        out = [gauge for gauge in picture.gauges if gauge.is_flagged]
        lon, lat = np.array([gauge.lon for gauge in out]), np.array([gauge.lat for gauge in out])
        self.map.scatter(unwrap(lon), lat, 40, ink, marker="x", zorder=7)
        values = {gauge.code: gauge.value for gauge in used if gauge.value > 0}
        for label in self.labels.gauges:
            if label.text in values:
                self._label(
                    label,
                    f"{values[label.text]:.1f}",
                    "var(--ink)",
                    weight="bold",
                    family=_fonts()[0],
                )

    def _legend(self, picture: Picture) -> None:
        scale, localise, y = picture.scale, self.sheet.localise, self.foot + _LEGEND - 20
        widest = max(labels.text_width(text, 11) for text, _colour in scale.classes)
        step, x = (
            min(max(widest + 6, 40), (self.sheet.view.width - 220) / len(scale.classes)),
            _MARGIN,
        )
        for text, colour in scale.classes:
            self._swatch(x, y, step, colour)
            self.write(x, y - 10, text, 11)
            x += step  # type: ignore[assignment]
        self.write(x + 6, y + 5, scale.unit, 12)
        keys = [("var(--land)", localise(scale.blank))] if scale.blank else []
        keys += [("var(--hatch)", localise(_("unseen")))] * bool(np.isnan(picture.image).any())
        keys += [("", "○ " + localise(_("gauge")))] * bool(picture.gauges)
        keys += [("", "∴ " + localise(_("estimated")))] * (picture.dotted is not None)
        x, y = (x + 64, y) if self.sheet.view.width >= 900 else (_MARGIN, y + _LINE + 6)
        for colour, text in [*keys, *picture.keys]:
            if colour:
                self._swatch(x, y, 14, colour, is_outline=(colour, text) in picture.keys)
            self.write(x + 18 * bool(colour), y + 5, text, 10, "var(--muted)")
            x += round(18 * bool(colour) + labels.text_width(text, 10) + 8)

    def _swatch(
        self, x: float, y: float, width: float, colour: str, is_outline: bool = False
    ) -> None:
        inside, edge = ("var(--paper)", colour) if is_outline else (colour, "var(--edge)")
        looks: dict[str, Any] = {"fc": self.colour(inside), "ec": self.colour(edge)}
        self.paper.add_artist(Rectangle((x, y), width, 11, lw=2 if is_outline else 0.5, **looks))


def _wrapped(text: str, width: int) -> list[str]:
    """Japanese has no spaces to break at, so a line may end anywhere."""
    lines = [""]
    for letter in text:
        if labels.text_width(lines[-1] + letter, 9) > width - 2 * _MARGIN:
            kept, _space, word = lines[-1].rpartition(" ")
            lines[-1:] = [kept, word] if kept and word.isascii() else [lines[-1], ""]
        lines[-1] += letter
    return lines
