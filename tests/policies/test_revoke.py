"""RevokeOAuthV2."""

import pytest

from tests.support import store
from tests.support.http import content
from tests.support.proxies import (
    active,
    answer,
    deploy,
    fault,
    fault_rules,
    issue_pair,
    policy,
    show,
    shown,
    step,
)
from tokens.lib.timestamps import to_milliseconds
from tokens.models import Revocation

pytestmark = pytest.mark.django_db

BEFORE = '<RevokeBeforeTimestamp ref="request.formparam.before"/>'
FUTURE = 99_999_999_999_999


def revoke(body="", **attributes):
    return policy("RevokeOAuthV2", body, **attributes)


@pytest.fixture
def tokens(shop, other):
    """Ann's and Bob's in the shop, and Ann's in the other app."""
    owners = [(shop, "ann"), (shop, "bob"), (other, "ann")]
    return [store.issue(app, end_user=user).access.value for app, user in owners]


@pytest.mark.parametrize(
    ("body", "form", "left"),
    [
        ("", {"app_id": "APP"}, [False, False, True]),
        ("", {"enduser_id": "ann"}, [False, True, False]),
        ("", {"app_id": "APP", "enduser_id": "ann"}, [False, True, True]),
        ("", {"enduser_id": "Ann"}, [True, True, True]),
        ("<AppId/><EndUserId/>", {"app_id": "APP"}, [False, False, True]),
        ("<AppId>APP</AppId>", {"app_id": "unread"}, [False, False, True]),
        ("<EndUserId>bob</EndUserId>", {"enduser_id": "ann"}, [True, False, True]),
        ('<AppId ref="request.formparam.a"/>', {"a": "APP"}, [False, False, True]),
        (
            '<EndUserId ref="request.formparam.u">bob</EndUserId>',
            {"u": "ann"},
            [False, True, False],
        ),
        ('<EndUserId ref="request.formparam.u">bob</EndUserId>', {}, [True, False, True]),
    ],
)
def test_it_selects_by_app_and_end_user(shop, tokens, body, form, left):
    app_id = shop.key.app.public_id
    proxy = deploy(revoke(body.replace("APP", app_id)))
    reply = proxy.post(**{name: value.replace("APP", app_id) for name, value in form.items()})
    assert (reply.status_code, reply.content) == (200, b"")
    assert active(*tokens) == left


@pytest.mark.parametrize(
    ("body", "refreshable"),
    [("", True), ("<Cascade>false</Cascade>", True), ("<Cascade>true</Cascade>", False)],
)
def test_only_cascade_reaches_refresh_tokens(shop, body, refreshable):
    pair = issue_pair(shop)
    deploy(revoke(body)).post(app_id=shop.key.app.public_id)
    assert active(*pair) == [False, refreshable]


@pytest.mark.parametrize("as_literal", [True, False])
def test_it_spares_tokens_issued_from_the_timestamp_on(shop, as_literal):
    old = store.issue(shop).access
    store.let_time_pass(minutes=1)
    new = store.issue(shop).access
    before = to_milliseconds(new.token.issued_at)
    body = f"<RevokeBeforeTimestamp>{before}</RevokeBeforeTimestamp>" if as_literal else BEFORE
    deploy(revoke(body)).post(app_id=shop.key.app.public_id, before=before)
    assert active(old.value, new.value) == [False, True]


def test_an_unset_timestamp_is_now(shop):
    old = store.issue(shop).access.value
    deploy(revoke(BEFORE)).post(app_id=shop.key.app.public_id)
    assert active(old, store.issue(shop).access.value) == [False, True]


def test_the_system_timestamp_is_never_in_the_future(shop):
    proxy = deploy(revoke('<RevokeBeforeTimestamp ref="system.timestamp"/>'))
    assert proxy.post(app_id=shop.key.app.public_id).status_code == 200


