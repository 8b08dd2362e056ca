"""Reads RESCIND_* variables. A bad one raises an error that names it and hides its value."""

import os
import re
import secrets
import tempfile
from collections.abc import Collection
from difflib import get_close_matches
from ipaddress import IPv4Network, IPv6Network, ip_network
from pathlib import Path
from typing import Any
from urllib.parse import SplitResult, parse_qsl, unquote, urlencode, urlsplit

import environ
from django.core.exceptions import ImproperlyConfigured

MIN_SECRET_KEY_LENGTH = 32
MAX_DATABASE_NAME_LENGTH = 63  # PostgreSQL's limit
REDIS_TLS_OPTIONS = ["ssl_cert_reqs", "ssl_ca_certs", "ssl_certfile", "ssl_keyfile"]

_HOSTS = re.compile(r"^\w+://(?:[^/?#]*@)?([^/?#@]*,[^/?#@]*)(?=[/?#]|$)")  # two or more

_read: set[str] = set()


class BadSetting(ImproperlyConfigured):
    def __init__(self, name: str, problem: str) -> None:
        super().__init__(f"RESCIND_{name} {problem}.")


def refuse_misspelt() -> None:
    """Call it once all are read. With RESCIND_DATABSE_URL, a command would use the wrong store."""
    given = {name.removeprefix("RESCIND_") for name in os.environ if name.startswith("RESCIND_")}
    for name in sorted(given - _read):
        for meant in get_close_matches(name, _read - given, 1, cutoff=0.85):
            raise BadSetting(name, f"is not a setting, but RESCIND_{meant} is")


def text(name: str, default: str = "") -> str:
    _read.add(name)
    return os.environ.get(f"RESCIND_{name}", "").strip() or default


def words(name: str) -> list[str]:
    return text(name).replace(",", " ").split()


def choice(name: str, default: str, options: Collection[str]) -> str:
    value = text(name, default).lower()
    if value not in options:
        raise BadSetting(name, f"must be one of: {', '.join(options)}")
    return value


def flag(name: str) -> bool:
    return choice(name, "false", ["true", "false", "1", "0"]) in {"true", "1"}


def number(name: str, default: int, *, least: int = 1, most: int = 10**9) -> int:
    value = text(name, str(default))
    if not (re.fullmatch(r"[0-9]{1,18}", value) and least <= int(value) <= most):
        raise BadSetting(name, f"must be a whole number from {least} to {most}")
    return int(value)


def url(
    name: str, schemes: Collection[str], default: str = "", *, several_hosts: bool = False
) -> SplitResult | None:
    value = text(name, default)
    if not value:
        return None
    try:
        parts = _split(value, several_hosts)
    except ValueError:
        raise BadSetting(name, "has a host or port that cannot be read") from None
    if parts.scheme not in schemes or "://" not in value:
        raise BadSetting(name, f"must start with {' or '.join(f'{s}://' for s in schemes)}")
    # Part of such a password would be taken for the host, and be shown in an error.
    if parts.netloc and "@" not in parts.netloc and "@" in value:
        raise BadSetting(name, "must have '/', '?' and '#' in a password percent-encoded")
    return parts


def _split(address: str, several_hosts: bool) -> SplitResult:
    """It raises ValueError for a bad host or port."""
    listed = _HOSTS.search(address) if several_hosts else None
    if not listed:
        parts = urlsplit(address)
        _ = parts.port
        return parts
    _hosts_and_ports(listed[1])
    return urlsplit(_with_the_first_host(address))


def _with_the_first_host(address: str) -> str:
    listed = _HOSTS.search(address)
    if not listed:
        return address
    return address[: listed.start(1)] + listed[1].partition(",")[0] + address[listed.end(1) :]


def _hosts_and_ports(listed: str) -> dict[str, str]:
    """As libpq takes them: two lists of the same length, in which a blank port is the default."""
    hosts = [urlsplit(f"//{host}") for host in listed.split(",")]
    if not all(host.hostname for host in hosts):
        raise ValueError("a host is blank")
    return {
        "HOST": ",".join(unquote(host.hostname or "") for host in hosts),
        "PORT": ",".join(str(host.port or "") for host in hosts),
    }


def networks(name: str) -> list[IPv4Network | IPv6Network]:
    try:
        return [ip_network(word, strict=False) for word in words(name)]
    except ValueError:
        raise BadSetting(name, "takes addresses or networks, such as 10.0.0.0/8") from None


def role_map(name: str) -> dict[str, str]:
    pairs = [pair.rpartition("=") for pair in text(name).split(",") if pair.strip()]
    roles = {value.strip(): role.strip() for value, _, role in pairs}
    if "" in roles or not set(roles.values()) <= {"viewer", "issuer", "operator", "admin"}:
        raise BadSetting(name, "takes pairs such as sre=operator,security=admin")
    return roles


