from django.db import models


class UnusedFile(models.Model):
    """A stored file whose row was removed. It is deleted later, unless it is stored again."""

    name = models.CharField(max_length=255, unique=True)
    since = models.DateTimeField()

    def __str__(self) -> str:
        return self.name
