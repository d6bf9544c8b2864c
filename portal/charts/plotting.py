"""The figure of `amagumo plot`, for the command and for the function."""

from collections.abc import Callable
from datetime import UTC, tzinfo

from analysis.core.errors import InputError
from analysis.core.periods import HOUR, Period
from analysis.core.text import Message, _, listing
from analysis.io.facts import Facts
from analysis.workflows.plot import Rain, Subject, lower_bound
from analysis.workflows.run import Run
from portal.charts.basemap import Mark
from portal.charts.colours import RATE_SCALE, rain_scale

LANGUAGES, THEMES, WIDTHS = ("en", "ja"), ("light", "dark"), range(480, 3001)


def draw_rain(subject: Subject, run: Run, localise: Callable[[Message, str], str]) -> bytes:
    """`localise` puts a message into a language."""
    from portal.charts.stills import Gauge, Picture, Sheet, draw  # matplotlib is slow to import

    given, out = run.given, run.outputs["out"]
    language, theme = _chosen(run, "language", LANGUAGES), _chosen(run, "theme", THEMES)
    zone = Facts.parse(time_zone=given.get("zone")).answers.get("time_zone", run.zone or UTC)
    if (width := given.get("width", 1000)) not in WIDTHS:
        raise InputError(_("The width must be from 480 to 3000 pixels."))
    sheet = Sheet.around(
        subject.bounds, width, language=language, is_dark=theme == "dark", areas=subject.areas,
        localise=lambda message: localise(message, language),
        marks=[Mark(shape, "var(--ahead)", 1.2) for shape in subject.areas.values()],
        credits=list(filter(None, [given.get("credit")])),
    )  # fmt: skip

    def picture(rain: Rain) -> Picture:
        read = rain.gauges
        rows = (
            zip(read.code, read.lon, read.lat, read.rain_mm, ~read.accepted, strict=True)
            if read
            else ()
        )
        return Picture.of(
            sheet, subject.grid, rain.values,
            RATE_SCALE if rain.is_rate else rain_scale(rain.period.length),
            given.get("title") or sheet.localise(_title(rain)), _interval(rain.period, zone),
            gauges=[Gauge(*row) for row in rows],
            note=sheet.localise(lower_bound()) if rain.is_partial else "",
        )  # fmt: skip

    return draw(sheet, map(picture, subject.rains), out.suffix.lower()[1:] if out else "png")


def _chosen(run: Run, name: str, known: tuple[str, ...]) -> str:
    if (value := run.given.get(name, known[0])) not in known:
        raise InputError(_("“{name}” must be one of {known}.", name=name, known=listing(known)))
    return str(value)


def _title(rain: Rain) -> Message:
    if rain.is_rate:
        return _("Rain rate")
    if rain.period.length % HOUR:
        return _("Rain in {minutes:g} min", minutes=round(60 * rain.period.hours, 1))
    return _("Rain in {hours:g} h", hours=rain.period.hours)


def _interval(period: Period, zone: tzinfo) -> str:
    start, end = period.start.astimezone(zone), period.end.astimezone(zone)
    day = "" if start.date() == end.date() else f"{end:%Y-%m-%d} "
    return f"{start:%Y-%m-%d %H:%M} – {day}{end:%H:%M %Z}"
