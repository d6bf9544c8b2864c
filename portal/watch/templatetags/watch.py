from collections.abc import Iterable

from django import template

from analysis.core.text import _, listing
from analysis.watch.record import Mark
from portal.common.text import localised

register = template.Library()


@register.filter
def rests_on(marks: Iterable[str]) -> str:
    kinds = listing(Mark(mark).label for mark in marks)
    return localised(_("This rests in part on: {kinds}.", kinds=kinds))
