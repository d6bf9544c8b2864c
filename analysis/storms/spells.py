"""Part an archive into storms, by its dry spells."""

from collections.abc import Iterator, Sequence

from analysis.core.periods import DAY, HOUR, Period

_DRY_SPELL, _LONGEST = 6 * HOUR, 7 * DAY
_WET_MM_H, _LEAST_MM = 1.0, 10.0
Peaks = Sequence[tuple[Period, float]]


def storms(peaks: Peaks, wet_mm_h: float = _WET_MM_H) -> Iterator[tuple[Period, float]]:
    """Yield each storm's time and its highest rate in mm/h, from each period's wettest cell (mm).

    Six hours under 1 mm/h part two storms. In a wide region it always rains somewhere, so a
    spell of over a week is parted again, by twice that rate.
    """
    spells: list[list[tuple[Period, float]]] = []
    for period, peak_mm in (one for one in peaks if one[1] >= wet_mm_h * one[0].hours):
        if not spells or period.start - spells[-1][-1][0].end >= _DRY_SPELL:
            spells.append([])
        spells[-1].append((period, peak_mm))
    for spell in spells:
        span = Period(spell[0][0].start, spell[-1][0].end)
        if span.length > _LONGEST and spell[1:]:
            yield from storms(spell, 2 * wet_mm_h)
        elif sum(peak_mm for _period, peak_mm in spell) >= _LEAST_MM:
            yield span, max(peak_mm / period.hours for period, peak_mm in spell)
