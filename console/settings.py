"""Django settings, all taken from RESCIND_* variables. docs/configuration.md describes them."""

import re
import sys
from datetime import timedelta
from pathlib import Path
from typing import Any

import django_stubs_ext

from console import environment as env

django_stubs_ext.monkeypatch()

# A wheel carries templates and static files inside the package; a checkout, beside it.
_package = Path(__file__).resolve().parent
_assets = _package if (_package / "templates").is_dir() else _package.parent
_public = env.public_url()
_https = _public.scheme == "https"

RESCIND_DATA_DIR = env.data_folder()
RESCIND_JOURNAL_DIR = Path(env.text("JOURNAL_DIR") or RESCIND_DATA_DIR / "journal").absolute()
RESCIND_JOURNAL_RETENTION = timedelta(days=env.number("JOURNAL_DAYS", 90, most=36_500))
RESCIND_PUBLIC_URL = _public.geturl()
RESCIND_ORGANIZATION = env.text("ORGANIZATION", "default")
RESCIND_JWT_AUDIENCE = env.text("JWT_AUDIENCE", RESCIND_PUBLIC_URL)
RESCIND_ACCESS_LIFETIME = timedelta(seconds=env.number("ACCESS_TOKEN_SECONDS", 3600))
RESCIND_REFRESH_LIFETIME = timedelta(seconds=env.number("REFRESH_TOKEN_SECONDS", 30 * 86400))
RESCIND_CODE_LIFETIME = timedelta(seconds=env.number("CODE_SECONDS", 600))
RESCIND_REUSE_GRACE = timedelta(seconds=env.number("REUSE_GRACE_SECONDS", 10, least=0))
RESCIND_PROXY_HOSTS = [host.lower() for host in env.words("PROXY_HOSTS")]
RESCIND_CALLOUT_HOSTS = [host.lower().strip("[]") for host in env.words("CALLOUT_HOSTS")]
RESCIND_APIGEE_EDITION = env.choice("APIGEE_EDITION", "x", ["x", "edge"])
RESCIND_APIGEE_ENVIRONMENT = env.text("APIGEE_ENVIRONMENT", "prod")
RESCIND_POLICIES_REVOKE_JWT = env.flag("POLICIES_REVOKE_JWT")
RESCIND_STRICT_CALLBACKS = env.flag("STRICT_CALLBACKS")
RESCIND_LOGIN_URL = env.text("LOGIN_URL") if env.url("LOGIN_URL", ["https", "http"]) else ""
RESCIND_STATUS_LIST_TTL = env.number("STATUS_LIST_TTL", 60, least=5)
RESCIND_KEY_SET_SECONDS = env.number("KEY_SET_SECONDS", 60, most=86_400)
RESCIND_USAGE = env.choice("USAGE", "full", ["full", "no-addresses", "off"])
RESCIND_PUSH_ALLOW_PRIVATE = env.flag("PUSH_ALLOW_PRIVATE")
RESCIND_ISSUER_ALLOW_PRIVATE = env.flag("ISSUER_ALLOW_PRIVATE")
RESCIND_GITHUB_KEYS_FILE = env.text("GITHUB_KEYS_FILE")
RESCIND_PREPARED_STATEMENTS = env.choice("PREPARED_STATEMENTS", "auto", ["auto", "on", "off"])
RESCIND_STATEMENT_SECONDS = env.number("STATEMENT_SECONDS", 60, least=2, most=86_400)
RESCIND_LOCK_SECONDS = env.number("LOCK_SECONDS", 5, most=86_400)
RESCIND_RETENTION = (
    None
    if env.text("RETENTION_DAYS") == "forever"
    else timedelta(days=env.number("RETENTION_DAYS", 30, least=0, most=36_500))
)

if not all(re.fullmatch(r"[a-z0-9.-]+", host) for host in RESCIND_PROXY_HOSTS):
    raise env.BadSetting("PROXY_HOSTS", "takes host names, without a scheme or a port")
if not all(
    re.fullmatch(r"[a-z0-9._-]+|[a-f0-9]*(:[a-f0-9.]*){2,}", h) for h in RESCIND_CALLOUT_HOSTS
):
    raise env.BadSetting("CALLOUT_HOSTS", "takes names or addresses, without a scheme or a port")
if not re.fullmatch(r"[\w.-]{1,255}", RESCIND_ORGANIZATION, re.ASCII):
    raise env.BadSetting("ORGANIZATION", "may hold only letters, digits, '.', '_' and '-'")

