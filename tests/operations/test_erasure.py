from datetime import timedelta

import pytest
from django.core.management import CommandError

from console.links import url_of
from tests.support import store
from tests.support.http import content, oauth_error, pair, problem
from tests.support.traces import database_text
from tokens.models import EndUser, Revocation, Token

PERSON = "leaver-4711@example.com"


def erase(api, end_user=PERSON, **body):
    return content(api.post("end-users/erase/", end_user=end_user, **body))


@pytest.mark.parametrize("entry_point", ["api", "console", "command"])
def test_no_trace_of_the_id_is_left(api, shop, oauth, admin, rescind, entry_point):
    issued = api.issue(shop, end_user=PERSON, refresh=True)
    values = [*pair(issued), api.issue_code(shop, end_user=PERSON)]
    values.append(oauth.token(app_enduser=PERSON).json()["access_token"])
    content(api.patch(f"tokens/{issued['id']}/", attributes={"email": PERSON}))
    api.post("tokens/revoke/", id=issued["id"], reason=f"Asked for by {PERSON}.")
    api.post("tokens/approve/", id=issued["id"], reason="/tokens/?u=leaver-4711%40example.com")
    earlier = api.revoke(end_user=PERSON, reason=f"用户{PERSON}的手机")
    api.post(f"revocations/{earlier['id']}/undo/", reason=f"Found it...{PERSON} says")
    assert database_text().count("leaver-4711") == 8

    reason = f"Request of {PERSON}"
    if entry_point == "api":
        erase(api, reason=reason)
    elif entry_point == "command":
        rescind("erase", PERSON, "--reason", reason, "--yes")
    else:
        form = admin.open(url_of(EndUser.objects.get())).follow("Erase…")
        assert "is erased" in form.submit("Erase end user", typed=PERSON, reason=reason)

    assert api.reasons(*values) == ["revoked"] * 4
    store.finish_sweeps()
    assert "leaver-4711" not in database_text()
    assert api.rows("audit-events/", action="end_user.erased")[0]["reason"] == "Request of (erased)"


def test_it_revives_nothing_and_widens_nothing(api, shop):
    theirs = api.issue(shop, end_user=PERSON)["access_token"]
    others = [api.issue(shop, **who)["access_token"] for who in [{"end_user": "stays"}, {}]]
    earlier = api.revoke(app=shop.key.app.public_id, end_user=PERSON)
    erasure = erase(api)
    store.finish_sweeps()
    assert api.reasons(theirs, *others) == ["revoked", None, None]
    assert not erasure["everything"]
    api.post(f"revocations/{earlier['id']}/undo/")
    store.finish_sweeps()
    assert api.reasons(theirs, *others) == ["revoked", None, None]


def test_it_cannot_be_undone(api, shop, oauth):
    access, refresh = pair(api.issue(shop, end_user=PERSON, refresh=True))
    erasure = erase(api)
    assert problem(api.post(f"revocations/{erasure['id']}/undo/")) == (409, "permanent")
    assert problem(api.post("tokens/approve/", token=access)) == (409, "end_user_erased")
    approval = api.client.post(f"/v1/o/default/oauth2/accesstokens/{access}?action=approve")
    assert approval.status_code == 409
    assert oauth_error(oauth.refresh(refresh)) == (400, "invalid_grant")
    assert problem(api.post("end-users/erase/", end_user=PERSON))[0] == 404


def test_an_approval_that_races_it_revives_nothing(api, shop):
    access = api.issue(shop, end_user=PERSON)["access_token"]
    erase(api)
    # As stored by an approval that read the end user just before the erasure committed.
    Token.objects.update(approved_at=Revocation.objects.get().created_at + timedelta(seconds=1))
    assert api.reasons(access) == ["revoked"]


def test_the_same_id_may_come_back_as_a_new_end_user(api, shop):
    old = api.issue(shop, end_user=PERSON)
    erase(api)
    new = api.issue(shop, end_user=PERSON)
    assert api.reasons(old["access_token"], new["access_token"]) == ["revoked", None]
    assert [row["id"] for row in api.rows("tokens/", end_user=PERSON)] == [new["id"]]


def test_other_ids_that_contain_it_are_left_alone(api):
    others = "joann, ann.lee, mary-ann, ann@example.com, Ann"
    made = api.revoke(end_user="ann", reason=f"{others} (ann)")
    erase(api, "ann")
    assert content(api.get(f"revocations/{made['id']}/"))["reason"] == f"{others} ((erased))"


def test_the_console_still_shows_what_is_left(api, shop, admin):
    api.issue(shop, end_user=PERSON)
    revocation = f"/revocations/{erase(api)['id']}/"
    store.finish_sweeps()
    assert "Undo…" not in admin.open(revocation).links
    for address in ["/", "/tokens/", url_of(Token.objects.get()), "/revocations/", revocation]:
        assert "(erased)" in admin.open(address), address
    assert admin.open("/audit/").status == 200
    assert admin.open(url_of(EndUser.objects.get())).status == 404


def test_nothing_is_erased_without_confirmation(api, shop, admin, rescind):
    api.issue(shop, end_user=PERSON)
    form = admin.open(url_of(EndUser.objects.get())).follow("Erase…")
    assert "not the name" in form.submit("Erase end user", typed="leaver")
    with pytest.raises(CommandError):
        rescind("erase", PERSON, typed="n\n")
    assert EndUser.objects.get().external_id == PERSON
