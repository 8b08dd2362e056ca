from datetime import timedelta

import pytest
from django.contrib.sessions.models import Session
from django.core.management import CommandError
from django.utils import timezone

from console.celery import app as celery
from tests.support import store
from tests.support.http import all_rows, oauth_error, pair
from tokens.actions.deleting import purging
from tokens.db import queue
from tokens.models import AuditEvent, Grant, Purge, Token, Tombstone

YEAR = 365 * 86400


def is_held(api, value):
    return api.post("tokens/lookup/", token=value).status_code == 200


def test_only_what_expired_before_the_retention_goes(api, shop, rescind):
    api.issue(shop, refresh=True, refresh_expires_in=60)
    api.issue_code(shop)
    lately_expired = api.issue(shop, expires_in=20 * 86400)["access_token"]
    revoked, lasting = (api.issue(shop, expires_in=YEAR) for _ in range(2))
    Token.objects.filter(pk=Token.ids.decode(lasting["id"])).update(expires_at=None)
    api.post("tokens/revoke/", id=revoked["id"])
    store.let_time_pass(days=40)

    before = all_rows()
    assert "would remove 3 " in rescind("purge", "--dry-run").stdout
    assert all_rows() == before
    assert "Removed 3 " in rescind("purge").stdout
    kept = [lately_expired, revoked["access_token"], lasting["access_token"]]
    assert api.reasons(*kept) == ["expired", "revoked", None]
    assert not Grant.objects.exists()
    assert AuditEvent.objects.get(action="purge.finished").details == {"tokens": 3}
    assert "Removed 1 " in rescind("purge", "--days", 0).stdout


@pytest.mark.parametrize("replayed", ["code", "refresh token"])
def test_a_replay_is_noticed_while_the_grant_lives(api, shop, oauth, rescind, admin, replayed):
    code = api.issue_code(shop)
    first = oauth.redeem(code).json()
    spent = latest = first["refresh_token"]
    for _ in range(4):
        store.let_time_pass(days=25)
        latest = oauth.refresh(latest).json()["refresh_token"]
    rescind("purge")
    assert not is_held(api, first["access_token"])
    assert admin.open(f"/tokens/{api.lookup(spent)['id']}/").status == 200

    reply = oauth.redeem(code) if replayed == "code" else oauth.refresh(spent)
    assert oauth_error(reply) == (400, "invalid_grant")
    assert api.reasons(latest) == ["revoked"]


def test_the_partner_that_blocks_a_living_refresh_token_stays(api, shop, rescind):
    access, refresh = pair(api.issue(shop, refresh=True, refresh_expires_in=YEAR))
    api.post("tokens/revoke/", token=access, cascade=False)
    store.let_time_pass(days=40)
    rescind("purge")
    assert api.reasons(access, refresh) == ["expired", "partner_revoked"]


def test_revocations_and_the_digests_of_living_deleted_tokens_stay(api, shop, rescind):
    for seconds in [60, YEAR]:
        api.post("tokens/delete/", id=api.issue(shop, expires_in=seconds)["id"])
    covered = api.issue(shop, expires_in=YEAR)["access_token"]
    api.revoke(app=shop.key.app.public_id)
    store.let_time_pass(days=40)
    rescind("purge")
    assert api.reasons(covered) == ["revoked"]
    assert Tombstone.objects.get().expires_at > timezone.now()


def test_workers_purge_once_a_day_in_batches(shop, monkeypatch):
    monkeypatch.setattr(purging, "BATCH", 2)
    for _ in range(5):
        store.issue(shop)
    store.let_time_pass(days=40)
    purging.purge_if_due()
    purging.purge_if_due()
    purge, left = Purge.objects.get(), []
    while purging.advance_purge(purge.pk):
        left.append(Token.objects.count())
    assert (left, Token.objects.count()) == ([3, 1], 0)
    assert not purging.advance_purge(purge.pk)
    store.let_time_pass(hours=25)
    purging.purge_if_due()
    assert Purge.objects.get().finished_at is None


def test_the_schedule_leads_to_a_finished_purge(
    shop, monkeypatch, django_capture_on_commit_callbacks
):
    store.issue(shop)
    store.let_time_pass(days=40)
    celery.loader.import_default_modules()
    monkeypatch.setattr(queue, "send", lambda task, *arguments: celery.tasks[task].run(*arguments))
    [entry] = [each for name, each in celery.conf.beat_schedule.items() if "purge" in name]

    with django_capture_on_commit_callbacks(execute=True):
        queue.send(entry["task"])

    assert Purge.objects.get().finished_at
    assert not Token.objects.exists()


def test_keeping_tokens_for_ever_still_clears_ended_sessions(settings, rescind, admin):
    settings.RESCIND_RETENTION = None
    Session.objects.create(pk="ended", expire_date=timezone.now() - timedelta(seconds=5))
    purging.purge_if_due()
    assert (Purge.objects.count(), Session.objects.count()) == (0, 1)
    with pytest.raises(CommandError, match="forever"):
        rescind("purge")
