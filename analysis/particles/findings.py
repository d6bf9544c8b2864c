"""What a study returns: plain values, ready for JSON, and notes."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from analysis.core.errors import AnalysisError
from analysis.core.text import Message, _


@dataclass
class Findings:
    result: dict[str, Any] = field(default_factory=dict)
    notes: list[Message] = field(default_factory=list)

    def attempt(self, name: str, label: Message, find: Callable[[], Any]) -> None:
        """Add a part of the result; or none, and the reason."""
        try:
            self.result[name] = plain(find())
        except AnalysisError as error:
            self.result[name] = None
            self.notes.append(_("{what}: {cause}", what=label, cause=error.message))


def plain(values: Any) -> Any:
    """Return numbers to five digits, with None for NaN, in lists and dicts."""
    if isinstance(values, dict):
        return {name: plain(value) for name, value in values.items()}
    if isinstance(values, np.ndarray | np.generic):
        values = values.tolist()
    if isinstance(values, list | tuple):
        return [plain(value) for value in values]
    if isinstance(values, float):
        return float(f"{values:.5g}") if np.isfinite(values) else None
    return values