@pytest.mark.parametrize(
    ("before", "name"),
    [
        (FUTURE, "InvalidFutureTimestamp"),
        (2**63 - 1, "InvalidFutureTimestamp"),
        (1_388_534_399_999, "InvalidEarlyTimestamp"),
        (1_700_000_000, "InvalidEarlyTimestamp"),
        (0, "InvalidEarlyTimestamp"),
        (-5, "InvalidEarlyTimestamp"),
        ("yesterday", "InvalidTimestamp"),
        ("2020-01-01T00:00:00Z", "InvalidTimestamp"),
        ("1.7e12", "InvalidTimestamp"),
    ],
)
def test_a_bad_timestamp_revokes_nothing(before, name):
    reply = deploy(revoke(BEFORE)).post(enduser_id="ann", before=before)
    assert fault(reply) == (500, f"steps.oauth.v2.{name}")
    assert not Revocation.objects.exists()


def test_the_first_moment_of_2014_is_allowed():
    assert (
        deploy(revoke(BEFORE)).post(enduser_id="ann", before=1_388_534_400_000).status_code == 200
    )


def test_the_fault_body():
    assert content(deploy(revoke(BEFORE)).post(enduser_id="ann", before=FUTURE), 500) == {
        "fault": {
            "faultstring": "Timestamp is in the future.",
            "detail": {"errorcode": "steps.oauth.v2.InvalidFutureTimestamp"},
        }
    }


@pytest.mark.parametrize("form", [{}, {"app_id": "", "enduser_id": ""}, {"enduser_id": " "}])
def test_it_needs_an_app_or_an_end_user(form):
    assert fault(deploy(revoke()).post(**form)) == (500, "steps.oauth.v2.EmptyAppAndEndUserId")


def test_an_unknown_app_does_not_widen_it(shop, tokens):
    proxy = deploy(revoke())
    for app_id in ["nobody", shop.key.client_id, "a\0b"]:
        reply = proxy.post(app_id=app_id, enduser_id="ann")
        assert fault(reply) == (404, "keymanagement.service.app_id_not_found")
    assert all(active(*tokens))


def test_a_fault_rule_rewrites_the_reply():
    rules = fault_rules(('fault.name = "InvalidFutureTimestamp"', step("Answer")))
    proxy = deploy(
        revoke(BEFORE), answer("Too late: {oauthV2.P.fault.cause}", status=422), rules=rules
    )
    reply = proxy.post(enduser_id="ann", before=FUTURE)
    assert (reply.status_code, reply.text) == (422, "Too late: Timestamp is in the future.")
    assert proxy.post().status_code == 500


def test_continue_on_error_leaves_the_fault_variables():
    names = ["fault.name", "oauthV2.P.failed", "oauthV2.P.fault.name", "oauthV2.P.fault.cause"]
    proxy = deploy(revoke(BEFORE, continueOnError="true"), show(*names))
    name, cause = "InvalidFutureTimestamp", "Timestamp is in the future."
    assert shown(proxy.post(enduser_id="ann", before=FUTURE)) == [name, "true", name, cause]
    assert shown(proxy.post(enduser_id="ann")) == ["unset", "false", "unset", "unset"]


def test_a_disabled_policy_does_nothing(tokens):
    assert deploy(revoke(enabled="false")).post(enduser_id="ann").status_code == 200
    assert all(active(*tokens))


def test_it_is_an_ordinary_revocation(tokens, api, admin):
    body = "<DisplayName>Sign out everywhere!</DisplayName>"
    deploy(revoke(body, name="Sign out_1.0"), name="accounts").post(enduser_id="ann")
    [revocation] = api.rows("revocations/")
    assert "accounts/Sign out_1.0" in admin.open("/audit/")
    assert "accounts/Sign out_1.0" in admin.open(f"/revocations/{revocation['id']}/")
    content(api.post(f"revocations/{revocation['id']}/undo/"), 202)
    assert all(active(*tokens))
