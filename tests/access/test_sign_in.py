from datetime import timedelta

import pytest
from axes.models import AccessAttempt
from django.contrib.sessions.models import Session
from django.db.models import F
from django.urls import reverse
from django.utils import timezone

from tests.access.signing_in import PASSWORD, is_signed_in, sign_in
from tests.console.visitor import Visitor
from tests.support import store
from tests.support.http import Api, new_client
from tests.support.traces import database_text
from tokens.actions.access import api_keys, operators
from tokens.errors import Conflict

STRANGER = "203.0.113.9"


def lock_out(name, origin="127.0.0.1"):
    assert [sign_in(name, "wrong", origin=origin).status for _ in range(5)] == [200] * 4 + [429]


def test_five_failures_lock_a_name_for_a_quarter_of_an_hour(viewer):
    lock_out("viewer")
    assert sign_in("viewer").status == 429
    assert is_signed_in(viewer)
    AccessAttempt.objects.update(attempt_time=F("attempt_time") - timedelta(minutes=16))
    assert sign_in("viewer").path == "/apps/"


def test_a_stranger_locks_out_only_their_own_address(viewer):
    lock_out("viewer", STRANGER)
    assert sign_in("viewer").path == "/apps/"
    assert sign_in("viewer", origin=STRANGER).status == 429


def test_another_spelling_of_the_name_is_no_fresh_start(viewer):
    lock_out("viewer")
    assert sign_in(" \N{FULLWIDTH LATIN SMALL LETTER V}iewer ").status == 429


def test_a_session_gets_no_more_guesses_at_its_password(viewer):
    def change(current):
        new = "another long phrase"
        form = viewer.open("/settings/")
        return form.submit("Change password", current=current, password=new, again=new).status

    assert [change("wrong") for _ in range(5)] == [200] * 4 + [429]
    assert change(PASSWORD) == 429
    assert sign_in("viewer", origin=STRANGER).path == "/apps/"


@pytest.mark.parametrize("tries", [1, 2])
def test_nothing_that_a_failed_attempt_sent_is_stored(viewer, tries):
    typed = {"current": "secret-mistyped", "password": "secret-new-one", "again": "secret-new-one"}
    stray = {"username": "secret-name", "password": "secret-wrong", "other": "secret-field"}
    for _ in range(tries):
        viewer.open("/settings/").submit("Change password", **typed)
        Visitor().post(f"{reverse('sign-in')}?other=secret-query", **stray)

    assert [attempt.failures_since_start for attempt in AccessAttempt.objects.all()] == [tries] * 2
    assert "secret-" not in database_text()


def test_a_new_password_lifts_the_lock(viewer, rescind):
    lock_out("viewer")
    password = rescind("operator", "password", "viewer").stdout.strip()
    assert sign_in("viewer", password).path == "/apps/"


def test_an_unknown_name_is_locked_like_any_other_and_never_stored(db):
    lock_out("password-in-the-wrong-box")
    assert "password-in-the-wrong-box" not in database_text()


def test_one_address_cannot_try_name_after_name(viewer, settings):
    settings.RESCIND_AUTH_FAILURES_PER_MINUTE = 3
    statuses = [sign_in(f"name{number}", origin=STRANGER).status for number in range(5)]
    assert statuses == [200, 200, 200, 429, 429]
    assert sign_in("viewer").path == "/apps/"


@pytest.mark.parametrize("name", ["", "a\x00b", "x" * 5000])
def test_a_name_that_cannot_be_is_only_refused(db, name):
    assert sign_in(name).status == 200


def test_a_session_ends_at_a_fixed_time(viewer, settings):
    visitor = sign_in("viewer").visitor
    session = Session.objects.filter(pk=visitor.client.session.session_key)
    end = session.get().expire_date
    assert abs((end - timezone.now()).total_seconds() - settings.SESSION_COOKIE_AGE) < 60
    visitor.client.session.save()
    assert session.get().expire_date == end
    session.update(expire_date=timezone.now())
    assert not is_signed_in(visitor)


def test_sessions_that_disabling_ended_stay_ended(viewer):
    operators.update_operator(store.ADMIN, viewer.operator, is_active=False)
    assert "do not match" in sign_in("viewer")
    operators.update_operator(store.ADMIN, viewer.operator, is_active=True)
    assert not is_signed_in(viewer)
    assert sign_in("viewer").path == "/apps/"


def test_a_disabled_admin_does_not_stand_in_for_the_last_one(admin):
    spare = operators.create_operator(store.ADMIN, "spare", "admin", operators.generate_password())
    operators.update_operator(store.ADMIN, spare, is_active=False)
    for changes in [{"is_active": False}, {"role": "operator"}]:
        with pytest.raises(Conflict, match="last admin"):
            operators.update_operator(store.ADMIN, admin.operator, **changes)
    with pytest.raises(Conflict, match="last admin"):
        operators.delete_operator(store.ADMIN, admin.operator)
    assert is_signed_in(admin)


@pytest.mark.parametrize("address", ["/api/v1/apps/", "/v1/o/default/apps", "/metrics"])
def test_an_api_key_expires_at_every_entry_point(db, address):
    key = api_keys.create_api_key(store.ADMIN, "Job", "viewer", timezone.now() + timedelta(hours=1))
    caller = new_client(f"Bearer {key.value}")
    assert caller.get(address).status_code == 200
    store.let_time_pass(minutes=61)
    assert caller.get(address).status_code == 401


def test_a_session_and_an_api_key_do_not_stand_in_for_each_other(admin):
    assert admin.client.get("/api/v1/apps/").status_code == 401
    assert Api().client.get("/apps/").url.startswith("/sign-in/")
