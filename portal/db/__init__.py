"""GeoDjango with no system libraries, on PostGIS or on plain SQLite."""

import importlib
from pathlib import Path
from typing import Any

import environ
from django.core.exceptions import ImproperlyConfigured


def library_path(package: str, library: str) -> str | None:
    """Return the copy of a C library inside a wheel, or None to let Django search the system."""
    # Importing the package also loads the libraries that this one depends on.
    folder = Path(str(importlib.import_module(package).__file__)).parent
    found = [
        *folder.with_name(f"{package}.libs").glob(f"{library}*"),
        *(folder / ".dylibs").glob(f"{library}*"),
    ]
    return str(found[0]) if found else None


def database_settings(url: str, data_dir: Path) -> dict[str, Any]:
    if not url:
        return {
            "ENGINE": "portal.db.embedded",
            "NAME": data_dir / "amagumo.sqlite3",
            # Writers take the lock at the start and wait their turn; readers never wait.
            "OPTIONS": {
                "transaction_mode": "IMMEDIATE",
                "timeout": 120,
                "init_command": "PRAGMA journal_mode=WAL",
            },
        }
    if not url.startswith(("postgis:", "postgres:", "postgresql:")):
        raise ImproperlyConfigured(
            "DATABASE_URL must begin with postgis://, or be unset for SQLite."
        )
    given = environ.Env.db_url_config(url, engine="django.contrib.gis.db.backends.postgis")
    # A server that has gone without a word is given up within half a minute.
    patience = {"connect_timeout": 10, "keepalives_idle": 15, "tcp_user_timeout": 30_000}
    return {
        **given,
        "OPTIONS": patience | {"keepalives_interval": 5} | given.get("OPTIONS", {}),
        "CONN_MAX_AGE": 60,
        "CONN_HEALTH_CHECKS": True,
    }