DEBUG = False
SECRET_KEY = env.secret_key(RESCIND_DATA_DIR)
SECRET_KEY_FALLBACKS = env.old_secret_keys()
DATABASES = {"default": env.database(RESCIND_DATA_DIR)}
# Larger batches are quicker, but on SQLite every write waits for the one in hand.
_batch_size = 10_000 if "sqlite" in DATABASES["default"]["ENGINE"] else 25_000
RESCIND_SWEEP_BATCH_SIZE = env.number("SWEEP_BATCH_SIZE", _batch_size, most=100_000)
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
ROOT_URLCONF = "console.urls"
TIME_ZONE = "UTC"
USE_I18N = False

INSTALLED_APPS = [
    "console",
    "tokens",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "axes",
    "django_htmx",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
]

MIDDLEWARE = [
    "console.middleware.health_checks",
    "django.middleware.security.SecurityMiddleware",
    "console.middleware.browser_policy",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "console.middleware.refuse_unreadable",
    "tokens.apigee.proxies.proxy_hosts",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "console.middleware.limit_body",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "axes.middleware.AxesMiddleware",
]
DATA_UPLOAD_MAX_MEMORY_SIZE = 32 * 1024 * 1024  # a pasted log, or a list of 100,000 ids
DATA_UPLOAD_MAX_NUMBER_FILES = 500
FILE_UPLOAD_HANDLERS = [
    "django.core.files.uploadhandler.MemoryFileUploadHandler",
    "tokens.lib.uploads.SealedUploadHandler",
]

# Pages

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_assets / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.messages.context_processors.messages",
                "console.context.frame",
            ],
            "builtins": [
                "console.templatetags.console",
                "console.templatetags.usage",
                "django.contrib.humanize.templatetags.humanize",
                "django.templatetags.static",
            ],
        },
    }
]
FORM_RENDERER = "console.forms.fields.Renderer"
STATIC_URL = "/static/"
STATICFILES_DIRS = [_assets / "static"]
WHITENOISE_USE_FINDERS = True

# Access

AUTH_USER_MODEL = "tokens.Operator"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}"}
    for name in ["MinimumLengthValidator", "CommonPasswordValidator", "NumericPasswordValidator"]
]
LOGIN_URL = "sign-in"
LOGIN_REDIRECT_URL = "/"
LOGOUT_REDIRECT_URL = "sign-in"
SESSION_COOKIE_AGE = env.number("SESSION_SECONDS", 12 * 3600)
AUTHENTICATION_BACKENDS = [
    "axes.backends.AxesStandaloneBackend",
    "django.contrib.auth.backends.ModelBackend",
]

AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]  # so that a stranger locks out nobody else
AXES_USERNAME_CALLABLE = "console.lockouts.username"
AXES_LOCKOUT_CALLABLE = "console.lockouts.locked_out"
AXES_SENSITIVE_PARAMETERS = ["username"]  # masked in its log
AXES_RESET_ON_SUCCESS = AXES_DISABLE_ACCESS_LOG = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = AXES_ENABLE_ADMIN = AXES_VERBOSE = False

RESCIND_AUTH_FAILURES_PER_MINUTE = env.number("AUTH_FAILURES_PER_MINUTE", 100)
RESCIND_CLIENT_LOCK_FAILURES = env.number("CLIENT_LOCK_FAILURES", 0, least=0)
RESCIND_CLIENT_LOCK_SECONDS = env.number("CLIENT_LOCK_SECONDS", 900, most=86_400)
RESCIND_CHALLENGES_PER_ADDRESS = env.number("CHALLENGES_PER_ADDRESS", 500)
RESCIND_REQUIRE_TOTP = env.flag("REQUIRE_TOTP")
RESCIND_TRUSTED_PROXIES = env.networks("TRUSTED_PROXIES")
RESCIND_OIDC_ISSUER = env.text("OIDC_ISSUER") if env.url("OIDC_ISSUER", ["https", "http"]) else ""
RESCIND_OIDC_CLIENT_ID = env.text("OIDC_CLIENT_ID")
RESCIND_OIDC_CLIENT_SECRET = env.text("OIDC_CLIENT_SECRET")
RESCIND_OIDC_SCOPE = env.text("OIDC_SCOPE", "openid email profile")
RESCIND_OIDC_ROLE_CLAIM = env.text("OIDC_ROLE_CLAIM", "groups")
RESCIND_OIDC_ROLES = env.role_map("OIDC_ROLES")
if RESCIND_OIDC_ISSUER and not (RESCIND_OIDC_CLIENT_ID and RESCIND_OIDC_ROLES):
    raise env.BadSetting("OIDC_ISSUER", "needs RESCIND_OIDC_CLIENT_ID and RESCIND_OIDC_ROLES")

