"""Runtime faults, with Apigee's codes and bodies."""

from tokens.models import Kind
from tokens.policies.messages import Message

STEPS = "steps.oauth.v2."
KEYS = "keymanagement.service."
OAUTH = "oauth.v2."


class Fault(Exception):
    """`reply` replaces the usual body. With `final`, it is sent without running FaultRules."""

    def __init__(
        self,
        status: int,
        code: str,
        text: str,
        reply: Message | None = None,
        *,
        final: bool = False,
    ) -> None:
        super().__init__(code)
        self.code, self.text, self.final = code, text, final
        body = {"fault": {"faultstring": text, "detail": {"errorcode": code}}}
        self.reply = reply or Message.of_json(status, body)

    @property
    def name(self) -> str:
        return self.code.rpartition(".")[2]


class Answered(Exception):
    """A step has answered the request, and nothing else is to run."""

    def __init__(self, reply: Message) -> None:
        self.reply = reply


_UNKNOWN: dict[str, tuple[str, str]] = {
    Kind.ACCESS: ("invalid_access_token", "Invalid Access Token"),
    Kind.REFRESH: ("invalid_refresh_token", "Invalid Refresh Token"),
    Kind.CODE: ("invalid_request-authorization_code_invalid", "Invalid Authorization Code"),
}
_EXPIRED: dict[str, tuple[str, str]] = {
    Kind.ACCESS: ("access_token_expired", "Access Token expired"),
    Kind.REFRESH: ("refresh_token_expired", "Refresh Token expired"),
    Kind.CODE: ("authorization_code_expired", "Authorization Code expired"),
}


def unknown_token(status: int, kind: str) -> Fault:
    name, text = _UNKNOWN[kind]
    return Fault(status, KEYS + name, text)


def expired_token(status: int, kind: str, prefix: str = KEYS) -> Fault:
    name, text = _EXPIRED[kind]
    return Fault(status, prefix + name, text)
