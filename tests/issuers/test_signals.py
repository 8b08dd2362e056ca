"""Global Token Revocation, and Shared Signals that an issuer pushes."""

import json
import time

import pytest

from tests.issuers.provider import Provider
from tests.issuers.support import passes
from tests.support import store
from tests.support.http import Api, content, new_client
from tokens.issuers.signals import ACCOUNT_DISABLED, ACCOUNT_ENABLED, SESSION_REVOKED
from tokens.models import AuditEvent, Revocation, SubjectAlias

pytestmark = pytest.mark.usefixtures("corp")

ENDPOINT = "http://127.0.0.1:8000/oauth/global-token-revocation"
ANN = {"format": "opaque", "id": "ann"}


def bearer(provider, typ="global-token-revocation+jwt", **claims):
    return provider.sign({"aud": ENDPOINT, "sub": "rescind"} | claims, typ)


def revoke(credential, subject=ANN, name="sub_id"):
    client, body = new_client(f"Bearer {credential}"), json.dumps({name: subject})
    return client.post("/oauth/global-token-revocation", body, "application/json").status_code


def user(provider, name="ann"):
    return {"format": "iss_sub", "iss": provider.url, "sub": name}


def event(provider, kind, subject, typ="secevent+jwt", body=None, **claims):
    usual = {"aud": "http://127.0.0.1:8000/ssf/events", "exp": None, "sub_id": subject}
    return provider.sign(usual | {"events": {kind: body or {}}} | claims, typ)


def push(value):
    reply = new_client().post("/ssf/events", value, "application/secevent+jwt")
    return reply.json()["err"] if reply.status_code == 400 else reply.status_code


def test_an_issuer_signs_out_its_own_end_user_once(api, provider, shop):
    ours, credential = api.issue(shop, end_user="ann")["access_token"], bearer(provider)

    assert revoke(credential, user(provider), "subject") == 204
    assert revoke(credential, user(provider, "bob")) == 401

    assert passes(provider.token(), provider.token(sub="bob"), ours) == [False, True, True]
    assert AuditEvent.objects.get(action="revocation.created").actor == "corp"


def test_who_and_what_is_refused(api, provider, corp, settings):
    with Provider("second") as stranger:
        wrong = [
            bearer(stranger),
            bearer(stranger, iss=provider.url),
            provider.token(),
            "x",
            "e.e.e",
        ]
    wrong += [bearer(provider, **bad) for bad in ({"aud": "x"}, {"exp": 1}, {"jti": None})]
    assert {revoke(credential) for credential in wrong} == {401}
    assert revoke(Api("viewer").key.value) == 403
    assert revoke(bearer(provider), user(provider) | {"iss": settings.RESCIND_PUBLIC_URL}) == 403
    for subject in [
        None,
        {},
        {"format": "phone_number"},
        ANN | {"id": " "},
        ANN | {"id": "a" * 253},
        ANN | {"id": 5},
    ]:
        assert revoke(bearer(provider), subject) == 400
    assert revoke(bearer(provider), {"format": "email", "email": "ann@example.com"}) == 404
    api.patch(corp, accept_signals=False)
    assert revoke(bearer(provider)) == 403
    assert push(event(provider, SESSION_REVOKED, user(provider))) == "access_denied"
    assert not Revocation.objects.exists()


def test_an_operator_may_name_anyone(api, provider, shop):
    key = Api("operator").key.value
    ours = [api.issue(shop, end_user=name)["access_token"] for name in ("ann", "bob@example.com")]

    for subject in [ANN, {"format": "email", "email": "bob@example.com"}, user(provider, "cy")]:
        assert revoke(key, subject) == 204

    assert passes(*ours, provider.token(sub="cy"), provider.token()) == [False, False, False, True]


@pytest.mark.parametrize("with_user", [True, False])
def test_a_session_ends_in_every_client_seen_or_not(provider, with_user):
    seen = provider.token(sid="s1")
    assert passes(seen) == [True]
    subject = {"format": "complex", "session": {"format": "opaque", "id": "s1"}}

    sent = event(
        provider, SESSION_REVOKED, subject | ({"user": user(provider)} if with_user else {})
    )
    assert push(sent) == push(sent) == 202

    later = provider.token(ago=0, sid="s1"), provider.token(sid="s1", client_id="cli")
    assert passes(seen, *later, provider.token(sid="s2")) == [False, False, False, True]
    assert Revocation.objects.count() == 1


