from portal.watch.models.areas import Area, Level, Quantity, Severity, Statistic
from portal.watch.models.events import Event, Notice
from portal.watch.models.watches import Skill, Tracking, Watch

__all__ = [
    "Area", "Event", "Level", "Notice", "Quantity", "Severity", "Skill", "Statistic", "Tracking",
    "Watch",
]  # fmt: skip
