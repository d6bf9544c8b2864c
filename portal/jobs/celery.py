"""The Celery application: `celery --app portal.jobs.celery worker`."""

import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")

app = Celery("amagumo", include=["portal.jobs.tasks"])
app.config_from_object("django.conf:settings", namespace="CELERY")
