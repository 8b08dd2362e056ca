"""What issuing takes and returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import timedelta

from django.conf import settings

from tokens import validation
from tokens.models import Kind, Token


@dataclass(frozen=True)
class Terms:
    """How new tokens are made. A lifetime of None never ends."""

    access_lifetime: timedelta | None = field(
        default_factory=lambda: settings.RESCIND_ACCESS_LIFETIME
    )
    refresh_lifetime: timedelta | None = field(
        default_factory=lambda: settings.RESCIND_REFRESH_LIFETIME
    )
    code_lifetime: timedelta | None = field(default_factory=lambda: settings.RESCIND_CODE_LIFETIME)
    attributes: dict[str, str] = field(default_factory=dict)
    token_format: str | None = None  # by default, the app's
    # Options that only Apigee's policies use.
    encode_jwt: Callable[[Token], str] | None = None
    given_values: Mapping[Kind, str] = field(default_factory=dict, repr=False)
    store: bool = True
    reuse_refresh_token: bool = False
    # From the start of a new grant to an end that no refresh passes. By default, the app's.
    grant_lifetime: timedelta | None = None

    def __post_init__(self) -> None:
        validation.check("attributes", self.attributes, validation.attributes)
        for kind, value in self.given_values.items():
            validation.check(kind.value, value, validation.token_value)

    def lifetime_of(self, kind: Kind) -> timedelta | None:
        return {
            Kind.ACCESS: self.access_lifetime,
            Kind.REFRESH: self.refresh_lifetime,
            Kind.CODE: self.code_lifetime,
        }[kind]


@dataclass(frozen=True)
class Minted:
    """A new token with its value, which is never to be had again."""

    token: Token
    value: str = field(repr=False)


@dataclass(frozen=True)
class Issued:
    access: Minted
    refresh: Minted | None
