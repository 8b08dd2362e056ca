"""What the issuing operations answer, when they succeed and when they do not."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from tokens.actions.issuing.terms import Issued
from tokens.errors import Conflict, InvalidInput
from tokens.models import Rejection
from tokens.policies import facts
from tokens.policies.context import Context
from tokens.policies.faults import OAUTH, STEPS, Fault
from tokens.policies.messages import Message
from tokens.policies.types.oauth_v2.options import Options
from tokens.queries.apigee import token_json

UNRESOLVED = {
    "ClientId": "FailedToResolveClientId",
    "Code": "FailedToResolveAuthorizationCode",
    "RefreshToken": "FailedToResolveRefreshToken",
}


@dataclass
class Denial(Exception):
    text: str
    rfc_error: str = "invalid_request"
    status: int = 400
    error_code: str = "invalid_request"
    missing: str = ""  # the element whose variable held nothing


def invalid_client(missing: str = "") -> Denial:
    return Denial("ClientId is Invalid", "invalid_client", 401, "invalid_client", missing)


@contextmanager
def denials_as_faults(options: Options) -> Iterator[None]:
    try:
        yield
    except Denial as denial:
        raise _fault(options, denial) from None
    except Conflict as conflict:
        is_the_clients = conflict.code not in ("token_exists", Rejection.END_USER_BLOCKED)
        cause = invalid_client() if is_the_clients else Denial(conflict.message)
        raise _fault(options, cause) from None
    except InvalidInput as refusal:
        raise _fault(options, Denial(f"{refusal.field} : {refusal.message}")) from None


def _fault(options: Options, denial: Denial) -> Fault:
    status, code, text = denial.status, STEPS + denial.error_code, denial.text
    if not options.answers:
        if denial.missing in options.stated and denial.missing in UNRESOLVED:
            text = f"Failed to resolve variable {options.sources[denial.missing].variable}"
            return Fault(500, STEPS + UNRESOLVED[denial.missing], text)
        if denial.rfc_error == "unsupported_grant_type":
            return Fault(500, f"{STEPS}UnSupportedGrantType", text)
        if denial.error_code == "invalid_client":  # Apigee never fills in the {0}
            return Fault(500, f"{OAUTH}InvalidClientIdentifier", "Invalid client identifier {0}")
        return Fault(status, code, text)
    body = {"ErrorCode": denial.error_code, "Error": text}
    if options.rfc_compliant:
        described = text.lower() if denial.rfc_error == "invalid_grant" else text
        body = {"error": denial.rfc_error, "error_description": described}
    return Fault(status, code, text, _json(options, status, body), final=True)


def describe(options: Options, context: Context, issued: Issued) -> dict[str, object]:
    """Set the policy's variables, and return the body that a token endpoint would send."""
    access, refresh = issued.access, issued.refresh
    fields = token_json(
        access.token,
        refresh.token if refresh else None,
        access.token.issued_at,
        status="approved",
        refresh_status="approved",
    )
    fields["access_token"] = context.secret(access.value)
    if refresh:
        fields["refresh_token"] = context.secret(refresh.value)
    if options.rfc_compliant:
        fields["token_type"] = "Bearer"
    attributes = access.token.attributes or {}
    context.update(f"oauthv2accesstoken.{options.policy.name}.", attributes | fields)
    context.update("", facts.for_analytics(access.token.key, access.value))
    shown = {k: v for k, v in attributes.items() if k not in options.attributes.hidden}
    lifetimes = ["expires_in", "refresh_token_expires_in"] if options.rfc_compliant else []
    return shown | fields | {name: int(fields[name]) for name in lifetimes}


def answer_with_token(options: Options, context: Context, issued: Issued) -> None:
    body = describe(options, context, issued)
    if options.answers:
        context.put_message("response", _json(options, 200, body))


def _json(options: Options, status: int, body: object) -> Message:
    message = Message.of_json(status, body)
    if options.rfc_compliant:
        message.headers.pairs += [("Cache-Control", "no-store"), ("Pragma", "no-cache")]
    return message
