import json
import re
import shlex
from datetime import timedelta
from html import unescape

import pytest

from console.links import url_of
from console.views import new_revocation
from tests.support import store
from tests.support.http import Api, all_rows
from tokens.models import Revocation
from tokens.queries import preview


def review(visitor, **typed):
    return visitor.open("/revocations/new/").submit("Review…", **typed)


def test_from_an_app_to_a_revocation_in_force(operator, shop, other):
    hit, spared = store.issue(shop).access, store.issue(other).access
    form = operator.open(url_of(shop.key.app)).follow("Revoke tokens…")
    confirmation = form.submit("Review…", reason="Leaked")
    assert store.is_active(hit.value)

    page = confirmation.submit("Revoke 1 token")

    assert page.path == url_of(Revocation.objects.get())
    assert "In force since" in page
    assert "By operator · Console Why Leaked" in page
    assert (store.is_active(hit.value), store.is_active(spared.value)) == (False, True)


def test_the_preview_counts_warns_and_changes_nothing(operator, shop):
    store.issue(shop, end_user="u-1", refresh=True)
    store.issue(shop, end_user="u-2")
    before = all_rows()
    page = operator.post("/revocations/preview/", app="Shop")
    assert "Access 2 Refresh 0 Codes 0 Apps 1 End users 2" in page
    assert "1 refresh token can still mint new access" in page
    assert "cut-off" in page
    cascading = operator.post("/revocations/preview/", app="Shop", cascade="on")
    assert "This would revoke 3 tokens" in cascading
    assert "can still mint" not in cascading
    assert all_rows() == before


def test_the_curl_line_makes_the_same_revocation(operator, shop):
    store.issue(shop, end_user="it's")
    page = review(operator, app="Shop", end_user="it's", cascade="on", reason=shop.secret)
    assert shop.secret not in page.html
    line = unescape(re.search(r"<pre>(.*?)</pre>", page.html, re.DOTALL)[1])
    made = Api().revoke(**json.loads(shlex.split(line)[-1]))
    assert (made["app"], made["end_user"]) == (shop.key.app.public_id, "it's")
    assert made["cascade"]


def test_now_is_the_moment_of_confirming(operator, shop):
    store.issue(shop)
    confirmation = review(operator, app="Shop", cascade="on")
    late = store.issue(shop).access
    confirmation.submit("Revoke 1 token")
    assert not store.is_active(late.value)
    assert Revocation.objects.get().by_grant_time


def test_a_preset_is_fixed_when_it_is_reviewed(operator, shop):
    old = store.issue(shop, refresh=True).refresh
    store.let_time_pass(hours=2)
    new = store.issue(shop, refresh=True).refresh
    confirmation = review(operator, app="Shop", cut_off="hour", cascade="on")
    confirmation.submit("Revoke 1 token")
    made = Revocation.objects.get()
    assert timedelta(hours=1) < made.created_at - made.before < timedelta(minutes=61)
    assert (store.is_active(old.value), store.is_active(new.value)) == (False, True)


def test_many_tokens_need_the_name_typed(operator, shop, monkeypatch):
    assert new_revocation.TYPE_THE_NAME_ABOVE == 1000
    monkeypatch.setattr(new_revocation, "TYPE_THE_NAME_ABOVE", 1)
    store.issue(shop)
    reviewed_when_few = review(operator, app="Shop")
    assert "to confirm" not in reviewed_when_few
    store.issue(shop)

    page = reviewed_when_few.submit("Revoke 1 token")
    assert "Type “Shop” to confirm" in page
    page = page.submit("Revoke 2 tokens", typed="Shoe")
    assert "That is not the name" in page
    assert not Revocation.objects.exists()
    assert "In force since" in page.submit("Revoke 2 tokens", typed="Shop")


def test_confirming_twice_makes_one_revocation(operator, shop):
    store.issue(shop)
    confirmation = review(operator, app="Shop")
    first, second = (confirmation.submit("Revoke 1 token") for _ in range(2))
    assert first.path == second.path == url_of(Revocation.objects.get())
    changed = confirmation.submit("Revoke 1 token", reason="Second thoughts")
    assert "has already made a revocation" in changed
    assert Revocation.objects.count() == 1


