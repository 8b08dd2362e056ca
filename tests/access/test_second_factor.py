import base64
import time

import pytest

from tests.access.signing_in import enrol, is_signed_in, sign_in
from tests.console.visitor import PASSWORD
from tests.support import store
from tests.support.authenticator import key_in, totp
from tests.support.traces import database_text
from tokens.actions.access import operators
from tokens.models import AuditEvent

SECOND_STEP = "/sign-in/code/"


def with_code(code, **options):
    return sign_in("viewer", **options).submit("Sign in", code=code)


def test_the_password_alone_no_longer_signs_in(viewer):
    key, _ = enrol(viewer)
    page = sign_in("viewer")
    assert page.path == SECOND_STEP
    assert not is_signed_in(page.visitor)
    assert page.submit("Sign in", code=totp(key, 1)).path == "/apps/"


def test_a_wrong_code_turns_nothing_on(viewer):
    page = viewer.open("/settings/two-step/")
    again = page.submit("Turn on", code=totp(key_in(page.text), 5))
    assert "not the current code" in again
    assert key_in(again.text) == key_in(page.text)
    assert sign_in("viewer").path == "/apps/"


def test_turning_it_on_ends_the_other_sessions(viewer):
    elsewhere = sign_in("viewer").visitor
    enrol(viewer)
    assert is_signed_in(viewer)
    assert not is_signed_in(elsewhere)


def test_no_code_works_twice(viewer):
    key, recovery = enrol(viewer)
    for code in [totp(key, 1), recovery[0].upper()]:
        assert with_code(code).path == "/apps/"
        assert "wrong or used" in with_code(code)
        store.let_time_pass(minutes=1)
    assert "9 recovery codes left" in viewer.open("/settings/")
    assert AuditEvent.objects.filter(action="operator.recovery_code_used").count() == 1


def test_each_wrong_code_doubles_the_wait(viewer):
    _, recovery = enrol(viewer)
    for _ in range(6):
        store.let_time_pass(minutes=1)
        assert "wrong or used" in with_code("no code")
    store.let_time_pass(seconds=16)
    assert with_code(recovery[0]).path == SECOND_STEP
    store.let_time_pass(seconds=16)
    assert with_code(recovery[0]).path == "/apps/"


@pytest.mark.parametrize("event", ["five minutes", "new password", "disabled"])
def test_a_half_done_sign_in_lapses(viewer, monkeypatch, event):
    _, recovery = enrol(viewer)
    page, later = sign_in("viewer"), time.time() + 301
    if event == "five minutes":
        monkeypatch.setattr(time, "time", lambda: later)
    elif event == "new password":
        operators.set_password(store.ADMIN, viewer.operator, PASSWORD)
    else:
        operators.update_operator(store.ADMIN, viewer.operator, is_active=False)
    assert page.submit("Sign in", code=recovery[0]).path == "/sign-in/"


@pytest.mark.parametrize(("wanted", "reached"), [("//example.com/", "/"), ("word", "word")])
def test_where_it_leads_afterwards(viewer, wanted, reached):
    _, recovery = enrol(viewer)
    visitor = sign_in("viewer", address=f"/sign-in/?next={wanted}").visitor
    form = {"code": recovery[0], "csrfmiddlewaretoken": visitor.csrf}
    assert visitor.client.post(SECOND_STEP, form).url == reached


@pytest.mark.parametrize("of_everyone", [False, True])
def test_requiring_it_shuts_every_page_until_it_is_on(viewer, admin, settings, of_everyone):
    settings.RESCIND_REQUIRE_TOTP = of_everyone
    if not of_everyone:
        admin.open(f"/settings/operators/{viewer.operator.pk}/edit/").submit(
            "Save", requires_totp="on"
        )
    assert "needs this before" in viewer.open("/tokens/")
    assert viewer.search("anything").path == "/settings/two-step/"
    _, recovery = enrol(viewer)
    assert viewer.open("/tokens/").path == "/tokens/"
    page = viewer.open("/settings/two-step/off/").submit("Turn off", code=recovery[0])
    assert page.path == "/settings/two-step/"


def test_turning_it_off_takes_a_code(viewer):
    key, _ = enrol(viewer)
    form = viewer.open("/settings/").follow("Turn off…")
    assert "wrong or used" in form.submit("Turn off", code="no code")
    store.let_time_pass(minutes=1)
    assert "is off" in form.submit("Turn off", code=totp(key, 1))
    assert sign_in("viewer").path == "/apps/"


def test_a_lost_device(viewer, admin, rescind):
    enrol(viewer)
    admin.open("/settings/operators/").follow("Reset TOTP…").submit("Reset")
    assert sign_in("viewer").path == "/apps/"
    enrol(viewer)
    rescind("operator", "reset-totp", "viewer")
    assert sign_in("viewer").path == "/apps/"


def test_neither_the_key_nor_a_recovery_code_can_be_had_again(viewer):
    key, recovery = enrol(viewer)
    raw = base64.b32decode(key)
    found = database_text() + viewer.open("/settings/two-step/").html
    assert len(set(recovery)) == 10
    for secret in [key, raw.hex(), raw.decode("latin-1"), *recovery]:
        assert secret not in found
        assert secret.replace("-", "") not in found
