"""What a receiver is told: RFC 8417, Shared Signals and CAEP."""

import pytest
from django.db import transaction

from tests.push.support import body_of, heard
from tests.support import store
from tests.support.http import OAuthClient, content, new_client
from tokens.actions.deleting.erasure import erase_end_user
from tokens.actions.directory.keys import unbind_product
from tokens.actions.issuing.terms import Terms
from tokens.models import Delivery, EndUser

CAEP = "https://schemas.openid.net/secevent/caep/event-type/"
OWN = "urn:rescind:event-type:"


def opaque(name):
    return {"format": "opaque", "id": name}


def test_a_bulk_revocation_is_one_event_and_its_undo_another(api, shop, listener, settings):
    for _ in range(3):
        store.issue(shop, end_user="ann")
    app = shop.key.app.public_id
    made = api.revoke(app=app, end_user="ann", reason="Lost phone")
    store.finish_sweeps()
    api.post(f"revocations/{made['id']}/undo/")
    store.finish_sweeps()
    api.revoke(everything=True)

    revoked, undone, everything = heard(listener)

    user = {"format": "iss_sub", "iss": settings.RESCIND_PUBLIC_URL, "sub": "ann"}
    subject = {"format": "complex", "application": opaque(app), "user": user}
    assert revoked["sub_id"] == undone["sub_id"] == subject
    assert everything["sub_id"] == {"format": "complex", "tenant": opaque("default")}
    assert revoked["events"][f"{CAEP}session-revoked"] == {
        "event_timestamp": revoked["iat"],
        "initiating_entity": "admin",
        "reason_admin": {"en": "Lost phone"},
        "rescind": {
            "action": "revocation.created",
            "at": made["created_at"],
            "covers_jwt": True,
            **{name: made[name] for name in ("id", "before", "cascade", "by_grant_time")},
        },
    }
    assert undone["events"][f"{OWN}undone"]["rescind"]["id"] == made["id"]


def test_an_event_says_who_began_it(api, shop, listener):
    app = shop.key.app.public_id
    OAuthClient(shop).revoke(api.issue(shop)["access_token"])
    made = content(api.post("connected-apps/revoke/", app=app, end_user="ann"))
    api.post(f"revocations/{made['revocation']}/undo/")

    initiators = [body_of(event)["initiating_entity"] for event in heard(listener)]
    assert initiators == ["system", "user", "admin"]


def test_each_change_of_standing_is_told_in_order(api, shop, listener):
    issued, key = api.issue(shop, end_user="ann", refresh=True), shop.key
    refresh_id, grant = map(api.lookup(issued["refresh_token"]).get, ["id", "grant"])
    OAuthClient(shop).revoke(issued["refresh_token"])
    api.post("tokens/approve/", id=refresh_id)
    owners = {"keys": key, "apps": key.app, "developers": key.app.developer}
    for route, owner in owners.items():
        for verb in ("revoke", "approve"):
            content(api.post(f"{route}/{owner.public_id}/{verb}/"))
    revoked, approved, *_ = heard(listener)
    api.post("tokens/delete/", id=issued["id"])
    api.delete(f"apps/{key.app.public_id}/")

    events = heard(listener)

    session, credential = f"{CAEP}session-revoked", f"{CAEP}credential-change"
    assert [kind for event in events for kind in event["events"]] == [
        *[session, f"{OWN}approved", *[credential, f"{OWN}approved"] * 3, session, credential]
    ]
    assert revoked["sub_id"]["session"] == opaque(grant)
    assert revoked["sub_id"]["user"]["sub"] == "ann"
    # A gateway knows only the access token, which went with the refresh token.
    assert [body_of(each)["rescind"]["also"] for each in (revoked, approved)] == [
        [issued["id"]]
    ] * 2
    assert events[2]["sub_id"] == {"format": "complex", "key": opaque(key.client_id)}
    assert [body_of(events[n])["change_type"] for n in (2, -1)] == ["revoke", "delete"]
    assert len({event["jti"] for event in events}) == len(events)


