"""Requests and replies of the OAuth endpoints, whichever server passes them on."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple
from urllib.parse import parse_qsl

import orjson
from authlib.oauth2.rfc6749 import InvalidClientError, InvalidRequestError, OAuth2Request
from authlib.oauth2.rfc6749.requests import BasicOAuth2Payload
from django.conf import settings
from django.utils.functional import cached_property  # that of functools locks out other requests

from tokens.errors import InvalidInput
from tokens.lib import basic_auth, credentials, networks

FORM = "application/x-www-form-urlencoded"
MAX_BODY = 64 * 1024
MAX_PARAMETERS = 50
NO_STORE = (("Cache-Control", "no-store"), ("Pragma", "no-cache"))
_JSON_HEADERS = (("Content-Type", "application/json"), *NO_STORE)
ANY_ORIGIN = ("Access-Control-Allow-Origin", "*")
_ONE_PLAIN_PARAMETER = re.compile(rb"(token|grant_type)=([\w.-]{1,4096})")  # common, and quick

Headers = Sequence[tuple[str, str]]


class Reply(NamedTuple):
    status: int
    headers: Headers
    body: bytes = b""


def json_reply(status: int, content: object, headers: Headers = ()) -> Reply:
    return Reply(status, (*_JSON_HEADERS, *headers), orjson.dumps(content))


def error_reply(status: int, error: str, description: str, headers: Headers = ()) -> Reply:
    return json_reply(status, {"error": error, "error_description": description}, headers)


def describable(text: str) -> str:
    """Only the characters that RFC 6749 allows in an error_description."""
    return re.sub(r"[^\x20\x21\x23-\x5b\x5d-\x7e]", "?", text)


class BadClient(InvalidClientError):
    status_code = 401

    def get_headers(self) -> list[tuple[str, str]]:
        return [("WWW-Authenticate", 'Basic realm="rescind"')]


class Parameters(dict[str, str]):
    """Only `resource` may repeat (RFC 8707), so it stands apart."""

    resources: Sequence[str] = ()


class Call(OAuth2Request):
    """Authlib's request. Unlike its own Django one, it takes parameters from the body alone."""

    def __init__(self, environ: Mapping[str, Any], body: bytes) -> None:
        """`body` may be cut off anywhere past `MAX_BODY`."""
        # Authlib's own would check the scheme, which says nothing where TLS ends at a proxy.
        self.method = environ["REQUEST_METHOD"]
        self.environ = environ
        self._body = body

    @property
    def address(self) -> str:
        """The caller's, as far as the trusted proxies vouch for it."""
        return networks.caller(self.environ)

    @property
    def authorization(self) -> tuple[str, str]:
        return basic_auth.split_header(self.environ.get("HTTP_AUTHORIZATION", ""))

    @cached_property
    def args(self) -> Parameters:
        return _parameters(self.environ.get("QUERY_STRING", "").encode("latin-1", errors="replace"))

    @property
    def body(self) -> bytes:
        if len(self._body) > MAX_BODY:
            raise InvalidRequestError(f"The body is over {MAX_BODY} bytes.", status_code=413)
        return self._body

    @cached_property
    def form(self) -> Parameters:
        body = self.body
        media_type = self.environ.get("CONTENT_TYPE", "")
        if body and media_type != FORM and media_type.partition(";")[0].strip().lower() != FORM:
            raise InvalidRequestError(f"Send the parameters as {FORM}.")
        return _parameters(body)

    @cached_property
    def client_credentials(self) -> list[tuple[str, str | None]]:
        """Each way to read the caller's client id and secret, the likeliest first."""
        (scheme, encoded), form = self.authorization, self.form
        client_id, secret = form.get("client_id"), form.get("client_secret")
        if scheme != "basic":
            if client_id is None:
                raise BadClient("Send client credentials, in a Basic header or in the body.")
            return [(client_id, secret)]
        try:
            readings = basic_auth.readings(encoded)
        except InvalidInput as error:
            raise BadClient(error.message) from None
        if secret is not None:
            raise InvalidRequestError("Send the secret in a Basic header or in the body, not both.")
        if client_id is not None and not any(client_id == read for read, _ in readings):
            raise InvalidRequestError(
                "The client_id in the body is not the one in the Basic header."
            )
        return readings if client_id is None else [r for r in readings if r[0] == client_id]

    def load_payload(self) -> None:
        self.payload = BasicOAuth2Payload(self.form)

    def required(self, name: str) -> str:
        if name not in self.form:
            raise InvalidRequestError(f"The body has no {name} parameter.")
        return self.form[name]


def absolute(path: str) -> str:
    return f"{settings.RESCIND_PUBLIC_URL}{path}"


def _parameters(encoded: bytes) -> Parameters:
    """RFC 6749, section 3.2: a parameter with no value is absent, and none may repeat."""
    if not encoded:
        return Parameters()
    if plain := _ONE_PLAIN_PARAMETER.fullmatch(encoded):
        return Parameters({plain[1].decode(): plain[2].decode()})
    try:
        pairs = parse_qsl(encoded.decode(), errors="strict", max_num_fields=MAX_PARAMETERS)
    except UnicodeDecodeError:
        raise InvalidRequestError("The parameters are not UTF-8.") from None
    except ValueError:
        raise InvalidRequestError(f"There are over {MAX_PARAMETERS} parameters.") from None
    found = Parameters()
    for name, value in pairs:
        if name in found:
            raise _bad_parameter(name, "is repeated")
        if "\x00" in value:
            raise _bad_parameter(name, "holds a NUL byte")
        if len(value) > credentials.MAX_LENGTH:
            raise _bad_parameter(name, f"is over {credentials.MAX_LENGTH} characters")
        if name == "resource":
            found.resources = [*found.resources, value]
        else:
            found[name] = value
    return found


def _bad_parameter(name: str, problem: str) -> InvalidRequestError:
    shown = f"The parameter {name}" if re.fullmatch(r"[a-z_]{1,24}", name) else "A parameter"
    return InvalidRequestError(f"{shown} {problem}.")
