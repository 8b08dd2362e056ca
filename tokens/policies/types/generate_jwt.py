import json
import uuid
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

from joserfc import jws
from joserfc.errors import JoseError
from joserfc.util import urlsafe_b64encode

from tokens.db import clock
from tokens.policies.context import Context
from tokens.policies.elements import Element
from tokens.policies.jwt import settings
from tokens.policies.jwt.keys import KeySetting
from tokens.policies.jwt.settings import Members, Reader, fault
from tokens.policies.policy import Policy
from tokens.policies.values import Setting

CLAIMS = {"sub": "Subject", "iss": "Issuer", "aud": "Audience", "jti": "Id"}


class GenerateJWT(Policy):
    """What it makes is no token of the store's, unless an OAuthV2 step then stores it."""

    fault_prefixes = ("jwt", "JWT")
    fault_flags = ("JWT.failed",)
    guards = False
    deciding = ("ExpiresIn", "NotBefore", "Audience")

    def __init__(self, element: Element) -> None:
        super().__init__(element)
        settings.refuse_encryption(element)
        element.ignore("Compress", "CustomClaims")
        self.key = KeySetting(element, signs=True)
        self.ignore_unresolved = element.flag("IgnoreUnresolvedVariables")
        self.registered = {name: Setting.of(element.child(tag)) for name, tag in CLAIMS.items()}
        self.has_id = bool(element.find("Id"))
        self.lifetime = settings.span(element.child("ExpiresIn"))
        self.not_before = Setting.of(start := element.child("NotBefore"))
        if start.text:
            start.compile(lambda text: _moment(text, 0))
        self.claims = Members(element.child("AdditionalClaims"))
        self.headers = Members(element.child("AdditionalHeaders"))
        self.critical = Setting.of(element.child("CriticalHeaders"))
        self.target = element.child("OutputVariable").text or f"jwt.{self.name}.generated_jwt"

    def run(self, context: Context) -> None:
        reader, [algorithm] = Reader(context, self.ignore_unresolved), self.key.algorithms
        key = self.key.load(reader, algorithm)
        header = {"typ": "JWT", **self.headers.resolve(reader), "alg": algorithm}
        optional = {"kid": reader.text(self.key.id), "crit": reader.items(self.critical)}
        header |= {name: value for name, value in optional.items() if value}
        try:
            parts = (
                json.dumps(each, separators=(",", ":")) for each in (header, self._claims(reader))
            )
            signed = b".".join(urlsafe_b64encode(part.encode()) for part in parts)
            signature = jws.JWSRegistry.algorithms[algorithm].sign(signed, key)
        except (JoseError, ValueError):
            raise fault("GenerationFailed", "The JWT could not be generated") from None
        value = (signed + b"." + urlsafe_b64encode(signature)).decode()
        context.set(self.target, context.secret(value))

    def _claims(self, reader: Reader) -> dict[str, object]:
        now = int(clock.now().timestamp())
        given = {
            name: text for name, each in self.registered.items() if (text := reader.text(each))
        }
        claims: dict[str, object] = {**self.claims.resolve(reader), **given, "iat": now}
        if "aud" in given and (audiences := reader.items(self.registered["aud"])) != [given["aud"]]:
            claims["aud"] = audiences
        if self.has_id and "jti" not in given:
            claims["jti"] = str(uuid.uuid4())
        if (lifetime := reader.seconds(self.lifetime)) is not None:
            claims["exp"] = now + int(lifetime)
        if start := reader.text(self.not_before):
            claims["nbf"] = _moment(start, now)
        return claims


def _moment(text: str, now: int) -> int:
    """A span from now, or a time as ISO 8601, RFC 1123, RFC 850 or C write it."""
    with suppress(ValueError):
        return now + int(settings.seconds_in(text))
    for parse in (datetime.fromisoformat, parsedate_to_datetime):
        with suppress(ValueError, OverflowError):
            moment = parse(text)
            return int(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp())
    raise ValueError("InvalidTimeFormat: give a span such as 10s, or a time.")