def test_a_claimed_or_erased_end_user_is_not_named(api, shop, listener):
    client = OAuthClient(shop)
    client.revoke(content(client.token(app_enduser="ann"))["access_token"])
    store.revoke(end_user="bob")
    bob = EndUser.objects.get(external_id="bob")
    erase_end_user(store.ADMIN, bob, "bob asked")

    claimed, *erased = heard(listener)

    assert claimed["sub_id"].keys() == {"format", "session"}
    assert [event["sub_id"]["user"] for event in erased] == [opaque(bob.public_id)] * 2
    assert "'bob" not in str(erased)


def test_an_erasure_names_the_tokens_as_introspection_does(api, shop, listener, monkeypatch):
    monkeypatch.setattr("tokens.push.events.MAX_NAMED", 2)
    values = [store.issue(shop, end_user="bob").access.value for _ in range(3)]
    ids = [OAuthClient(shop).introspect(value)["jti"] for value in values]
    erase_end_user(store.ADMIN, EndUser.objects.get())

    facts = body_of(*heard(listener))["rescind"]

    assert (facts["also"], facts["also_is_cut"]) == ([ids[2], ids[1]], True)


def test_taking_a_product_off_a_key_is_told(shop, listener):
    unbind_product(store.ADMIN, shop.key, store.make_product())

    (event,) = heard(listener)

    body = event["events"][f"{CAEP}credential-change"]
    assert (body["change_type"], body["rescind"]["removed"]) == ("update", ["Orders"])
    assert event["sub_id"] == {"format": "complex", "key": opaque(shop.key.client_id)}


def test_our_own_subject_members_are_declared_critical(db):
    metadata = content(new_client().get("/.well-known/ssf-configuration"))
    ours = {"key", "developer", "scope", "product", "grant", "end_users", "tokens"}
    assert set(metadata["critical_subject_members"]) == ours


def test_an_event_stands_or_falls_with_its_action(shop, listener, monkeypatch):
    value = store.issue(shop).access.value
    with transaction.atomic():
        store.revoke(app=shop.key.app.public_id)
        assert Delivery.objects.count() == 1
        transaction.set_rollback(True)
    monkeypatch.setattr(Delivery.objects, "bulk_create", lambda *arguments, **options: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        store.revoke(app=shop.key.app.public_id)

    assert heard(listener) == []
    assert store.is_active(value)


def test_the_further_selectors_narrow_the_subject(api, shop, listener, monkeypatch):
    issued = api.issue(shop, end_user="ann", refresh=True)
    grant = api.lookup(issued["access_token"])["grant"]
    api.revoke(scope="read", product="Orders", grant=grant, after=issued["issued_at"])

    [event] = heard(listener)

    members = {"scope": "read", "product": "Orders", "session": grant}
    assert event["sub_id"] == {"format": "complex"} | {k: opaque(v) for k, v in members.items()}
    facts = body_of(event)["rescind"]
    assert (facts["after"], facts["also"]) == (issued["issued_at"], [issued["id"]])


def test_a_long_list_comes_in_parts(api, shop, listener):
    names = [f"user-{number}" for number in range(1001)]
    made = api.revoke(end_users=names)

    parts = [body_of(event)["rescind"] for event in heard(listener)]

    assert [(each["part"], each["parts"]) for each in parts] == [(1, 2), (2, 2)]
    assert [name for each in parts for name in each["end_users"]] == names
    [deliveries] = content(api.get(f"revocations/{made['id']}/report/"))["deliveries"]
    assert (deliveries["receiver"], deliveries["delivered"]) == ("Gateway", 2)


def test_a_block_disables_the_account_and_an_unblock_enables_it(api, listener):
    for verb in ("block", "unblock"):
        api.post(f"end-users/{verb}/", end_user="ann")
    events = heard(listener)
    kinds = [kind.rpartition("/")[2] for event in events for kind in event["events"]]
    assert kinds == ["account-disabled", "account-enabled"]
    assert {event["sub_id"]["user"]["sub"] for event in events} == {"ann"}


@pytest.mark.parametrize("selector", [{"end_user": "bob"}, {"end_users": ["bob"]}])
def test_a_jwt_whose_end_user_is_only_claimed_is_named(api, shop, listener, selector):
    terms = Terms(token_format="jwt")
    issued = store.issue(shop, end_user="bob", end_user_claimed=True, terms=terms)
    api.revoke(**selector)

    [event] = heard(listener)

    assert body_of(event)["rescind"]["also"] == [issued.access.token.public_id]
