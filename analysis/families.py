"""Every family of methods, for the lists that show them all."""

from typing import Any

from analysis.core.registry import Family
from analysis.merging.calibration import CALIBRATION

FAMILIES: dict[str, Family[Any, Any]] = {family.name: family for family in (CALIBRATION,)}
