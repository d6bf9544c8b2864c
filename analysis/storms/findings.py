"""A summary in a few plain sentences, and as one long table."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any

import pandas as pd

from analysis.core import towns
from analysis.core.periods import Period, duration_text, parse_duration, time_text
from analysis.core.text import Message, _, listing
from analysis.storms.extent import band_caveat
from analysis.storms.rarity import LONGEST_YEARS
from analysis.storms.summary import TOTAL

Result = Mapping[str, Any]
WHOLE = 0.995
_TOLD_DURATIONS = 2


def findings(result: Result, language: str = "en") -> Iterator[Message]:
    def place(row: Result) -> Message:
        return towns.place_name(row["lon"], row["lat"], language)

    places = result["places"]
    if not places[TOTAL]:
        yield _("No rain was seen in this time.")
        return
    top = places[TOTAL][0]
    yield _("The largest total was {amount} ({place}).", amount=_mm(top), place=place(top))
    for name in [name for name in result["durations"] if places.get(name)][:_TOLD_DURATIONS]:
        top = places[name][0]
        yield _(
            "The most in {duration} was {amount}, up to {time} ({place}).",
            duration=_length(name), amount=_mm(top), time=_time(top["end"]), place=place(top),
        )  # fmt: skip
    for top in (area for area in result["areas"][:1] if area["total_mm"]):
        yield _(
            "The wettest area was {name}, with a mean of {amount}.",
            name=top["name"],
            amount=_mm(top),
        )
    for top in result["gauges"][:1]:
        yield _(
            "The wettest gauge was {name}, with {amount}.",
            name=top["name"] or top["code"],
            amount=_mm(top),
        )
    yield from _rarest(result)
    if result["bands"]:
        first = result["bands"][0]
        yield _(
            "Linear rain bands: {count}. The first formed by {time} ({place}).",
            count=len(result["bands"]), time=_time(first["first"]), place=place(first),
        )  # fmt: skip
    if crossed := result.get("levels"):
        names = listing(dict.fromkeys(row["area"] for row in crossed), 5)
        yield _("Warning levels were reached in: {names}.", names=names)


def notes(result: Result) -> Iterator[Message]:
    span = Period(*(datetime.fromisoformat(result[edge]) for edge in ("start", "end")))
    if result["completeness"] < WHOLE:
        yield _(
            "The rain covers {share:.0%} of this time, so its totals and maxima are lower bounds.",
            share=min(result["completeness"], 0.99),
        )
    if finer := [_length(n) for n in result["durations"] if n not in result["places"]]:
        yield _(
            "The rain's steps are too long to give a maximum in: {durations}.",
            durations=listing(finer),
        )
    if longer := [_length(n) for n in result["durations"] if parse_duration(n) > span.length]:
        yield _(
            "These are longer than the chosen time, and so give only its total: {durations}.",
            durations=listing(longer),
        )
    if result["bands"]:
        yield band_caveat()


def period_text(period: Result) -> Message:
    """Return a return period with its interval, or the one bound that is known."""
    if period["years"] is not None:
        best, low, high = (_years(period[name]) for name in ("years", "low", "high"))
        return _("{best} years ({low} to {high})", best=best, low=low, high=high)
    if period.get("low"):
        return _("over {count} years", count=_years(period["low"]))
    return _("under {count} years", count=_years(period["high"]))


def _years(years: float) -> str:
    return f"≥{years:,.0f}" if years >= LONGEST_YEARS else f"{float(f'{years:.2g}'):,g}"


def _rarest(result: Result) -> Iterator[Message]:
    found = [
        (period["years"] or period.get("low") or 0, row["name"] or row["code"], name, period)
        for row in (*result["areas"], *result["gauges"])
        for name, maximum in row["maxima"].items()
        if (period := maximum.get("return_period"))
    ]
    years, where, name, period = max(found, key=lambda one: one[0], default=(0, "", "", {}))
    if years >= 2:
        yield _(
            "The rarest rain was that of {duration} at {name}, with a return period of {period}.",
            duration=_length(name), name=where, period=period_text(period),
        )  # fmt: skip


def _mm(row: Result) -> Message:
    mm = row.get("mm", row.get("total_mm"))
    return (
        _("{mm:.1f} mm", mm=mm)
        if row["completeness"] >= WHOLE
        else _("at least {mm:.1f} mm", mm=mm)
    )


def _length(name: str) -> Message:
    length = parse_duration(name)
    hours = length.total_seconds() / 3600
    return _("{count}h", count=int(hours)) if hours.is_integer() else duration_text(length)


def _time(text: str) -> Message:
    return time_text(datetime.fromisoformat(text))


def long_table(result: Result) -> pd.DataFrame:
    """Return a row for each total, maximum and bar of a hyetograph."""
    rows: list[dict[str, Any]] = [
        peak | {"kind": "cell", "name": peak["place"], "measure": _measure(name)} | _period(peak)
        for name, peaks in result["places"].items()
        for peak in peaks
    ]
    for kind, row in ((k, one) for k in ("area", "gauge") for one in result[f"{k}s"]):
        about = {name: row.get(name) for name in ("name", "code", "lon", "lat", "completeness")}
        about["kind"] = kind
        rows.append(about | {"measure": TOTAL, "mm": row["total_mm"], "end": result["end"]})
        rows += [
            about | m | {"measure": _measure(n)} | _period(m) for n, m in row["maxima"].items()
        ]
        bars = zip(result["bars"][1:], row["hyetograph_mm"], strict=True)
        rows += [about | {"measure": "period", "end": end, "mm": mm} for end, mm in bars]
    columns = ["kind", "name", "code", "lon", "lat", "measure", "mm", "end", "completeness", "rank"]
    columns += [f"return_{name}" for name in ("years", "low", "high", "basis")]
    table = pd.DataFrame(rows, columns=columns)
    return table.astype(
        {
            "rank": "Int64",
            "code": "str",
            "return_basis": "str",
            "end": "str",
            "name": "str",
            "kind": "str",
            "measure": "str",
        }
    )


def _measure(name: str) -> str:
    return name if name == TOTAL else f"max_{name}"


def _period(maximum: Result) -> dict[str, Any]:
    return {f"return_{name}": value for name, value in maximum.get("return_period", {}).items()}
