from portal.watch.models.areas import Area, Level, Quantity, Severity, Statistic
from portal.watch.models.events import Alert, Event, Notice
from portal.watch.models.watches import Skill, Tracking, Watch

__all__ = [
    "Alert", "Area", "Event", "Level", "Notice", "Quantity", "Severity", "Skill", "Statistic",
    "Tracking", "Watch",
]  # fmt: skip
