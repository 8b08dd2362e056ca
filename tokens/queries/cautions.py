"""The warnings that come with a revocation or its preview."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum

from tokens.models import Key

NAMED = 10  # a warning names this many ids, and counts the rest


class Code(StrEnum):
    MATCHES_NOTHING = "matches_nothing"
    UNKNOWN_END_USERS = "unknown_end_users"
    REFRESH_TOKENS_SURVIVE = "refresh_tokens_survive"
    ACCESS_TOKENS_SURVIVE = "access_tokens_survive"
    SECRET_STILL_WORKS = "secret_still_works"
    ISSUER_CAN_REFRESH = "issuer_can_refresh"
    ONLY_SEEN_TOKENS = "only_seen_tokens"
    NOT_CHECKED = "not_checked"


@dataclass(frozen=True)
class Caution:
    """One warning. The rest of its fields let an entry point offer the missing step."""

    code: Code
    detail: str
    unknown: Sequence[str] = ()
    near: dict[str, str] = field(default_factory=dict)
    turn_on: str = ""  # the switch that would finish the job
    keys: Sequence[Key] = ()
    block: str = ""  # the end user whose block would finish the job
    revoke_app: str = ""  # or the app
