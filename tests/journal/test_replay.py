"""Whatever took something away since the backup does so again, and nothing else is taken."""

import itertools
import json
from datetime import timedelta

import jwt
import pytest
from django.utils import timezone

from tests.support import store
from tests.support.http import content, forward_auth, new_client
from tests.support.proxies import active, issue_pair
from tests.support.store import ADMIN
from tokens.actions.access import api_keys, operators
from tokens.actions.deleting.deletion import delete_token
from tokens.actions.deleting.erasure import erase_end_user
from tokens.actions.directory import apps, developers, keys, secrets
from tokens.actions.issuers import signals
from tokens.actions.issuing import signing
from tokens.actions.issuing.refresh_and_redeem import InvalidGrant, refresh_token
from tokens.actions.issuing.terms import Terms
from tokens.actions.issuing.token_attributes import set_token_attributes
from tokens.actions.journal.describing import OWN_COLUMNS, OWNERS
from tokens.actions.journal.replaying import replay, replay_if_behind
from tokens.actions.revoking import blocks
from tokens.actions.revoking.bulk import undo_revocation
from tokens.actions.revoking.one_token import Reach, approve_token, revoke_token
from tokens.actions.usage.writing import write_waiting
from tokens.db import sequences
from tokens.models import (
    ApiKey,
    AuditEvent,
    Delivery,
    EndUser,
    Issuer,
    Key,
    Receiver,
    Recording,
    Revocation,
)
from tokens.models.selectors import SELECTORS
from tokens.queries import status_lists
from tokens.queries.signing import published_keys
from tokens.queries.tokens import get_by_value
from tokens.roles import Actor, Role

PASSWORD = "a long enough password"
TAKING_AWAY = {
    "by app": lambda key, token: store.revoke(app=key.app.public_id),
    "by end user": lambda key, token: store.revoke(end_user="ann"),
    "by developer": lambda key, token: store.revoke(developer=key.app.developer.email),
    "by key": lambda key, token: store.revoke(key=key.client_id),
    "by scope": lambda key, token: store.revoke(scope="read", end_user="ann"),
    "by product": lambda key, token: store.revoke(product="Orders", end_user="ann"),
    "by grant": lambda key, token: store.revoke(grant=token.grant_public_id),
    "by end users": lambda key, token: store.revoke(end_users=["ann", "not yet seen"]),
    "by tokens": lambda key, token: store.revoke(tokens=[token.public_id], cascade=True),
    "by window": lambda key, token: store.revoke(key=key.client_id, after=token.issued_at),
    "singly": lambda key, token: revoke_token(ADMIN, token, Reach.ALONE),
    "deletion": lambda key, token: delete_token(ADMIN, token),
    "block": lambda key, token: blocks.block_end_user(ADMIN, "ann"),
    "erasure": lambda key, token: erase_end_user(ADMIN, token.end_user),
    "key": lambda key, token: keys.set_key_status(ADMIN, key, "revoked"),
    "key's end": lambda key, token: keys.update_key(ADMIN, key, expires_at=token.issued_at),
    "app": lambda key, token: apps.set_app_status(ADMIN, key.app, "revoked"),
    "developer": lambda key, _: developers.set_developer_status(
        ADMIN, key.app.developer, "inactive"
    ),
    "product": lambda key, _: keys.set_binding_status(ADMIN, key, store.make_product(), "revoked"),
    "products": lambda key, token: keys.update_key(ADMIN, key, products=[]),
    "key deleted": lambda key, token: keys.delete_key(ADMIN, key),
    "app deleted": lambda key, token: apps.delete_app(ADMIN, key.app),
    "developer deleted": lambda key, token: developers.delete_developer(ADMIN, key.app.developer),
    "secret leaked": lambda key, token: secrets.report_compromised(ADMIN, key),
}


@pytest.mark.parametrize("way", TAKING_AWAY)
def test_each_way_of_taking_away(lost, folder, shop, other, way):
    target = store.issue(shop, end_user="ann", refresh=True).access
    bystander = store.issue(other, end_user="bob").access.value
    with lost(replay=False):
        TAKING_AWAY[way](shop.key, target.token)
    assert active(target.value) == [True]

    assert replay(ADMIN)["applied"]

    assert active(target.value, bystander) == [False, True]
    assert replay(ADMIN) is None
    written = "".join(path.read_text() for path in folder.iterdir())
    assert not any(secret in written for secret in ['"ann"', "rsc_", "not yet seen"])


