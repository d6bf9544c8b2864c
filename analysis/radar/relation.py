"""Z = B R^β, with Z in mm⁶/m³ and R in mm/h."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, tzinfo
from typing import Self

import numpy as np

from analysis.core.errors import InputError
from analysis.core.fields import Frame, Quantity, rate_from_reflectivity
from analysis.core.periods import MINUTE, Period
from analysis.core.text import _

LONGEST_SCAN = 15 * MINUTE  # a longer total has lost the Z that it came from
NOT_SCANS = _("A Z–R relation cannot be applied to totals of over 15 minutes.")


@dataclass(frozen=True)
class Relation:
    """The defaults are Marshall and Palmer's. Other relations hold in the periods of `exceptions`,
    such as those of one rain type."""

    b: float = 200.0
    beta: float = 1.6
    exceptions: "tuple[tuple[Period, Relation], ...]" = ()

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read `B,β`, and after it any number of `;B,β@START/END`."""
        usual, *others = text.split(";")
        exceptions = tuple(
            (_period(span), cls.parse(own)) for own, _at, span in (o.partition("@") for o in others)
        )
        try:
            b, beta = map(float, usual.split(","))
            if 0.5 <= b <= 5000 and 0.5 <= beta <= 5:
                return cls(b, beta, exceptions)
        except ValueError:
            pass
        raise InputError(
            _(
                "“{text}” is not B,β such as 200,1.6: B from 0.5 to 5000, β from 0.5 to 5.",
                text=usual,
            )
        )

    def __str__(self) -> str:
        others = (f";{own}@{span}" for span, own in self.exceptions)
        return f"{self.b:.4g},{self.beta:.4g}" + "".join(others)

    def at(self, time: datetime) -> "Relation":
        """Return the relation of a time. Of two exceptions the later counts."""
        held = (own for span, own in reversed(self.exceptions) if span.start < time <= span.end)
        return next(held, Relation(self.b, self.beta))

    def adopting(self, fit: "Relation", periods: Sequence[Period] = ()) -> "Relation":
        """Return this relation with `fit` in some periods, or else for all rain of no exception."""
        if not periods:
            return replace(fit, exceptions=self.exceptions)
        kept = (each for each in self.exceptions if each[0] not in periods)
        return replace(self, exceptions=(*kept, *((span, fit) for span in periods)))

    def rate_mm_h(self, dbz: np.ndarray) -> np.ndarray:
        return rate_from_reflectivity(dbz, b=self.b, beta=self.beta)

    @staticmethod
    def applies_to(frame: Frame) -> bool:
        return frame.quantity is Quantity.REFLECTIVITY or frame.period.length <= LONGEST_SCAN

    def as_rain(self, frame: Frame) -> Frame:
        """Return a scan as rain by this relation, and a longer total as it is.

        A scan of rain is taken to have come from Z = 200 R^1.6, as a fit to such scans takes it.
        """
        own = self.at(frame.period.end)
        if frame.quantity is Quantity.REFLECTIVITY:
            return replace(frame, quantity=Quantity.RATE, load=lambda: own.rate_mm_h(frame.load()))
        if own == Relation() or not self.applies_to(frame):
            return frame
        hours = frame.period.hours if frame.quantity is Quantity.AMOUNT else 1
        return replace(frame, load=lambda: hours * (z_of(frame) / own.b) ** (1 / own.beta))


def z_of(frame: Frame) -> np.ndarray:
    """Return a scan's Z. Rain is turned back by the usual relation, as in Tomosugi's equation 5."""
    if frame.quantity is Quantity.REFLECTIVITY:
        return np.asarray(10 ** (frame.load() / 10))
    hours, usual = frame.period.hours if frame.quantity is Quantity.AMOUNT else 1, Relation()
    return np.asarray(usual.b * (frame.load() / hours) ** usual.beta)


def parse_period(text: str, zone: tzinfo = UTC) -> Period:
    """Read `START/END`, or raise ValueError. Times without a zone are in `zone`."""
    start, end = (datetime.fromisoformat(time.strip()) for time in text.split("/"))
    return Period(*(time.replace(tzinfo=time.tzinfo or zone) for time in (start, end)))


def _period(text: str) -> Period:
    try:
        return parse_period(text)
    except ValueError:
        raise InputError(_("“{text}” is not a period as START/END.", text=text[:80])) from None


def parse_offset(text: str) -> float:
    try:
        if abs(offset_db := float(text)) <= 20:
            return offset_db
    except ValueError:
        pass
    raise InputError(_("“{text}” is not an offset from −20 to 20 dB.", text=text[:80]))


def dbz_of_counts(counts: np.ndarray, one_mm_h: float = 1.7) -> np.ndarray:
    """Return dBZ for a receiver's voltage counts E, by Z = 200 (E/E₀)² (Tomosugi's equation 5)."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(
            20 * np.log10(counts / np.float32(one_mm_h)) + np.float32(10 * np.log10(200))
        )
