"""A disdrometer's records as read, and the checks that every format goes through."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any, ClassVar, Self

import numpy as np
from scipy import sparse

from analysis.core.errors import InputError
from analysis.core.periods import Period, format_duration
from analysis.core.text import _
from analysis.io.contents import Contents
from analysis.io.facts import Facts
from analysis.io.inquiry import Inquiry
from analysis.particles.artefacts import remove_artefacts
from analysis.particles.instruments import Instrument
from analysis.particles.spectra import DIRTY, FAULTY, JITTER_S, Spectra, precipitation_of

Site = tuple[float, float, float]
# The columns of a file's records: their line and stamp, and these of a Parsivel's fields.
INTENSITY, SYNOP_4680, SYNOP_4677, INTERVAL, VALIDATED, STATUS = "01", "03", "04", "09", "11", "18"
NUMBERS = (INTENSITY, SYNOP_4680, SYNOP_4677, INTERVAL, VALIDATED, STATUS)
Columns = Mapping[str, np.ndarray]
LONGEST_S = 86400


@dataclass
class Disdrometer(Contents):
    """`site` is longitude, latitude and metres; the last may be NaN."""

    kind: ClassVar[str] = "spectra"
    spectra: Spectra
    site: Site | None = None

    @property
    def span(self) -> Period:
        return self.spectra.span

    def outline(self) -> dict[str, Any]:
        return super().outline() | {"instrument": self.spectra.instrument.label}

    def joined(self, others: Sequence[Self], facts: Facts) -> Self:
        return replace(self, spectra=Spectra.join([file.spectra for file in (self, *others)]))

    def _details(self) -> dict[str, Any]:
        spectra, rain_mm = self.spectra, self.spectra.liquid_mm()
        step_s = int(np.median(spectra.interval_s))
        return {
            "unit": "mm",
            "missing": max(0, round(self.span.length.total_seconds() / step_s) - len(spectra)),
            "sum": round(float(rain_mm.sum()), 6),
            "max": round(float(rain_mm.max()), 6),
            "step": format_duration(timedelta(seconds=step_s)),
            "records": len(spectra),
            "particles": round(float(spectra.particles.sum(dtype="f8"))),
            "site": self.site and [round(x, 5) for x in self.site if np.isfinite(x)],
        }


def finished(
    instrument: Instrument,
    counts: sparse.csr_array,
    columns: Columns,
    inquiry: Inquiry,
    *,
    stamp: str = "end",
    site: Site | None = None,
) -> Disdrometer:
    """Put records in order, without repeats and artefacts, and say what was found."""
    rows = _distinct(counts, columns, inquiry)
    if not rows.size:
        cause = inquiry.warnings[0] if inquiry.warnings else ""
        raise InputError(_("No record can be read. {cause}", cause=cause))
    if not np.array_equal(rows, np.arange(counts.shape[0])):
        counts = counts[rows]
    absent = np.full(rows.size, np.nan)
    known = dict.fromkeys(NUMBERS, absent) | {name: each[rows] for name, each in columns.items()}
    stamp_s, lines = known["stamp_s"].astype("i8"), known["line"].astype("i8")
    interval_s = intervals_s(stamp_s, known[INTERVAL], inquiry)
    spectra = Spectra(
        instrument,
        counts,
        stamp_s + interval_s * ((inquiry.given("stamp") or stamp) == "start"),
        interval_s,
        precipitation_of(
            np.where(np.isnan(known[SYNOP_4680]), known[SYNOP_4677], known[SYNOP_4680])
        ),
        np.nan_to_num(known[STATUS]).clip(0, 9).astype("u1"),
        np.where(np.abs(known[INTENSITY] - 1000) <= 1000, known[INTENSITY], np.nan).astype("f4"),
        remove_artefacts(instrument, counts, interval_s, known[VALIDATED]),
    )
    _report(spectra, lines, inquiry)
    return Disdrometer(spectra.in_order(), site or inquiry.given("site"))


def intervals_s(stamp_s: np.ndarray, stated_s: np.ndarray, inquiry: Inquiry) -> np.ndarray:
    """Return each record's own interval, or else the commonest spacing, without its jitter."""
    is_stated = (stated_s >= 1) & (stated_s <= LONGEST_S)
    gaps_s = np.diff(np.unique(stamp_s[np.isfinite(stamp_s)]))
    if is_stated.any():
        usual_s = np.median(stated_s[is_stated])
    elif inquiry.given("step") or not gaps_s.size:
        cause = _("The file has one time stamp, which does not tell how long its interval is.")
        usual_s = inquiry.assume("step", cause, "1min").total_seconds()
    else:
        rounded_s = np.where(gaps_s >= 8, 5 * np.round(gaps_s / 5), gaps_s)
        lengths_s, times = np.unique(rounded_s, return_counts=True)
        usual_s = lengths_s[times.argmax()]
        if usual_s > 3600:
            cause = _("The records are hours apart, which does not tell how long each is.")
            usual_s = inquiry.require("step", cause, meanwhile="1min").total_seconds()
    return np.where(is_stated, stated_s, min(usual_s, LONGEST_S)).astype("i4")


