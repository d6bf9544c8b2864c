"""Work that comes with the clock."""

import logging
from collections.abc import Callable

logger = logging.getLogger(__name__)
Check = Callable[[], None]
_CHECKS: list[Check] = []


def periodic(check: Check) -> Check:
    """Register a function, in an app's `runners` module, to be called about once a minute.

    It looks at what is due and queues jobs for it. Every worker may call it, so it must be quick
    and a repeat harmless.
    """
    _CHECKS.append(check)
    return check


def run_checks() -> None:
    for check in _CHECKS:
        try:
            check()
        except Exception:
            logger.exception("The periodic check %s crashed.", check.__name__)
