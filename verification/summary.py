"""A verification's result in plain sentences."""

import math
from collections.abc import Iterator, Mapping
from datetime import timedelta
from typing import Any

from analysis.core.periods import DAY, duration_text, parse_duration
from analysis.core.text import Message, _, listing
from verification.intervals import LEAST_BLOCKS, Value
from verification.splits import SURFACES

Result = Mapping[str, Any]
FATE_LABELS = {
    "scored": _("scored"),
    "outside_area": _("outside the area"),
    "flagged": _("flagged as faulty"),
    "reference_unseen": _("unseen by the reference"),
    "product_unseen": _("unseen by a product, or off its grid"),
    "used_gauge": _("at a gauge that a product used"),
}
_LEAST_EVENTS = 30
_UNIT_SLIP = 5
CLOSE = 0.15


def rows(result: Result, table: str, **wanted: Any) -> list[dict[str, Any]]:
    return [
        row
        for row in result["tables"][table]
        if all(row.get(name, value) == value for name, value in wanted.items())
    ]


def overall(result: Result, table: str, **wanted: Any) -> list[dict[str, Any]]:
    return rows(result, table, **{"split": "all", "matching": "same_cell"} | wanted)


def leading(result: Result) -> list[str]:
    """Return the products' names. Of a forecast, only its first and last lead time."""
    names: dict[str, list[str]] = {}
    for estimate in result["estimates"]:
        names.setdefault(estimate["forecast"] or estimate["name"], []).append(estimate["name"])
    return list(dict.fromkeys(name for some in names.values() for name in (some[0], some[-1])))


def nothing_scored(fates: Mapping[str, int]) -> Message:
    reason = max(fates, key=lambda fate: fates[fate])
    return _(
        "No case is common to every product and the reference. "
        "Of {total:,}, {count:,} are {reason}.",
        total=sum(fates.values()),
        count=fates[reason],
        reason=FATE_LABELS[reason],
    )


def warnings(result: Result) -> list[Message]:
    """Return what a reader must know before any score."""
    found = []
    for estimate, row in zip(result["estimates"], overall(result, "amounts"), strict=True):
        if used := (estimate["gauges"] or {}).get("used"):
            found.append(
                _(
                    "Not independent: {name} is scored at gauges that went into it, in {used:,} of "
                    "{n:,} cases. Its scores are better than it would get anywhere else.",
                    name=estimate["name"],
                    used=used,
                    n=row["n"],
                )
            )
        low, high = sorted([row["estimate_mean_mm"], row["reference_mean_mm"]])
        if low > 0 and high > _UNIT_SLIP * low:
            found.append(
                _(
                    "{name} has {factor:.3g} times the rain of the reference. The units may be "
                    "mixed, such as mm with mm/h or with inches.",
                    name=estimate["name"],
                    factor=row["estimate_mean_mm"] / row["reference_mean_mm"],
                )
            )
    return found


def findings(result: Result) -> list[Message]:
    names = leading(result)
    cases = {
        "n": result["cases"]["scored"],
        "length": duration_text(parse_duration(result["period"])),
        "reference": result["reference"]["name"],
    }
    if (periods := result["periods"]["scored"]) == 1:
        opening = _(
            "{n:,} cases in one period of {length} were compared with {reference}.", **cases
        )
    else:
        opening = _(
            "{n:,} cases in {periods:,} periods of {length} were compared with {reference}.",
            periods=periods,
            **cases,
        )
    each = [text for name in names for text in _of_product(result, name)]
    return [opening, *_verdicts(result, names), *each]


def _verdicts(result: Result, names: list[str]) -> Iterator[Message]:
    for row in rows(result, "differences", score="mae"):
        a, b, difference = row["estimate"], row["other"], row["difference"]
        if a not in names or b not in names:
            continue
        if row["better"]:
            sizes = sorted(abs(difference[end]) for end in ("low", "high"))
            yield _(
                "{better} beats {worse}: its mean absolute error is lower by {size} mm.",
                better=row["better"],
                worse=b if row["better"] == a else a,
                size=_stated(Value(value=abs(difference["value"]), low=sizes[0], high=sizes[1])),
            )
        elif difference["low"] is None:
            yield _(
                "Without an interval, it is unknown whether {a} or {b} is really better. Their "
                "mean absolute errors differ by {size} mm.",
                a=a,
                b=b,
                size=_stated(difference),
            )
        else:
            yield _(
                "These cases cannot tell {a} from {b}: their mean absolute errors differ by "
                "{size} mm.",
                a=a,
                b=b,
                size=_stated(difference),
            )


