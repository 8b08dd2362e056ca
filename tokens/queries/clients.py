"""Finding the OAuth client that is calling."""

from typing import NamedTuple

from django.db.models import CharField, QuerySet

from tokens import credentials, validation
from tokens.models import App, Developer, Key, Rejection
from tokens.queries.entitlements import BINDING_COLUMNS, with_bindings
from tokens.queries.loading import Shape
from tokens.queries.standing import first_of, key_rejections
from tokens.queries.statement import Argument, Sql, Statement

# What issuing reads. Any other field loads when it is first used.
_KEY_FIELDS = ["app_id", "client_id", "secret_digest", "public", "scopes"]
_APP_FIELDS = ["developer_id", "token_format"]
_ISSUING_SHAPE = Shape(Key, _KEY_FIELDS, app=Shape(App, _APP_FIELDS))
_SHAPE = Shape(
    Key,
    [*_KEY_FIELDS, "status", "expires_at"],
    app=Shape(App, [*_APP_FIELDS, "public_id", "status"], developer=Shape(Developer, ["status"])),
)


class Caller(NamedTuple):
    """Enough of a key to let it introspect."""

    client_id: str
    secret_digest: bytes | None
    public: bool
    gateway: bool
    rejection: str | None

    def has_secret(self, secret: str) -> bool:
        return credentials.matches(secret, self.secret_digest)


def _called() -> QuerySet[Key]:
    return Key.objects.filter(client_id=Argument("client_id", CharField())).order_by()


def caller_sql() -> Sql:
    columns = ("client_id", "secret_digest", "public", "app__gateway")
    return Sql.of(_called().values_list(*columns, first_of(key_rejections())))


def _client_sql() -> Sql:
    return Sql.of(_called().values_list(*_SHAPE.columns(), first_of(key_rejections())))


_CLIENT = Statement(_client_sql)
_CLIENT_WITH_BINDINGS = Statement(lambda: with_bindings(_called(), *_ISSUING_SHAPE.columns()))


def find_client(client_id: str) -> tuple[Key | None, Rejection | None]:
    """The key with its app and developer, and why it may not be used."""
    row = _CLIENT.first(client_id=client_id) if validation.is_storable(client_id) else None
    if row is None:
        return None, None
    return _SHAPE.load(iter(row)), Rejection(row[-1]) if row[-1] else None


def find_client_for_issuing(client_id: str) -> tuple[Key | None, Rejection | None]:
    """The same with its entitlement, which saves the token endpoint one round trip of three."""
    known = validation.is_storable(client_id)
    if not (rows := known and _CLIENT_WITH_BINDINGS.rows(client_id=client_id)):
        return None, None
    width = 1 + len(BINDING_COLUMNS)
    key = _ISSUING_SHAPE.load(iter(rows[0][width:]))
    key.binding_rows = [row[:width] for row in rows]
    return key, Rejection(rows[0][0]) if rows[0][0] else None
