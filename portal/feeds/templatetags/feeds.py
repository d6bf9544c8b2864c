from django import template
from django.db.models import QuerySet

from portal.feeds.models import Feed

register = template.Library()


@register.simple_tag
def all_feeds() -> QuerySet[Feed]:
    return Feed.objects.select_related("source")