def test_a_session_ends_though_its_user_cannot_be_read(provider):
    subject = {"user": {"format": "email", "email": ""}, "session": {"id": "s1"}}
    assert push(event(provider, SESSION_REVOKED, subject)) == 202
    assert passes(provider.token(sid="s1")) == [False]


def test_oktas_shape_ends_the_user_since_its_tokens_name_no_session(api, provider, corp):
    content(api.patch(corp, preset="okta"))
    subject = {"user": user(provider, "00u"), "session": {"format": "opaque", "id": "102"}}
    body = {"subject": subject, "event_timestamp": int(time.time() * 1000)}
    token = provider.token(cid="0oa", uid="00u")

    assert push(event(provider, SESSION_REVOKED, None, body=body)) == 202
    assert passes(token) == [False]


def test_a_late_signal_spares_a_later_sign_in(provider):
    body = {"event_timestamp": int(time.time()) - 400}
    assert push(event(provider, SESSION_REVOKED, user(provider), body=body)) == 202
    assert passes(provider.token(ago=500), provider.token()) == [False, True]


def test_only_a_newer_signal_lifts_a_block_and_only_its_own(api, provider):
    def after(kind, ago=0):
        body = {"event_timestamp": int(time.time()) - ago}
        assert push(event(provider, kind, user(provider), body=body)) == 202
        return passes(provider.token())[0]

    assert not any([after(ACCOUNT_DISABLED, 20), after(ACCOUNT_ENABLED, 30)])
    assert all([after(ACCOUNT_ENABLED, 10), after(ACCOUNT_DISABLED, 15)])
    assert not after(ACCOUNT_DISABLED)
    api.post("end-users/block/", end_user="corp:ann")
    assert not after(ACCOUNT_ENABLED)


def test_a_bad_event_gets_the_error_of_rfc_8935(provider):
    def sent(subject=None, **changes):
        return push(event(provider, SESSION_REVOKED, subject or user(provider), **changes))

    with Provider("second") as stranger:
        assert push(event(stranger, SESSION_REVOKED, ANN, iss=provider.url)) == "invalid_key"
    assert (sent(iss="x"), sent(aud="x")) == ("invalid_issuer", "invalid_audience")
    assert sent(user(provider) | {"iss": "https://other.example.com"}) == "access_denied"
    bad = [sent(typ="at+jwt"), sent(iat=1), sent(events=[]), sent({"tenant": ANN}), push("é")]
    assert set(bad) == {"invalid_request"}
    assert push(event(provider, "https://example.com/another-kind", ANN)) == 202
    assert not Revocation.objects.exists()


def test_a_sessions_end_takes_its_users_tokens_that_name_no_session(provider):
    seen, unseen, bobs = provider.token(), provider.token(ago=0), provider.token(sub="bob")
    assert passes(seen) == [True]
    subject = {"user": user(provider), "session": {"format": "opaque", "id": "s1"}}

    assert push(event(provider, SESSION_REVOKED, subject)) == 202

    assert passes(seen, unseen, bobs) == [False, False, True]
    store.let_time_pass(minutes=1)
    assert passes(provider.token()) == [True]


@pytest.mark.parametrize("way", ["sub", "email", "disabled", "session"])
def test_a_signal_finds_an_end_user_who_goes_by_another_claim(api, provider, corp, way):
    content(api.patch(corp, claims={"end_user": "email"}))
    value, named = provider.token(sub="u1", email="Ann@example.com", sid="s1"), user(provider, "u1")
    assert revoke(bearer(provider), named) == 400
    assert passes(value) == [True]

    {
        "sub": lambda: revoke(bearer(provider), named),
        "email": lambda: revoke(bearer(provider), {"format": "email", "email": "ann@example.com"}),
        "disabled": lambda: push(event(provider, ACCOUNT_DISABLED, named)),
        "session": lambda: push(
            event(provider, SESSION_REVOKED, {"user": named, "session": {"id": "s1"}})
        ),
    }[way]()

    assert passes(value) == [False]
    content(api.post("end-users/erase/", end_user="corp:Ann@example.com"))
    assert not SubjectAlias.objects.exists()


def test_an_unseen_session_ends_where_end_users_go_by_email(api, provider, corp):
    content(api.patch(corp, claims={"end_user": "email"}))
    assert push(event(provider, SESSION_REVOKED, {"format": "opaque", "id": "s9"})) == 202
    assert passes(provider.token(sid="s9", email="ann@example.com")) == [False]
