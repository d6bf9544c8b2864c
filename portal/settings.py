"""Settings for both ways to run. docs/operations.md lists the environment variables."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any

import environ

from analysis import __version__
from analysis.core.limits import limit
from portal import data_folder, services
from portal.db import database_settings, library_path

env = environ.Env()
PACKAGE = Path(__file__).parent
DATA_DIR = data_folder.prepare()

SECRET_KEY = env.str("AMAGUMO_SECRET_KEY", "") or data_folder.secret_key(DATA_DIR)
DEBUG = env.bool("AMAGUMO_DEBUG", False)
ALLOWED_HOSTS = env.list("AMAGUMO_ALLOWED_HOSTS", default=["localhost", "127.0.0.1", "[::1]"])
if env.bool("AMAGUMO_HTTPS_PROXY", False):
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = True
    SECURE_REDIRECT_EXEMPT = ["^health$"]
    SECURE_HSTS_SECONDS = 365 * 86400
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
# Plotly styles its charts inline, and draws heat maps as images that it makes itself.
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "style-src": ["'self'", "'unsafe-inline'"],
        "img-src": ["'self'", "data:", "blob:"],
        "object-src": ["'none'"],
        "base-uri": ["'none'"],
        "form-action": ["'self'"],
        "frame-ancestors": ["'none'"],
    }
}

_LOWEST_FIRST = (
    "common", "accounts", "jobs", "observations", "soundings", "products", "radar", "watch",
    "particles", "satellite", "reports", "operations", "feeds", "data", "api",
)  # fmt: skip
PORTAL_APPS = [f"portal.{app}" for app in _LOWEST_FIRST]
INSTALLED_APPS = [
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.contrib.gis",
    "axes",
    "csp",
    "django_filters",
    "django_htmx",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "rest_framework",
    "rest_framework_gis",
    *PORTAL_APPS,
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "csp.middleware.CSPMiddleware",
    "django.middleware.gzip.GZipMiddleware",
    "django.middleware.http.ConditionalGetMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "portal.common.middleware.Refusals",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "portal.accounts.middleware.preferences",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "portal.operations.changes.log_changes",
    "axes.middleware.AxesMiddleware",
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
            ]
        },
    }
]

GDAL_LIBRARY_PATH = env.str("GDAL_LIBRARY_PATH", "") or library_path("rasterio", "libgdal")
GEOS_LIBRARY_PATH = env.str("GEOS_LIBRARY_PATH", "") or library_path("shapely", "libgeos_c")
DATABASES = {"default": database_settings(env.str("DATABASE_URL", ""), DATA_DIR)}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

MEDIA_ROOT = DATA_DIR / "files"
STORAGES = {
    "default": services.file_storage(env),
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
MAX_UPLOAD_BYTES = limit("UPLOAD_MB", 2048) * 2**20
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
AUTHENTICATION_BACKENDS = [
    "axes.backends.AxesStandaloneBackend",
    "django.contrib.auth.backends.ModelBackend",
]
AXES_FAILURE_LIMIT, AXES_COOLOFF_TIME, AXES_RESET_ON_SUCCESS = 5, 0.25, True
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_CLIENT_IP_CALLABLE = "portal.common.middleware.client_address"
AXES_LOCKOUT_TEMPLATE = "accounts/locked.html"
LOGIN_URL, LOGIN_REDIRECT_URL, LOGOUT_REDIRECT_URL = "login", "map", "login"
# Cookies are shared by every port of a host, so they carry the portal's name.
SESSION_COOKIE_NAME, CSRF_COOKIE_NAME = "amagumo_session", "amagumo_csrf"
LANGUAGE_COOKIE_NAME = "amagumo_language"

LANGUAGE_CODE = "en"
LANGUAGES = [("en", "English"), ("ja", "日本語")]
LOCALE_PATHS = [PACKAGE / "locale"]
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

INBOX = Path(env.str("AMAGUMO_INBOX", "") or DATA_DIR / "inbox").resolve()
SETTLE_SECONDS = env.float("AMAGUMO_SETTLE_SECONDS", 10)
CLOCK_MINUTES = max(env.int("AMAGUMO_CLOCK_MINUTES", 10), 1)
KEEP_DAYS = env.int("AMAGUMO_KEEP_DAYS", 0)
LEASE_SECONDS = env.float("AMAGUMO_LEASE_SECONDS", 60)

CELERY_BROKER_URL = env.str("AMAGUMO_BROKER_URL", "")
# Acknowledge in the worker, not in Redis: one that Redis missed would hold its slot for good.
# The sweep, not the broker, sends a lost job again.
CELERY_BROKER_TRANSPORT_OPTIONS = {
    "ack_emulation": False,
    "socket_timeout": 3,
    "socket_connect_timeout": 3,
    "socket_keepalive": True,
}
if not CELERY_BROKER_URL:
    vars().update(services.embedded_broker(DATA_DIR))
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_CANCEL_LONG_RUNNING_TASKS_ON_CONNECTION_LOSS = False
CELERY_TASK_DEFAULT_QUEUE = "live"
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BEAT_SCHEDULE = {
    name: {"task": f"portal.jobs.tasks.{name}", "schedule": seconds, "options": {"expires": 600}}
    for name, seconds in (("sweep", LEASE_SECONDS / 3), ("tick", min(LEASE_SECONDS, 60)))
}

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "portal.api.access.BearerAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["portal.api.access.HasRole"],
    "DEFAULT_THROTTLE_CLASSES": ["rest_framework.throttling.UserRateThrottle"],
    "DEFAULT_THROTTLE_RATES": {"user": f"{limit('REQUESTS_A_MINUTE', 1200)}/minute"},
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_FILTER_BACKENDS": ["portal.api.filters.FilterBackend"],
    "DEFAULT_PAGINATION_CLASS": "portal.api.paging.Pagination",
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "portal.api.errors.exception_handler",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Amagumo",
    "DESCRIPTION": "Observations, jobs and rainfall products. Times are UTC; unseen is null.",
    "VERSION": __version__,
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"deepLinking": True, "docExpansion": "none", "validatorUrl": None},
    "COMPONENT_SPLIT_REQUEST": True,
    "SERVE_PERMISSIONS": ["portal.api.access.HasRole"],
    "ENUM_NAME_OVERRIDES": {},
}

LOG_LEVEL = env.str("AMAGUMO_LOG_LEVEL", "WARNING")
LOGGING = services.logging_settings(LOG_LEVEL, as_json=env.str("AMAGUMO_LOG_FORMAT", "") == "json")
