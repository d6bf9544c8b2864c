"""Forecasts as read: one series of periods, and the time at which it was issued."""

from collections.abc import Mapping
from datetime import datetime
from itertools import pairwise

from analysis.core.fields import Frame
from analysis.core.periods import Period, format_duration, time_text
from analysis.core.text import _, listing
from analysis.io.contents import Grids
from analysis.io.grids.running_totals import in_periods
from analysis.io.inquiry import Inquiry


def marked(frames: list[Frame], issued: datetime | None, inquiry: Inquiry) -> Grids:
    if issued:
        time = time_text(issued)
        inquiry.warn(_("This is a forecast issued at {time}, not an observation.", time=time))
    return Grids(frames, issued=issued)


def as_grids(runs: Mapping[datetime | None, list[Frame]], inquiry: Inquiry) -> Grids:
    """`runs` has the frames by their time of issue, and under None those that are no forecast."""
    series = {issued: of_one_length(frames, inquiry) for issued, frames in runs.items()}
    issues = sorted(filter(None, series))
    spans = [Period.spanning([frame.period for frame in series[issued]]) for issued in issues]
    if any(a.overlaps(b) for a, b in pairwise(spans)):
        inquiry.warn(_("The file holds {count} runs. Only the latest is read.", count=len(issues)))
        return marked(series[issues[-1]], issues[-1], inquiry)
    if len(issues) > 1:
        what = _("The file holds {count} runs. Leads count from the first.", count=len(issues))
        inquiry.warn(what)
    frames = sorted((frame for own in series.values() for frame in own), key=lambda f: f.period)
    return marked(frames, issues[0] if issues else None, inquiry)


def of_one_length(frames: list[Frame], inquiry: Inquiry) -> list[Frame]:
    """Return the totals of the step that was asked for, or else the shortest periods."""
    shortest, step = in_periods(frames), inquiry.facts.answers.get("step")
    candidates = ([f for f in each if f.period.length == step] for each in (frames, shortest))
    lengths = sorted({frame.period.length for frame in frames})
    if (chosen := max(candidates, key=len)) and len(lengths) > 1:
        inquiry.given("step")
        return sorted(chosen, key=lambda frame: frame.period)
    if len(shortest) < len(frames) and len(lengths) > 1:
        inquiry.warn(
            _(
                "The file has totals over {lengths}. The shortest are read, unless a step is "
                "given.",
                lengths=listing(map(format_duration, lengths)),
            )
        )
    return shortest
