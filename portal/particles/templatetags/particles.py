from django import template

from analysis.particles.gamma import Reason
from portal.common.text import localised

register = template.Library()


@register.filter
def fit_reason(name: str) -> str:
    return localised(Reason[name.upper()].text)


@register.filter
def digits(value: float | None, count: int = 3) -> str:
    """Round to so many digits, since the estimates here are good to no more."""
    if value is None:
        return ""
    rounded = float(f"{value:.{count}g}")
    return (f"{rounded:,.0f}" if 1000 <= abs(rounded) < 1e11 else f"{rounded:g}").replace("-", "−")
