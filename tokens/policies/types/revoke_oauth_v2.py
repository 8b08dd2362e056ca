import re
from datetime import datetime

from django.conf import settings

from tokens.actions.revoking.bulk import revoke_in_bulk
from tokens.errors import InvalidInput
from tokens.lib.timestamps import parse_time
from tokens.policies.context import Context
from tokens.policies.elements import Element
from tokens.policies.faults import KEYS, STEPS, Fault
from tokens.policies.policy import Policy
from tokens.policies.values import Setting
from tokens.queries.selection import Selection

FAULTS = {
    "EmptyAppAndEndUserId": "AppId and EndUserId are both empty.",
    "InvalidFutureTimestamp": "Timestamp is in the future.",
    "InvalidEarlyTimestamp": "Timestamp is before 2014-01-01.",
    "InvalidTimestamp": "Timestamp is not a number of milliseconds.",
}


class RevokeOAuthV2(Policy):
    revokes_in_bulk = True

    def __init__(self, element: Element) -> None:
        super().__init__(element)
        self.app = Setting.of(element.child("AppId"), "request.formparam.app_id")
        self.end_user = Setting.of(element.child("EndUserId"), "request.formparam.enduser_id")
        self.before = Setting.of(element.child("RevokeBeforeTimestamp"))
        self.cascade = element.flag("Cascade")

    def run(self, context: Context) -> None:
        try:
            selection = Selection(
                app=self.app.resolve(context.get) or None,
                end_user=self.end_user.resolve(context.get) or None,
                before=_cut_off(self.before.resolve(context.get)),
                cascade=self.cascade,
                covers_jwt=settings.RESCIND_POLICIES_REVOKE_JWT,
            )
            revoke_in_bulk(self.actor(context), selection)
        except InvalidInput as refusal:
            if refusal.code == "unknown_app":
                raise Fault(404, f"{KEYS}app_id_not_found", "App id not found") from None
            name = "EmptyAppAndEndUserId" if refusal.code == "blank" else refusal.code
            if name in FAULTS:
                raise Fault(500, STEPS + name, FAULTS[name]) from None
            raise


def _cut_off(text: str) -> datetime | None:
    if text and not re.fullmatch(r"-?[0-9]{1,19}", text.strip()):
        raise InvalidInput("InvalidTimestamp", FAULTS["InvalidTimestamp"])
    return parse_time(text) if text else None