def test_undos_and_the_first_cut_off(lost, shop, other):
    kept, back = (store.issue(app, end_user=app.key.app.name).access for app in (shop, other))
    standing = store.revoke(app=other.key.app.public_id)
    with lost():
        made = store.revoke(app=shop.key.app.public_id)
        undo_revocation(ADMIN, standing)
        undo_revocation(ADMIN, store.revoke(everything=True))
        revoke_token(ADMIN, back.token)
        approve_token(ADMIN, back.token)
        blocks.unblock_end_user(ADMIN, blocks.block_end_user(ADMIN, "Other"))
        for status in ["revoked", "approved"]:
            apps.set_app_status(ADMIN, other.key.app, status)

    assert active(kept.value, back.value, store.issue(shop).access.value) == [False, True, True]
    again = Revocation.objects.get(pk=made.pk)
    assert (again.before, again.created_by) == (made.before, "tester")
    undo_revocation(ADMIN, again)
    assert active(kept.value) == [True]


def test_a_grant_that_was_refreshed_since_the_backup(lost, shop, settings):
    settings.RESCIND_REUSE_GRACE = timedelta(0)
    revoked, replayed, alone, untouched = (issue_pair(shop) for _ in range(4))
    with lost():
        revoke_token(ADMIN, refresh_token(ADMIN, shop.key, revoked[1]).access.token)
        revoke_token(ADMIN, refresh_token(ADMIN, shop.key, alone[1]).refresh.token, Reach.ALONE)
        refresh_token(ADMIN, shop.key, replayed[1])
        with pytest.raises(InvalidGrant):
            refresh_token(ADMIN, shop.key, replayed[1])

    assert active(*revoked, *replayed) == [False] * 4
    assert active(*alone, *untouched) == [True, False, True, True]


def test_an_approval_that_passed_over_a_spent_partner_does_so_again(lost, shop):
    pair = store.issue(shop, refresh=True)
    with lost():
        refresh_token(ADMIN, shop.key, pair.refresh.value)
        revoke_token(ADMIN, pair.access.token)
        approve_token(ADMIN, pair.access.token)
    assert active(pair.access.value, pair.refresh.value) == [True, False]


def test_a_revocation_by_scope_meets_the_scopes_that_tokens_had_then(lost, shop):
    widened, narrowed = (store.issue(shop, scope=each).access for each in ("read", "read write"))
    with lost():
        set_token_attributes(ADMIN, widened.token, {}, scope="read write")
        set_token_attributes(ADMIN, narrowed.token, {}, scope="read")
        store.revoke(scope="write")
    assert active(widened.value, narrowed.value) == [False, True]


def test_an_operators_block_stays_the_operators(lost, corp):
    def signal(*, enabled):
        signals.set_account(Issuer.objects.get(), "corp:ann", timezone.now(), "", enabled=enabled)

    signal(enabled=False)
    with lost():
        blocks.block_end_user(ADMIN, "corp:ann")
    signal(enabled=True)
    assert EndUser.objects.get().blocked_at


def test_a_secret_that_was_supplied_after_a_leak_keeps_working(lost, shop):
    with lost():
        secrets.report_compromised(Actor.with_role("op", ADMIN.door, Role.OPERATOR), shop.key)
        keys.supply_secret(ADMIN, shop.key, PASSWORD.replace(" ", "-"))
    assert Key.objects.get().has_secret(PASSWORD.replace(" ", "-"))


def test_a_token_whose_use_was_lost_is_not_called_unused(lost, admin, shop):
    Recording.objects.all().delete()
    Recording.objects.create(since=timezone.now())
    issued = store.issue(shop).access
    page = f"/tokens/{issued.token.public_id}/"
    with lost(replay=False):
        assert forward_auth(issued.value).status_code == 200
        write_waiting()
    assert "Never used" in admin.open(page)

    replay_if_behind()

    assert "No use is recorded" in admin.open(page)


def test_no_entry_hits_a_record_that_has_been_given_its_id(lost):
    def make_everything(name):
        app = store.make_app()
        issued = store.issue(app, end_user=name, refresh=True).access
        return app, issued, store.revoke(end_user=f"friend of {name}")

    store.issue(store.make_app(), end_user="first", refresh=True)
    store.revoke(end_user="first")
    with lost(replay=False):
        app, issued, revocation = make_everything("ann")
        undo_revocation(ADMIN, revocation)
        for way in ["by grant", "by tokens", "by end user", "singly", "block", "erasure", "app"]:
            TAKING_AWAY[way](app.key, issued.token)
    _, innocent, standing = make_everything("bob")
    assert (innocent.token.pk, standing.pk) == (issued.token.pk, revocation.pk)

    assert "failed" not in replay(ADMIN)

    assert active(innocent.value) == [True]
    assert Revocation.objects.get(pk=standing.pk).undone_at is None
    assert Revocation.objects.get(original_id=revocation.pk).undone_at
    assert EndUser.objects.get(external_id="bob").blocked_at is None


