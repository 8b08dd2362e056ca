"""Is this token accepted now? One SQL statement answers, for every entry point."""

from typing import Any, NamedTuple

from django.db.models import BigIntegerField, Func

from tokens import metrics
from tokens.db.lookups import Lookup, text
from tokens.lib import credentials, jwts
from tokens.models import Token
from tokens.queries.token_status import first_rejection


class Epoch(Func):
    """Whole seconds since 1970. Python takes longer to read a time than the database to find it."""

    template = "CAST(floor(date_part('epoch', %(expressions)s)) AS bigint)"
    output_field: BigIntegerField[int, int] = BigIntegerField()

    def as_sqlite(self, compiler: Any, connection: Any, **context: Any) -> Any:
        # Without the fraction, which SQLite would round.
        template = (
            "CAST(round((julianday(substr(%(expressions)s, 1, 19)) - 2440587.5) * 86400) AS int)"
        )
        return self.as_sql(compiler, connection, template=template)

    def get_db_converters(self, connection: Any) -> list[Any]:
        return []


class Verdict(NamedTuple):
    """What `verify` answers. Programs may unpack it, so it cannot gain a field."""

    pk: int
    kind: str
    rejection: str | None
    scope: str
    iat: int
    exp: int | None
    client_id: str
    app_id: str
    end_user: str | None
    end_user_claimed: bool

    @property
    def active(self) -> bool:
        return self.rejection is None


class FullVerdict(NamedTuple):
    """With all that the endpoints need."""

    pk: int
    kind: str
    rejection: str | None
    scope: str
    iat: int
    exp: int | None
    client_id: str
    app_id: str
    end_user: str | None
    end_user_claimed: bool
    grant_id: int | None
    resources: str | None
    is_jwt: bool
    key_id: int
    allowed_networks: str  # its app's, as JSON


def _columns() -> list[Any]:
    own = ["pk", text("kind"), first_rejection(), "scope", Epoch("issued_at"), Epoch("expires_at")]
    owners = map(text, ["key__client_id", "app__public_id", "end_user__external_id"])
    more = ["end_user_claimed", "grant_id", "resources", "is_jwt", "key_id"]
    return [*own, *owners, *more, text("app__allowed_networks")]


VERDICT = Lookup(Token.digest, _columns, FullVerdict._make)


def verify(value: str) -> Verdict | None:
    """None for a value that the store does not hold. It records no usage."""
    verdict = VERDICT.find(credentials.digest(value))
    metrics.VERIFICATIONS[(verdict.rejection or "active") if verdict else "unknown"].inc()
    return Verdict._make(verdict[: len(Verdict._fields)]) if verdict else None


def audience_of(token: FullVerdict, value: str) -> str | list[str] | None:
    """A JWT's is read from itself, since the setting that it came from may have changed."""
    if token.is_jwt:
        return jwts.unverified_claims(value).get("aud")
    return jwts.audience_claim(token.resources)
