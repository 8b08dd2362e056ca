"""InvalidateToken and ValidateToken."""

import pytest

from tests.support import store
from tests.support.http import OAuthClient, content, pair
from tests.support.proxies import active, deploy, fault, issue_pair, oauth, show, shown
from tokens.actions.directory.apps import set_app_status

pytestmark = pytest.mark.django_db


def changer(operation, kind, cascade=None, *more, **attributes):
    written = f' cascade="{cascade}"' if cascade else ""
    token = f'<Token type="{kind}"{written}>request.formparam.token</Token>'
    return deploy(oauth(operation, f"<Tokens>{token}</Tokens>", **attributes), *more)


@pytest.mark.parametrize(
    ("kind", "given", "cascade", "statuses", "usable"),
    [
        ("accesstoken", 0, None, ["revoked", "revoked"], [False, False]),
        ("accesstoken", 0, "true", ["revoked", "revoked"], [False, False]),
        ("accesstoken", 0, "false", ["revoked", "approved"], [False, False]),
        ("refreshtoken", 1, None, ["revoked", "revoked"], [False, False]),
        ("refreshtoken", 1, "true", ["revoked", "revoked"], [False, False]),
        ("refreshtoken", 1, "false", ["approved", "revoked"], [True, False]),
        ("refreshtoken", 0, "true", ["revoked", "revoked"], [False, False]),
        ("accesstoken", 1, "true", ["approved", "approved"], [True, True]),
    ],
)
def test_invalidating(shop, api, kind, given, cascade, statuses, usable):
    values = issue_pair(shop)
    reply = changer("InvalidateToken", kind, cascade).post(token=values[given])
    assert (reply.status_code, reply.content) == (200, b"")
    assert [api.lookup(value)["status"] for value in values] == statuses
    assert active(*values) == usable


def test_cascade_reaches_only_the_partner(shop):
    first, refresh = issue_pair(shop)
    second = pair(content(OAuthClient(shop).refresh(refresh)))
    changer("InvalidateToken", "accesstoken").post(token=second[0])
    assert active(first, *second) == [True, False, False]


def test_a_token_that_is_already_invalid_is_no_error(shop):
    expired = store.issue(shop).access.value
    store.let_time_pass(days=1)
    revoked = store.issue(shop).access.value
    proxy = changer("InvalidateToken", "accesstoken")
    for value in [revoked, revoked, expired, "unknown", "\0"]:
        assert proxy.post(token=value).status_code == 200


def test_several_tokens_change_together_or_not_at_all(shop):
    values = [store.issue(shop).access.value for _ in "ab"]
    named = "".join(f'<Token type="accesstoken">request.formparam.{n}</Token>' for n in "ab")
    proxy = deploy(oauth("InvalidateToken", f"<Tokens>{named}</Tokens>"))
    assert proxy.post(a=values[0]).status_code == 500
    assert active(*values) == [True, True]
    proxy.post(a=values[0], b=values[1])
    assert active(*values) == [False, False]


@pytest.mark.parametrize(
    ("kind", "given", "cascade", "usable"),
    [
        ("accesstoken", 0, None, [True, True]),
        ("accesstoken", 0, "true", [True, True]),
        ("accesstoken", 0, "false", [True, False]),
        ("refreshtoken", 1, None, [True, True]),
        ("refreshtoken", 1, "true", [True, True]),
        ("refreshtoken", 1, "false", [False, True]),
        ("refreshtoken", 0, "true", [True, True]),
    ],
)
@pytest.mark.parametrize("in_bulk", [False, True])
def test_validating(shop, kind, given, cascade, usable, in_bulk):
    values = issue_pair(shop)
    if in_bulk:
        store.revoke(app=shop.key.app.public_id, cascade=True)
    else:
        changer("InvalidateToken", "accesstoken").post(token=values[0])
    assert changer("ValidateToken", kind, cascade).post(token=values[given]).status_code == 200
    assert active(*values) == usable


def test_validating_never_revives_an_expired_or_replaced_token(shop):
    access, refresh = issue_pair(shop)
    OAuthClient(shop).refresh(refresh)
    store.let_time_pass(days=1)
    proxy = changer("ValidateToken", "refreshtoken")
    assert fault(proxy.post(token=access)) == (401, "steps.oauth.v2.access_token_expired")
    assert fault(proxy.post(token=refresh)) == (401, "keymanagement.service.invalid_refresh_token")
    assert proxy.post(token="unknown").status_code == 200


def test_validating_does_not_get_round_a_revoked_app(shop):
    value = store.issue(shop).access.value
    set_app_status(store.ADMIN, shop.key.app, "revoked")
    changer("ValidateToken", "accesstoken").post(token=value)
    assert active(value) == [False]


@pytest.mark.parametrize("operation", ["InvalidateToken", "ValidateToken"])
def test_their_faults(operation):
    unresolved = changer(operation, "accesstoken").post()
    assert fault(unresolved) == (500, "steps.oauth.v2.FailedToResolveToken")
    mistyped = changer(operation, "idtoken").post(token="any")
    assert fault(mistyped) == (500, "steps.oauth.v2.InvalidTokenType")
    report = show("failed", "fault.name", prefix="oauthV2.P.")
    tolerant = changer(operation, "accesstoken", None, report, continueOnError="true")
    assert shown(tolerant.post()) == ["true", "FailedToResolveToken"]
