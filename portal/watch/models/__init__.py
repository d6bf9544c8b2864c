from portal.watch.models.areas import FROM_RAIN, Area, Level, Quantity, Severity, Statistic
from portal.watch.models.events import Alert, Event, Notice
from portal.watch.models.watches import Skill, Tracking, Watch

__all__ = [
    "FROM_RAIN", "Alert", "Area", "Event", "Level", "Notice", "Quantity", "Severity", "Skill",
    "Statistic", "Tracking", "Watch",
]  # fmt: skip
