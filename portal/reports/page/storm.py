"""The sections and the settings of a storm's summary."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any

from django.utils import timezone
from django.utils.translation import get_language
from django.utils.translation import gettext as tr

from analysis.core import towns
from analysis.core.periods import Period, parse_duration
from analysis.hydrology.soil_water import SPUN_UP
from analysis.storms import findings
from analysis.storms.extent import band_caveat
from analysis.storms.summary import TOTAL
from portal.charts import storms as charts
from portal.common.text import localised, stored
from portal.common.times import duration, interval, moment
from portal.reports.page.account import level_text
from portal.reports.page.parts import Cell, Chart, Section, Table, table

Row = Mapping[str, Any]
_SHOWN, _CHARTED = 20, 200


def worded(result: Row) -> dict[str, Any]:
    """Towns have their names in the reader's language."""
    return {**result, "summary": stored(findings.findings(result, get_language()))}


def sections(result: Row) -> list[Section]:
    bound = tr("≥ marks a lower bound: some of the time or of the area was not seen.")
    curves = {_length(name): curve for name, curve in result["depth_area"].items() if curve}
    return [
        Section("places", tr("Where it rained most"), bound, tables=list(_places(result))),
        _ranking(result, "areas", tr("Areas"), tr("An area's maximum is that of its mean rain.")),
        _ranking(result, "gauges", tr("Gauges"), tr("From each gauge's own readings.")),
        _rarity(result),
        Section(
            "depth-area", tr("Depth, area and duration"),
            tr("The largest mean over a square of each size, at any one time and place."),
            [Chart("", charts.depth_area(curves, localised), is_wide=True)] if curves else [],
        ),
        Section("bands", tr("Linear rain bands"), localised(band_caveat()), tables=_bands(result)),
        Section("levels", tr("Warning levels"), tables=_levels(result)),
        _soil(result),
        _scores(result),
    ]  # fmt: skip


def settings(result: Row) -> Iterator[tuple[str, str]]:
    yield tr("Rain"), localised(result["rain"])
    yield tr("Coverage"), f"{100 * result['completeness']:.0f} %"
    yield tr("Durations"), ", ".join(map(_length, result["durations"]))


def _length(name: str) -> str:
    return tr("Total") if name == TOTAL else duration(parse_duration(name))


def _when(text: str | None) -> str:
    return moment(datetime.fromisoformat(text)) if text else ""


def _place(row: Row) -> str:
    return localised(towns.place_name(row["lon"], row["lat"], get_language()))


def _mm(mm: float | None, row: Row, end: str | None = None) -> Cell:
    if mm is None:
        return Cell("–", is_number=True)
    local = end and timezone.localtime(datetime.fromisoformat(end))
    sign = "≥ " * (row["completeness"] < findings.WHOLE)
    return Cell(f"{sign}{mm:.1f}", f"{local:%m-%d %H:%M}" if local else "", is_number=True)


def _share(row: Row) -> Cell:
    return Cell(f"{100 * row['completeness']:.0f} %", is_number=True)


def _places(result: Row) -> Iterator[Table]:
    def row(name: str, peak: Row) -> Row:
        figures = {"amount": _mm(peak["mm"], peak), "until": _when(peak.get("end"))}
        return {"duration": _length(name), "place": _place(peak), "seen": _share(peak)} | figures

    places, columns = result["places"], ("place", "amount", "until", "seen")
    yield from table((row(n, p[0]) for n, p in places.items() if p), ("duration", *columns))
    for name, peaks in places.items():
        title = tr("Ranking: %(measure)s") % {"measure": _length(name)}
        own = [c for c in columns if c != "until" or name != TOTAL]
        yield from table((row(name, p) for p in peaks), own, title, folded=name != TOTAL)


def _ranking(result: Row, kind: str, title: str, about: str) -> Section:
    found, lengths = result[kind], {name: _length(name) for name in result["durations"]}
    rows = [
        {"name": _name(row), "total": _mm(row["total_mm"], row), "seen": _share(row)}
        | {lengths[name]: _mm(m["mm"], row, m["end"]) for name, m in row["maxima"].items()}
        for row in found
    ]
    columns = ("name", "total", *lengths.values(), "seen")
    tables = table(rows[:_SHOWN], columns) + table(
        rows[_SHOWN:], columns, tr("The rest"), folded=True
    )
    series = [(_name(row), row["hyetograph_mm"]) for row in found[:_CHARTED]]
    edges, zone = list(map(datetime.fromisoformat, result["bars"])), timezone.get_current_timezone()
    drawn = [Chart("", charts.hyetographs(edges, series, zone, localised), True)] if found else []
    how = tr("Amounts are in mm, each with the time at which it ends.")
    return Section(kind, title, f"{about} {how}", drawn, tables)