def _distinct(counts: sparse.csr_array, columns: Columns, inquiry: Inquiry) -> np.ndarray:
    """Return the rows that have a time, in order, with the first of any that share one."""
    timed = np.flatnonzero(np.isfinite(columns["stamp_s"]))
    rows = timed[np.argsort(columns["stamp_s"][timed], kind="stable")]
    gaps_s, lines = np.diff(columns["stamp_s"][rows]), columns["line"][rows[1:]].astype("i8")
    prints = counts @ np.sqrt(np.arange(2, counts.shape[1] + 2, dtype="f4"))
    is_alike = np.diff(prints[rows]) == 0
    is_jitter = gaps_s <= JITTER_S * (gaps_s.size and np.median(gaps_s) > 2 * JITTER_S)
    is_repeat, is_rival = is_jitter & is_alike, (gaps_s == 0) & ~is_alike
    inquiry.warn_of_lines(lines[is_repeat].tolist(), _("a repeated record; it counts once."))
    inquiry.warn_of_lines(
        lines[is_rival].tolist(), _("the time is repeated with other counts; the first count.")
    )
    return np.delete(rows, 1 + np.flatnonzero(is_repeat | is_rival))


def _report(spectra: Spectra, lines: np.ndarray, inquiry: Inquiry) -> None:
    inquiry.warn_of_lines(
        lines[spectra.artefacts > 0].tolist(),
        _("an impossible count in a cell, taken as a logger artefact. The other cells are kept."),
    )
    off_s = np.abs(np.diff(spectra.end_s) - spectra.interval_s[1:])
    found = {
        "jitter": int(((off_s > 0) & (off_s <= JITTER_S)).sum()),
        "dirty": int((spectra.status == DIRTY).sum()),
        "faulty": int((spectra.status >= FAULTY).sum()),
        "frozen": int(spectra.is_frozen.sum()),
    }
    warnings = {
        "jitter": _(
            "Stamps that jitter by a second or two: {count}. Each record keeps its nominal length.",
            count=found["jitter"],
        ),
        "dirty": _("Records with dirty glass: {count}. They are flagged.", count=found["dirty"]),
        "faulty": _(
            "Records with very dirty glass or a laser fault: {count}. They are flagged, and those "
            "without particles are taken as unseen.",
            count=found["faulty"],
        ),
        "frozen": _(
            "Records of snow or hail: {count}. The sum here takes them as water, which overstates "
            "them; rain rates use the sensor's own intensity.",
            count=found["frozen"],
        ),
    }
    for name, warning in warnings.items():
        if found[name]:
            inquiry.warn(warning)