def _of_product(result: Result, name: str) -> Iterator[Message]:
    (row,) = overall(result, "amounts", estimate=name)
    share = row["reference_mean_mm"] and row["estimate_mean_mm"] / row["reference_mean_mm"]
    values = {"name": name, "mae": _stated(row["mae"])}
    if row["reference_mean_mm"]:
        yield _(
            "{name} has {share:.0%} of the reference's rain, "
            "and a mean absolute error of {mae} mm.",
            share=share,
            **values,
        )
    else:
        yield _("The reference is dry. {name} has a mean absolute error of {mae} mm.", **values)
    events = overall(result, "events", estimate=name)
    if often := [e for e in events if e["hits"] + e["misses"] >= _LEAST_EVENTS and e["hits"]]:
        yield _(
            "At {threshold:g} mm or more, {name} finds {pod:.0%} of the events, and {far:.0%} of "
            "those that it shows are false.",
            name=name,
            threshold=often[-1]["threshold_mm"],
            pod=often[-1]["pod"]["value"],
            far=often[-1]["far"]["value"],
        )
    for surface in () if _is_short_for_rates(result) else SURFACES:
        classes = rows(result, "appearance", estimate=name, split="surface", group=surface)
        if usable := [
            c
            for c in classes
            if c["reference_count"] >= _LEAST_EVENTS and c["matched_ratio"]["value"] is not None
        ]:
            yield _(
                "By appearance rates over {surface}, {name} shows {ratio} times the reference at "
                "{amount:g} mm.",
                surface=_("land") if surface == "land" else _("the sea"),
                name=name,
                ratio=_stated(usable[-1]["matched_ratio"]),
                amount=usable[-1]["from_mm"],
            )


def _time_scored(result: Result) -> timedelta:
    return result["periods"]["scored"] * parse_duration(result["period"])


def _is_short_for_rates(result: Result) -> bool:
    """Gauges stand for cells far from them only once many storms have passed."""
    return result["reference"]["kind"] == "gauges" and _time_scored(result) < 25 * DAY


def notes(result: Result) -> Iterator[Message]:
    """Yield how the cases were chosen, and what limits the scores."""
    yield from _independence(result)
    for fate, count in result["cases"].items():
        if count and fate != "scored":
            yield _("Cases left out, {reason}: {count:,}.", reason=FATE_LABELS[fate], count=count)
    if dropped := result["periods"]["dropped"]:
        yield _("Periods left out, which not every input covers: {count:,}.", count=dropped)
    if result["intervals"]["blocks"] < LEAST_BLOCKS:
        yield _("There are no intervals: they need {least} periods or more.", least=LEAST_BLOCKS)
    elif _time_scored(result) < 7 * DAY:
        yield _("Brackets hold 95 % intervals. From under a week, they may be too narrow.")
    else:
        yield _("Brackets hold 95 % intervals.")
    if _is_short_for_rates(result):
        yield _("Over so short a time, appearance rates mostly show where the rain fell.")


def _independence(result: Result) -> Iterator[Message]:
    if result["reference"]["kind"] == "grid":
        yield _(
            "The grids were compared on the coarsest of them, in cells of {rows:.3g} × "
            "{columns:.3g} km. A reference that shares a radar or gauges with a product "
            "flatters it.",
            rows=result["reference"]["cell_km"][0],
            columns=result["reference"]["cell_km"][1],
        )
        return
    names: dict[str, dict[str, None]] = {}
    for estimate in result["estimates"]:
        standing = next(
            s for s in ("used", "unknown", "withheld", "independent") if estimate["gauges"][s]
        )
        names.setdefault(standing, {})[estimate["forecast"] or estimate["name"]] = None
    if some := names.get("withheld"):
        yield _(
            "Each gauge was withheld from {names} when it was scored. Appearance rates are those "
            "of the whole product, which the gauges went into.",
            names=listing(some),
        )
    if some := names.get("independent"):
        yield _("None of these gauges went into {names}.", names=listing(some))
    if some := names.get("unknown"):
        yield _("It is not known whether these gauges went into {names}.", names=listing(some))


def _stated(found: Value) -> Message:
    """Give two significant digits, and the interval to the same decimal place."""
    size = abs(found["value"] or 0) or 1
    decimals = min(max(1 - math.floor(math.log10(size)), 2 if size < 10 else 0), 5)
    texts = {
        name: f"{x:z.{decimals}f}".replace("-", "−") for name, x in found.items() if x is not None
    }
    return _("{value} ({low} to {high})", **texts) if "low" in texts else _("{value}", **texts)