def test_any_order_of_arrival_gives_the_same_store(lost, folder, shop, other):
    pair, single = store.issue(shop, refresh=True), store.issue(other).access
    with lost(replay=False):
        undo_revocation(ADMIN, store.revoke(app=other.key.app.public_id))
        revoke_token(ADMIN, pair.access.token)
        approve_token(ADMIN, pair.access.token)
        revoke_token(ADMIN, pair.refresh.token, Reach.ALONE)
        for status in ["revoked", "approved"]:
            apps.set_app_status(ADMIN, shop.key.app, status)
    [file] = folder.glob("*.jsonl")
    lines = file.read_text().splitlines(keepends=True)

    for order in itertools.permutations(lines[2:5]):
        with lost(replay=False):
            file.write_text("")
            for line in [lines[1], lines[6], *order, lines[5], lines[0]]:
                file.write_text(file.read_text() + line)
                replay(ADMIN)
            assert active(pair.access.value, pair.refresh.value, single.value) == [
                True,
                False,
                True,
            ]


def test_secrets_and_our_own_accounts(lost, shop):
    api_key = api_keys.create_api_key(ADMIN, "Script", "admin").api_key
    gone, changed = (operators.create_operator(ADMIN, n, "viewer", PASSWORD) for n in "ab")
    leaked = signing.ensure_signing_key()
    with lost():
        new = secrets.report_compromised(ADMIN, shop.key).secret
        api_keys.revoke_api_key(ADMIN, api_key)
        operators.update_operator(ADMIN, gone, is_active=False)
        operators.set_password(ADMIN, changed, f"not {PASSWORD}")
        signing.rotate_signing_key(ADMIN, withdraw=True)

    key = Key.objects.get(pk=shop.key.pk)
    assert (key.has_secret(shop.secret), key.has_secret(new)) == (False, True)
    assert ApiKey.objects.get(pk=api_key.pk).revoked_at
    gone.refresh_from_db()
    changed.refresh_from_db()
    assert (gone.is_active, changed.check_password(PASSWORD)) == (False, False)
    assert [each.kid == leaked.kid for each in published_keys()] == [False]


def test_another_issuers_tokens_that_were_first_seen_after_the_backup(lost, api, provider, corp):
    def accepted(value):
        headers = {"Authorization": f"Bearer {value}"}
        return new_client().get("/oauth/verify", headers=headers).status_code == 200

    single, by_user, by_client = (provider.token(sub=n, client_id=f"{n}!") for n in "abc")
    in_session, sibling, bystander = (provider.token(sid=sid) for sid in ["s", "s", "other"])
    with lost():
        assert all(map(accepted, [single, by_user, by_client, in_session, bystander]))
        for value in (single, in_session):
            content(api.post("tokens/revoke/", token=value))
        store.revoke(end_user="corp:b")
        apps.set_app_status(ADMIN, get_by_value(by_client).app, "revoked")

    assert list(map(accepted, [single, by_user, by_client, in_session, sibling])) == [False] * 5
    assert accepted(bystander)


def test_a_lost_jwt_reads_as_revoked_and_no_place_comes_twice(lost, shop):
    def new_place():
        value = store.issue(shop, terms=Terms(token_format="jwt")).access.value
        return jwt.decode(value, options={"verify_signature": False})["status"]["status_list"][
            "idx"
        ]

    sequences.go_on_after({sequences.TOKENS: 1})
    kept = new_place()
    with lost():
        gone = new_place()
    fresh = new_place()

    bits = int.from_bytes(status_lists.statuses(0), "little")
    assert fresh > gone
    assert [bits >> place & 1 for place in (kept, gone, fresh, fresh + 1)] == [0, 1, 0, 0]


def test_no_pushed_id_comes_twice(lost, shop):
    Receiver.objects.create(name="Receiver", url="http://127.0.0.1/", paused=True)
    with lost():
        store.revoke(app=shop.key.app.public_id)
        sent = Delivery.objects.get().public_id
    assert Delivery.objects.get().public_id != sent


def test_it_is_audited_and_told(lost, rescind, admin, shop):
    with lost():
        store.revoke(app=shop.key.app.public_id)
        revoke_token(ADMIN, store.issue(shop).access.token)

    assert AuditEvent.objects.get(action="journal.replayed").details["entries"] == 2
    told = "Replayed bulk revocations: 1. Entries about things that the backup lacks: 1."
    assert told in rescind("journal", "status").stdout
    assert json.loads(rescind("journal", "status", "--json").stdout)["lacking"] == 0
    assert told in admin.client.get("/").text
    assert admin.client.get("/audit/").status_code == 200


def test_the_journal_knows_every_selector():
    """A replay that left one out would revoke more than was asked."""
    one_by_one = {"end_user", "end_users", "tokens", "grant", "after"}
    assert SELECTORS.keys() <= {*OWN_COLUMNS, *OWNERS, *one_by_one}
