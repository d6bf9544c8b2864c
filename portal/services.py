"""The parts of the settings that follow from which outside services a portal has."""

from pathlib import Path
from typing import Any

import environ


def file_storage(env: environ.Env) -> dict[str, Any]:
    if not (bucket := env.str("AMAGUMO_S3_BUCKET", "")):
        return {"BACKEND": "portal.common.storage.AtomicFileSystemStorage"}
    from botocore.config import Config

    options = {
        "bucket_name": bucket,
        "endpoint_url": env.str("AMAGUMO_S3_ENDPOINT", "") or None,
        "region_name": env.str("AMAGUMO_S3_REGION", "") or None,
        "access_key": env.str("AMAGUMO_S3_ACCESS_KEY"),
        "secret_key": env.str("AMAGUMO_S3_SECRET_KEY"),
        "client_config": Config(connect_timeout=5, read_timeout=20, retries={"max_attempts": 2}),
        "max_memory_size": 64 * 2**20,
    }
    return {"BACKEND": "storages.backends.s3.S3Storage", "OPTIONS": options}


def embedded_broker(data_dir: Path) -> dict[str, Any]:
    return {
        "CELERY_BROKER_URL": "filesystem://localhost",
        "CELERY_BROKER_TRANSPORT": "portal.jobs.broker:Transport",
        "CELERY_BROKER_TRANSPORT_OPTIONS": {
            "folder": str(data_dir / "queue"),
            "polling_interval": 0.1,
        },
    }


def logging_settings(level: str, *, as_json: bool) -> dict[str, Any]:
    plain = {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"}
    structured = {
        "()": "pythonjsonlogger.json.JsonFormatter",
        "fmt": "%(levelname)s %(name)s %(message)s",
        "rename_fields": {"levelname": "level", "name": "logger"},
        "timestamp": "time",
    }
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "formatters": {"chosen": structured if as_json else plain},
        "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "chosen"}},
        "root": {"handlers": ["console"], "level": level},
        "loggers": {
            "django": {"handlers": [], "level": "WARNING"},
            "django.request": {"level": "ERROR"},
            "axes": {"level": "WARNING"},
            "celery": {"level": "WARNING"},
            "botocore": {"level": "WARNING"},
        },
    }
