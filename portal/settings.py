"""Settings for both ways to run. docs/operations.md lists the environment variables."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any

import environ

from analysis import __version__
from portal import data_folder
from portal.db import database_settings, library_path

env = environ.Env()
PACKAGE = Path(__file__).parent
DATA_DIR = data_folder.prepare()

SECRET_KEY = env.str("AMAGUMO_SECRET_KEY", "") or data_folder.secret_key(DATA_DIR)
DEBUG = env.bool("AMAGUMO_DEBUG", False)
ALLOWED_HOSTS = env.list("AMAGUMO_ALLOWED_HOSTS", default=["localhost", "127.0.0.1", "[::1]"])
if env.bool("AMAGUMO_HTTPS_PROXY", False):
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True

_LOWEST_FIRST = (
    "common", "accounts", "jobs", "observations", "soundings", "products", "radar", "watch",
    "particles", "satellite", "reports", "operations", "api",
)  # fmt: skip
PORTAL_APPS = [f"portal.{app}" for app in _LOWEST_FIRST if (PACKAGE / app / "__init__.py").exists()]
INSTALLED_APPS = [
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.contrib.gis",
    "django_filters",
    "django_htmx",
    "drf_spectacular",
    "rest_framework",
    "rest_framework_gis",
    *PORTAL_APPS,
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "django.middleware.gzip.GZipMiddleware",
    "django.middleware.http.ConditionalGetMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "portal.accounts.middleware.user_time_zone",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
]
ROOT_URLCONF = "portal.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        # The wheel carries the checkout's top-level folder inside the package.
        "DIRS": [
            next(p / "templates" for p in (PACKAGE, PACKAGE.parent) if (p / "templates").is_dir())
        ],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
        },
    }
]

GDAL_LIBRARY_PATH = env.str("GDAL_LIBRARY_PATH", "") or library_path("rasterio", "libgdal")
GEOS_LIBRARY_PATH = env.str("GEOS_LIBRARY_PATH", "") or library_path("shapely", "libgeos_c")
DATABASES = {"default": database_settings(env.str("DATABASE_URL", ""), DATA_DIR)}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

MEDIA_ROOT = DATA_DIR / "files"
STORAGES = {
    "default": {"BACKEND": "portal.common.storage.AtomicFileSystemStorage"},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
MAX_UPLOAD_BYTES = env.int("AMAGUMO_MAX_UPLOAD_MB", 2048) * 2**20
DATA_UPLOAD_MAX_NUMBER_FILES = 1000
DATA_UPLOAD_MAX_NUMBER_FIELDS = 10_000

_plotly: Any = find_spec("plotly")
STATIC_URL = "static/"
STATICFILES_DIRS = [PACKAGE / "static", ("plotly", Path(_plotly.origin).parent / "package_data")]
WHITENOISE_USE_FINDERS = True

AUTH_USER_MODEL = "accounts.User"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
LOGIN_URL, LOGIN_REDIRECT_URL, LOGOUT_REDIRECT_URL = "login", "map", "login"
# Cookies are shared by every port of a host, so they carry the portal's name.
SESSION_COOKIE_NAME, CSRF_COOKIE_NAME = "amagumo_session", "amagumo_csrf"

LANGUAGE_CODE = "en"
LANGUAGES = [("en", "English")]
TIME_ZONE = "UTC"
USE_TZ = True
DEFAULT_USER_TIME_ZONE = env.str("AMAGUMO_TIME_ZONE", "UTC")

PUBLIC_URL = env.str("AMAGUMO_PUBLIC_URL", "").rstrip("/")
# Without a mail server no e-mail is offered.
SENDS_EMAIL = bool(env.str("AMAGUMO_EMAIL_URL", ""))
if SENDS_EMAIL:
    vars().update(env.email_url("AMAGUMO_EMAIL_URL"))
DEFAULT_FROM_EMAIL = env.str("AMAGUMO_EMAIL_FROM", "amagumo@localhost")
EMAIL_TIMEOUT = 20

CELERY_BROKER_URL = env.str("AMAGUMO_BROKER_URL", "")
if not CELERY_BROKER_URL:
    CELERY_BROKER_URL = "filesystem://localhost"
    CELERY_BROKER_TRANSPORT = "portal.jobs.broker:Transport"
    CELERY_BROKER_TRANSPORT_OPTIONS = {"folder": str(DATA_DIR / "queue"), "polling_interval": 0.1}
    CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BEAT_SCHEDULE = {
    "sweep": {"task": "portal.jobs.tasks.sweep", "schedule": 20.0, "options": {"expires": 20}},
    "tick": {"task": "portal.jobs.tasks.tick", "schedule": 60.0, "options": {"expires": 600}},
}

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "portal.api.access.BearerAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["portal.api.access.HasRole"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_PAGINATION_CLASS": "portal.api.plumbing.Pagination",
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "portal.api.plumbing.exception_handler",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Amagumo",
    "DESCRIPTION": "Observations, jobs and rainfall products. Times are UTC; unseen is null.",
    "VERSION": __version__,
    "COMPONENT_SPLIT_REQUEST": True,
    "SERVE_PERMISSIONS": ["portal.api.access.HasRole"],
    "ENUM_NAME_OVERRIDES": {},
}

LOG_LEVEL = env.str("AMAGUMO_LOG_LEVEL", "WARNING")
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["console"], "level": LOG_LEVEL},
    "loggers": {
        "django": {"handlers": [], "level": "WARNING"},
        "django.request": {"level": "ERROR"},
    },
}
