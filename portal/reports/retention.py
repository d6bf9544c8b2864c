"""What reports rest on. Whatever removes old data must leave these."""

from django.db.models import QuerySet

from portal.observations.models import Upload
from portal.products.models import Product
from portal.reports.models import Basis


def kept_products() -> QuerySet[Product]:
    return Product.objects.filter(pk__in=Basis.objects.values("product"))


def kept_uploads() -> QuerySet[Upload]:
    """Return the uploads that were scored, and those that the scored products were made from."""
    return Upload.objects.filter(pk__in=Basis.objects.values("upload"))