def _name(row: Row) -> str:
    name, code = row["name"], row.get("code")
    return f"{name} ({code})" if name and code and name != code else str(name or code)


def _rarity(result: Row) -> Section:
    cells = {name: peaks[0] for name, peaks in result["places"].items() if peaks and name != TOTAL}
    named = [(tr("The wettest cell"), cells)]
    named += [(_name(row), row["maxima"]) for kind in ("areas", "gauges") for row in result[kind]]
    lengths = {name: _length(name) for name in result["durations"]}
    rows, reasons = [], dict[str, int]()
    for name, maxima in named:
        rated = {lengths[n]: _rated(m, reasons) for n, m in maxima.items() if "rank" in m}
        rows += [{"name": name} | rated] if rated else []
    record = Period(*(datetime.fromisoformat(result["record"][edge]) for edge in ("start", "end")))
    how = tr(
        "The rank among the storms in the stored record, and the return period. The grids' record "
        "is %(span)s; a gauge has its own. An interval holds 90 per cent for a fit, or else is "
        "that of the design rainfall's table."
    ) % {"span": interval(record)}
    columns, notes = ("name", *lengths.values()), [f"({n}) {text}" for text, n in reasons.items()]
    tables = table(rows[:_SHOWN], columns) + table(
        rows[_SHOWN:], columns, tr("The rest"), folded=True
    )
    return Section("rarity", tr("How rare"), " ".join([how, *notes]), tables=tables)


def _rated(maximum: Row, reasons: dict[str, int]) -> Cell:
    period, rank = maximum["return_period"], maximum["rank"]
    text = tr("No. %(rank)d") % {"rank": rank} if rank else "–"
    if reason := period.get("reason"):
        return Cell(text, f"({reasons.setdefault(localised(reason), len(reasons) + 1)})", True)
    return Cell(text, localised(findings.period_text(period)), is_number=True)


def _bands(result: Row) -> list[Table]:
    rows = (
        {"place": _place(band), "from": _when(band["first"]), "until": _when(band["last"])}
        | {"km2": round(band["km2"]), "axes": band["ratio"], "peak_3h": band["peak_mm"]}
        for band in result["bands"]
    )
    return table(rows, ("place", "from", "until", "km2", "axes", "peak_3h"))


def _levels(result: Row) -> list[Table]:
    rows = (
        {"area": row["area"], "level": level_text(row), "from": _when(row["reached"])}
        | {"until": _when(row["cleared"]) or tr("the end"), "peak": row["peak_mm"]}
        for row in result["levels"]
    )
    return table(rows, ("area", "level", "from", "until", "peak"))


def _soil(result: Row) -> Section:
    rows = [
        {"name": row.get("area") or _place(row), "time": _when(row["end"])}
        | {
            column: _mm(row.get(name), {"completeness": row["spin_up"] >= SPUN_UP})
            for column, name in (("peak", "mm"), ("peak_cell", "max_mm"))
        }
        for row in result["soil"]
    ]
    about = tr("It is a lower bound until two weeks of rain without a gap have gone into it.")
    columns = ("name", "peak", "time", *["peak_cell"] * bool(result["areas"]))
    tables = table(rows[:_SHOWN], columns) + table(
        rows[_SHOWN:], columns, tr("The rest"), folded=True
    )
    return Section("soil", tr("Soil water index"), about, tables=tables)


def _scores(result: Row) -> Section:
    if not (scores := result["scores"]):
        return Section("scores", "")
    if scores["are_totals"]:
        about = tr("The storm's totals against the gauges'. Its maker may have used these gauges.")
    else:
        about = tr("Each period's analysis at gauges that were withheld from it, in turn.")
    columns = [name for name in ("n", "bias", "mae", "radar_mae", "correlation") if name in scores]
    return Section(
        "scores", tr("How good the rain map was"), about, tables=table([scores], columns)
    )