def test_back_keeps_the_choices(operator, shop):
    form = review(operator, app="Shop", cascade="on", reason="Leaked").submit("Back")
    values = form.values("Review…")
    assert (values["app"], values["reason"], values["cut_off"]) == (["Shop"], ["Leaked"], ["now"])
    assert values["cascade"] == ["on"]
    assert not Revocation.objects.exists()


def test_a_large_selection_is_counted_after_the_page(operator, shop, monkeypatch):
    monkeypatch.setattr(preview, "QUICK_UP_TO", 0)
    store.issue(shop)
    page = review(operator, app="Shop")
    assert "You need not wait" in page
    headers = {"HX-Request": "true", "HX-Target": "confirmed-preview"}
    part = operator.client.post(
        "/revocations/preview/", page.values("Revoke 1 token"), headers=headers
    )
    assert '<span id="count" hx-swap-oob="true">1 token</span>' in part.text
    assert "In force since" in page.submit("Revoke 1 token")


@pytest.mark.parametrize(
    ("typed", "complaint"),
    [
        ({}, "Name an app, an end user, a developer or a key"),
        ({"app": "Shoe"}, "No app has this name or id"),
        ({"app": "Shop", "end_user": "  "}, "may not be blank"),
        ({"app": "Shop", "key": "  "}, "only spaces"),
        ({"developer": "nobody@example.com"}, "No developer has this id or email"),
        ({"app": "Shop", "cut_off": "custom"}, "Give a time"),
        ({"app": "Shop", "cut_off": "custom", "before": "soon"}, "Write it like"),
        ({"app": "Shop", "cut_off": "custom", "before": "2999-01-01"}, "in the future"),
        ({"app": "Shop", "cut_off": "custom", "before": "2013-01-01"}, "before 2014"),
        ({"app": "Shop", "everything": "on"}, "not both"),
    ],
)
def test_a_bad_selection_is_refused(admin, shop, typed, complaint):
    assert complaint in review(admin, **typed)
    assert complaint in admin.post("/revocations/preview/", **typed)
    assert complaint in admin.post("/revocations/new/", ticket="t", **typed)
    assert not Revocation.objects.exists()


def test_a_name_that_two_apps_share_is_refused(operator, shop):
    store.make_app("Shop")
    assert "Several apps have this name" in review(operator, app="Shop")


def test_only_an_admin_revokes_everything(admin, operator, shop):
    token = store.issue(shop).access
    assert operator.post("/revocations/new/", everything="on", ticket="t").status == 403
    assert store.is_active(token.value)
    review(admin, everything="on").submit("Revoke 1 token")
    assert not store.is_active(token.value)


def test_a_warning_leads_to_the_missing_step_before_and_after(operator, shop):
    issued = store.issue(shop, end_user="dora", refresh=True)
    mistyped = operator.open("/revocations/new/").submit("Review…", end_user="Dora")
    assert "It has ended no token" in mistyped.submit("Revoke 0 tokens")

    made = mistyped.submit("Use “dora”").submit("Revoke 1 token")

    assert "The job may not be done" in made
    finished = made.follow("Revoke them too…").submit("Review…").submit("Revoke 1 token")
    assert "may not be done" not in finished
    assert not store.is_active(issued.refresh.value)


@pytest.mark.parametrize("blank", ["scope", "grant", "end_users", "tokens"])
def test_a_selector_of_spaces_does_not_widen_it(operator, shop, blank):
    page = operator.open("/revocations/new/").submit("Review…", app="Shop", **{blank: " "})
    assert "Review…" in page.buttons


def test_the_correction_of_a_revocation_keeps_its_terms(operator, shop):
    cut_off = store.issue(shop, end_user="kim").access.token.issued_at
    made = store.revoke(end_user="Kim", before=cut_off, cascade=True, by_grant_time=True)
    form = operator.open(f"/revocations/{made.public_id}/").follow("Revoke for “kim”…")
    form.submit("Review…").submit("Revoke 0 tokens")
    assert set(Revocation.objects.values_list("before", "by_grant_time")) == {(cut_off, True)}
    assert Revocation.objects.filter(end_user__external_id="kim").exists()