def public_url() -> SplitResult:
    parts = url("PUBLIC_URL", ["https", "http"], "http://127.0.0.1:8000")
    if not parts or not parts.hostname or parts.username or parts.path.strip("/") or parts.query:
        raise BadSetting("PUBLIC_URL", "must be a scheme and a host, such as https://example.com")
    return parts._replace(path="", fragment="")


def redis_url() -> str | None:
    parts = url("BROKER_URL", ["redis", "rediss"])
    if not parts:
        return None
    if not parts.hostname or not re.fullmatch(r"/?[0-9]*", parts.path):
        raise BadSetting("BROKER_URL", "must look like redis://host:6379/0")
    options = dict(parse_qsl(parts.query))
    if parts.scheme == "rediss":
        options.setdefault("ssl_cert_reqs", "required")  # Celery would trust any certificate
    if options.keys() - (REDIS_TLS_OPTIONS if parts.scheme == "rediss" else []):
        known = ", ".join(REDIS_TLS_OPTIONS)
        raise BadSetting("BROKER_URL", f"takes no options but, with rediss://, {known}")
    return parts._replace(query=urlencode(options)).geturl()


def data_folder() -> Path:
    try:
        folder = Path(text("DATA_DIR", "rescind-data")).expanduser().resolve()
    except RuntimeError:
        raise BadSetting("DATA_DIR", "names an unknown home folder or a loop of links") from None
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if folder.stat().st_mode & 0o077 and not any(folder.iterdir()):
            folder.chmod(0o700)  # made for us by hand; a folder with other files is left alone
        (folder / "queue").mkdir(mode=0o700, exist_ok=True)
    except OSError as error:
        raise BadSetting("DATA_DIR", f"is not a writable folder: {error.strerror}") from None
    return folder


def secret_key(folder: Path) -> str:
    if given := text("SECRET_KEY"):
        if len(given) < MIN_SECRET_KEY_LENGTH:
            raise BadSetting("SECRET_KEY", f"needs at least {MIN_SECRET_KEY_LENGTH} characters")
        return given
    path = folder / "secret-key"
    try:
        if not path.exists():
            _write_once(path, secrets.token_urlsafe(48))
        kept = path.read_text().strip()
    except OSError as error:
        raise BadSetting("DATA_DIR", f"cannot hold the secret key: {error.strerror}") from None
    if len(kept) < MIN_SECRET_KEY_LENGTH:
        raise BadSetting("DATA_DIR", "holds a damaged secret-key file")
    return kept


def old_secret_keys() -> list[str]:
    """The whole text is one of them, because a key may itself hold a comma or a space."""
    given = dict.fromkeys([*words("OLD_SECRET_KEYS"), text("OLD_SECRET_KEYS")])
    keys = [key for key in given if len(key) >= MIN_SECRET_KEY_LENGTH]
    if any(given) and not keys:
        raise BadSetting("OLD_SECRET_KEYS", f"needs at least {MIN_SECRET_KEY_LENGTH} characters")
    return keys


def _write_once(path: Path, content: str) -> None:
    """Of several processes that start together, one writes and none sees half a file."""
    with tempfile.NamedTemporaryFile("w", dir=path.parent) as draft:
        draft.write(content)
        draft.flush()
        os.fsync(draft.fileno())
        try:
            os.link(draft.name, path)
        except FileExistsError:
            return


def database(folder: Path) -> dict[str, Any]:
    parts = url("DATABASE_URL", ["postgres", "postgresql", "sqlite"], several_hosts=True)
    config: dict[str, Any] = (
        environ.Env.db_url_config(_with_the_first_host(text("DATABASE_URL")))
        if parts
        else {"ENGINE": "django.db.backends.sqlite3", "NAME": str(folder / "rescind.sqlite3")}
    )
    if config["NAME"] in {"", ":memory:"}:
        raise BadSetting("DATABASE_URL", "must name a database")
    if "sqlite" in config["ENGINE"]:
        config["OPTIONS"] = {
            "transaction_mode": "IMMEDIATE",
            "timeout": 120,
            "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
        }
    elif len(config["NAME"]) > MAX_DATABASE_NAME_LENGTH:
        raise BadSetting("DATABASE_URL", "has a database name that is too long for PostgreSQL")
    else:
        config |= _postgresql(config.get("OPTIONS", {}))
    # Server-side cursors do not survive PgBouncer's transaction mode.
    return config | {
        "CONN_MAX_AGE": None,
        "CONN_HEALTH_CHECKS": True,
        "DISABLE_SERVER_SIDE_CURSORS": True,
    }


def _postgresql(options: dict[str, Any]) -> dict[str, Any]:
    # A standby may lack a revocation. Of libpq's choices, only these two rule one out.
    if options.get("target_session_attrs") != "read-write":
        options = options | {"target_session_attrs": "primary"}
    listed = _HOSTS.search(text("DATABASE_URL"))
    return {
        "ENGINE": "tokens.db.postgresql",
        "OPTIONS": {"connect_timeout": 3} | options,
        **(_hosts_and_ports(listed[1]) if listed else {}),
    }
