"""Edge's token routes. Only digests are kept, so a token's id stands in for its value."""

from django.db.models import QuerySet
from django.db.models.lookups import IsNull

from tokens.actions.deleting import deletion
from tokens.actions.issuing.token_attributes import set_token_attributes
from tokens.actions.revoking import one_token
from tokens.actions.revoking.bulk import revoke_in_bulk
from tokens.apigee.management import shapes
from tokens.apigee.management.dispatch import KEYS, ApigeeError, Call
from tokens.apigee.management.lists import LARGEST_PAGE, page_size
from tokens.db.paging import beyond
from tokens.errors import InvalidInput, NotFound
from tokens.issuers.adopting import find_token
from tokens.models import Kind, Rejection, Token
from tokens.queries import directory, tokens
from tokens.queries.apigee import product_names
from tokens.queries.preview import count_ended_by
from tokens.queries.selection import Selection
from tokens.queries.token_status import first_rejection

ORDER = ("issued_at", "id")
UNKNOWN_CODE = "invalid_request-authorization_code_invalid"


def read(call: Call, token: str) -> object:
    return _show(call, _find(token, {Kind.ACCESS}, "AccessTokenDoesntExists"), token)


def delete(call: Call, token: str) -> object:
    found = _find(token, {Kind.ACCESS}, "AccessTokenDoesntExists")
    removed = _show(call, found, token)
    deletion.delete_token(call.actor, found)
    return removed


def update(call: Call, token: str) -> object:
    found = _find(token, {Kind.ACCESS})
    call.require_any("attributes", "scope")
    scope = call.body.text("scope") or None
    set_token_attributes(call.actor, found, call.body.attributes(), scope=scope)
    return read(call, token)


def set_status(call: Call, token: str) -> object:
    _change_status(call, _find(token, {Kind.ACCESS}))
    return read(call, token)


def set_refresh_status(call: Call, token: str) -> object:
    found = _find(token, {Kind.REFRESH, Kind.ACCESS}, "invalid_refresh_token")
    _change_status(call, found)
    return _show(call, tokens.get_by_id(found.public_id), token)


def search(call: Call) -> object:
    """The access tokens that are accepted now, oldest first."""
    app, end_user = _selectors(call, "limit", "start")
    limit = page_size(call, "limit", 10, f"{KEYS}InvalidValueForLimitParam")
    rows = _living(Kind.ACCESS)
    if app:
        rows = rows.filter(app=directory.get_app(app))
    if end_user:
        rows = rows.filter(end_user=directory.find_end_user(end_user) or 0)
    page = rows.order_by(*ORDER)
    if start := call.query("start"):
        first = _find(start, {Kind.ACCESS})
        page = page.filter(beyond(ORDER, (first.issued_at, first.pk - 1)))
    handles = [Token.ids.encode(pk) for pk in page.values_list("pk", flat=True)[: limit + 1]]
    query = {name: value for name, value in {"app": app, "endUser": end_user}.items() if value}
    meta = {"limit": limit, "next": "".join(handles[limit:]), "query": query, "start": start}
    return {"list": handles[:limit], "meta": meta | {"totalResults": rows.count()}}


def revoke(call: Call) -> object:
    """It is in force before the tokens are counted for the reply."""
    app, end_user = _selectors(call, "cascade")
    if call.content and call.body.given:  # a selector there would be ignored
        raise InvalidInput("invalid", "This takes no body. Give app and enduser in the query.")
    selection = Selection(app=app, end_user=end_user, cascade=call.flag("cascade"))
    return count_ended_by(revoke_in_bulk(call.actor, selection))["access"]


def list_codes(call: Call) -> object:
    codes = tokens.newest_first(_living(Kind.CODE))[:LARGEST_PAGE]
    return {"authorizationCode": [_show_code(call, code, code.public_id) for code in codes]}


def read_code(call: Call, code: str) -> object:
    return _show_code(call, _find(code, {Kind.CODE}, UNKNOWN_CODE), code)


def delete_code(call: Call, code: str) -> object:
    removed = read_code(call, code)
    deletion.delete_token(call.actor, _find(code, {Kind.CODE}, UNKNOWN_CODE))
    return removed


def _find(name: str, kinds: set[Kind], code: str = "invalid_access_token") -> Token:
    found = find_token(name) or tokens.find_by_id(name)
    if found is None or found.kind not in kinds or (found.kind == Kind.CODE and found.replaced_at):
        raise NotFound(KEYS + code, "The token or code does not exist.")
    return found


def _living(kind: Kind) -> QuerySet[Token]:
    return Token.objects.filter(IsNull(first_rejection(), True), kind=kind)


def _selectors(call: Call, *other_parameters: str) -> tuple[str | None, str | None]:
    """A misspelt or blank selector is refused: ignoring it would widen a revocation."""
    call.allow_only("app", "enduser", *other_parameters)
    app, end_user = (call.query(n) if n in call.request.GET else None for n in ("app", "enduser"))
    given = [value for value in (app, end_user) if value is not None]
    if not given or not all(map(str.strip, given)):
        message = "Give app, enduser or both, and neither of them blank."
        raise ApigeeError(400, f"{KEYS}parameters_missing", message)
    try:
        return app and directory.get_app(app).public_id, end_user
    except NotFound:
        raise NotFound(f"{KEYS}app_id_not_found", "No app has this id.") from None


def _change_status(call: Call, token: Token) -> None:
    cascade = call.flag("cascade")
    if call.action({"approve": True, "revoke": False}, "cascade"):
        one_token.approve_token(call.actor, token, cascade=cascade)
    else:
        reach = one_token.Reach.PARTNER if cascade else one_token.Reach.ALONE
        one_token.revoke_token(call.actor, token, reach)


def _show(call: Call, token: Token, called: str) -> object:
    issued_at = shapes.time(call, token.issued_at)
    changes = [token.issued_at, token.revoked_at, token.approved_at]
    return {
        "token": called,
        "tokenType": "BearerToken",
        "status": "expired" if token.rejection == Rejection.EXPIRED else token.status,
        "app": token.app.name,
        "appId": token.app.public_id,
        "clientId": token.key.client_id,
        "apiproducts": product_names(token),
        "scope": token.scope,
        "grantType": token.grant_type,
        "attributes": shapes.attributes(token.attributes),
        "refreshCount": token.refresh_count,
        "issuedAt": issued_at,
        "createdAt": issued_at,
        "expiresAt": shapes.time(call, token.expires_at),
        "lastModifiedAt": shapes.time(call, max(filter(None, changes))),
        **({"endUser": token.end_user.external_id} if token.end_user else {}),
    }


def _show_code(call: Call, code: Token, called: str) -> object:
    return {
        "code": called,
        "client_id": code.key.client_id,
        "scope": code.scope,
        "status": "active" if code.active else "expired",
        "attributes": shapes.attributes(code.attributes),
        "issuedAt": shapes.time(call, code.issued_at),
        "expiresAt": shapes.time(call, code.expires_at),
    }