_host = re.sub(r":\d+$", "", _public.netloc)
ALLOWED_HOSTS = [_host, "localhost", "127.0.0.1", "[::1]", *env.words("ALLOWED_HOSTS")]
ALLOWED_HOSTS += RESCIND_PROXY_HOSTS
CSRF_TRUSTED_ORIGINS = [RESCIND_PUBLIC_URL]
CSRF_FAILURE_VIEW = "console.views.errors.stale_form"
CSRF_COOKIE_HTTPONLY = True
CSRF_COOKIE_SECURE = SESSION_COOKIE_SECURE = _https
SECURE_HSTS_SECONDS = 365 * 86400 if _https else 0
SECURE_SSL_REDIRECT = SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = _https
SECURE_REDIRECT_EXEMPT = [r"^oauth/verify$"]  # a gateway forwards its own caller's scheme

# Celery. The database is the truth about jobs and the broker only wakes workers, so a broker
# that is down is given up on at once and costs a request next to nothing.

CELERY_BROKER_TRANSPORT_OPTIONS: dict[str, Any]
if _redis := env.redis_url():
    CELERY_BROKER_URL = _redis
    CELERY_BROKER_TRANSPORT_OPTIONS = {"socket_connect_timeout": 1, "socket_timeout": 1}
else:
    CELERY_BROKER_URL = "filesystem://localhost"
    CELERY_BROKER_TRANSPORT = "console.broker:Transport"
    CELERY_BROKER_TRANSPORT_OPTIONS = {
        "data_folder_in": str(RESCIND_DATA_DIR / "queue"),
        "data_folder_out": str(RESCIND_DATA_DIR / "queue"),
        "control_folder": str(RESCIND_DATA_DIR / "queue-control"),
        "polling_interval": 0.1,
    }
# Named after the database, so that two stores can share one Redis.
CELERY_TASK_DEFAULT_QUEUE = "rescind-" + re.sub(r"\W", "-", Path(DATABASES["default"]["NAME"]).stem)
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_DB_REUSE_MAX = 10_000
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_PREFETCH_MULTIPLIER = 0

# REST API

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["tokens.api.access.ApiKeyAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["tokens.api.access.RolePermission"],
    "DEFAULT_FILTER_BACKENDS": ["tokens.api.listing.StrictFilterBackend"],
    "DEFAULT_PAGINATION_CLASS": "tokens.api.listing.KeysetPagination",
    "DEFAULT_PARSER_CLASSES": ["tokens.api.parsing.StrictJSONParser"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_SCHEMA_CLASS": "tokens.api.schema.Schema",
    "DEFAULT_METADATA_CLASS": None,
    "EXCEPTION_HANDLER": "tokens.api.problems.handle_exception",
    "DATETIME_FORMAT": "%Y-%m-%dT%H:%M:%S.%fZ",
    "UNAUTHENTICATED_USER": None,
    "URL_FORMAT_OVERRIDE": None,
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Rescind",
    "DESCRIPTION": "Holds an organization's OAuth 2.0 tokens and takes them back.",
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "SERVE_AUTHENTICATION": [],
    "COMPONENT_SPLIT_REQUEST": True,
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"validatorUrl": None, "deepLinking": True},
    "POSTPROCESSING_HOOKS": ["tokens.api.schema.close_request_bodies"],
}

# Logs

_level = env.choice("LOG_LEVEL", "info", ["debug", "info", "warning", "error"]).upper()
RESCIND_LOG_FORMAT = env.choice(
    "LOG_FORMAT", "text" if sys.stderr.isatty() else "json", ["text", "json"]
)
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"ours": {"class": f"console.logs.{RESCIND_LOG_FORMAT.title()}Formatter"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "ours"}},
    "root": {"handlers": ["stderr"], "level": _level},
    "loggers": {
        "django": {"handlers": [], "level": "INFO"},
        # A refused token is the service at work, not a warning.
        "django.request": {"level": "ERROR"},
        # At DEBUG, Authlib prints whole tokens.
        "authlib": {"level": "INFO"},
        # Granian reports what escapes the application, and must do so in our format.
        "_granian": {"handlers": [], "propagate": True},
        "axes": {"level": "WARNING"},
        "urllib3": {"level": "ERROR"},
        "celery": {"level": "WARNING"},
        "kombu": {"level": "WARNING"},
    },
}

env.refuse_misspelt()
