"""Forms that were opened long ago, sent twice, or sent after the sign-in has ended."""

import pytest
from django.contrib.sessions.models import Session

from console.links import url_of
from tests.console.visitor import PASSWORD
from tests.support import store
from tests.support.traces import database_text
from tokens.models import ApiKey, App, Revocation

EDITS = {
    "app": ({"gateway": "on"}, {"name": "Renamed"}),
    "key": ({"products": False}, {"scopes": "read"}),
    "developer": ({"email": "new@example.com"}, {"first_name": "Team"}),
    "product": ({"scopes": "read"}, {"display_name": "Shown"}),
    "operator": ({"is_active": False}, {"role": "operator"}),
    "receiver": ({"paused": False}, {"name": "Renamed"}),
}


def edit_page(world, name):
    if name == "operator":
        return f"/settings/operators/{world.operator.pk}/edit/"
    return f"{url_of(world.app.developer if name == 'developer' else getattr(world, name))}edit/"


@pytest.mark.parametrize("name", EDITS)
def test_an_edit_leaves_anothers_change_alone(admin, world, name):
    theirs, mine = EDITS[name]
    address = edit_page(world, name)
    stale = admin.open(address)
    assert "Saved" in admin.open(address).submit("Save", **theirs)

    assert "Saved" in stale.submit("Save", **mine)

    now = admin.open(address).values("Save")
    assert {field: now.get(field, [False])[0] for field in theirs | mine} == theirs | mine


def test_two_changes_to_one_field_show_the_conflict(admin, shop):
    mine, theirs = (admin.open(f"{url_of(shop.key.app)}edit/") for _ in range(2))
    theirs.submit("Save", name="Theirs", gateway="on")

    conflict = mine.submit("Save", name="Mine")

    assert "It is now “Theirs”. Nothing was saved" in conflict
    assert App.objects.get().name == "Theirs"
    conflict.submit("Save")
    assert App.objects.values_list("name", "gateway").get() == ("Mine", True)


def test_a_tokens_attributes_are_an_edit_form_too(admin, shop):
    token = store.issue(shop).access.token
    mine, theirs = (admin.open(f"{url_of(token)}attributes/") for _ in range(2))
    theirs.submit("Save", attributes="plan=gold")
    assert "Someone changed this" in mine.submit("Save", attributes="plan=free")


def test_a_form_that_is_sent_twice_is_carried_out_once(admin):
    form = admin.open("/settings/api-keys/new/")
    assert "API key created" in form.submit("Create key", name="Script", role="viewer")
    assert "already sent" in form.submit("Create key", name="Script", role="viewer")
    assert ApiKey.objects.count() == 1


def test_a_refused_form_may_be_sent_again(admin):
    taken = store.make_developer()
    form = admin.open("/developers/new/")
    assert "Developer created" not in form.submit("Create developer", email=taken.email)
    taken.delete()
    assert "Developer created" in form.submit("Create developer", email=taken.email)


def sign_in_again(page):
    assert "Your sign-in had ended, so nothing was done" in page
    return page.submit("Sign in", username="operator", password=PASSWORD)


def test_a_revocation_sent_after_the_sign_in_ended_comes_back_filled(operator, shop):
    value = store.issue(shop, end_user="victim-1", refresh=True).access.value
    typed = {"end_users": "victim-1\nvictim-2", "cascade": "on", "reason": f"Saw {value}"}
    confirm = operator.open("/revocations/new/").submit("Review…", **typed)
    Session.objects.all().delete()

    refused = confirm.submit("Revoke 2 tokens")

    assert not Revocation.objects.exists()
    assert "victim" not in refused.address
    assert "victim-2" not in database_text()
    form = sign_in_again(refused)
    assert "Nothing was done yet" in form
    form.submit("Review…").submit("Revoke 2 tokens")
    assert Revocation.objects.get().reason.startswith("Saw ")


def test_so_does_one_that_was_opened_before_a_new_sign_in(operator, shop):
    store.issue(shop, end_user="victim-1")
    confirm = operator.open("/revocations/new/").submit("Review…", end_user="victim-1")
    Session.objects.all().delete()
    operator.open("/").submit("Sign in", username="operator", password=PASSWORD)

    refused = confirm.submit("Revoke 1 token")

    assert "nothing was done" in refused
    assert not Revocation.objects.exists()
    form = refused.follow("Return to the form as you filled it in")
    form.submit("Review…").submit("Revoke 1 token")
    assert Revocation.objects.get().end_user.external_id == "victim-1"


def test_so_does_the_form_for_ticked_tokens(operator, shop):
    issued = store.issue(shop, refresh=True)
    confirm = operator.post("/tokens/revoke/", ticked=issued.refresh.token.public_id)
    Session.objects.all().delete()

    form = sign_in_again(confirm.submit("Revoke 1 token", cascade=False, reason="Lost"))

    assert form.values("Revoke 1 token")["reason"] == ["Lost"]
    form.submit("Revoke 1 token")
    assert [store.is_active(each.value) for each in (issued.access, issued.refresh)] == [
        True,
        False,
    ]
