"""A preview and a reply say when the job is not done."""

from functools import partial

import pytest

from tests.support import store
from tests.support.http import content
from tokens.actions.issuing.refresh_and_redeem import refresh_token
from tokens.actions.issuing.terms import Terms
from tokens.db import clock
from tokens.models import Token


@pytest.fixture
def warned(api):
    """It previews and revokes, and gives the warnings, which must be the same."""

    def revoke(**selection):
        expected = content(api.post("revocations/preview/", **selection))["warnings"]
        assert api.revoke(**selection)["warnings"] == expected
        return {warning["code"]: warning["detail"] for warning in expected}

    return revoke


def test_a_finished_job_has_none(api, shop, warned):
    api.issue(shop, end_user="dora", refresh=True)
    assert warned(end_user="dora", cascade=True) == {}
    assert "already" in warned(end_user="dora", cascade=True)["matches_nothing"]


@pytest.mark.parametrize("typed", ["dora ", "Dora", '"dora"', "dora@example.com", "\u200bdora"])
def test_a_mistyped_end_user_is_named_with_the_near_match(api, shop, warned, typed):
    api.issue(shop, end_user="dora")
    for _ in range(2):  # the first revocation gives the mistyped id a row
        warnings = warned(end_user=typed)
        assert warnings.keys() == {"unknown_end_users", "matches_nothing"}
        assert 'Did you mean "dora"?' in warnings["unknown_end_users"]


def test_the_unknown_ones_of_a_list(api, shop, warned):
    api.issue(shop, end_user="dora")
    [detail] = warned(end_users=["dora", "nobody"]).values()
    assert '1 of the 2 end users: "nobody"' in detail


def test_refresh_tokens_survive_also_where_the_access_token_has_expired(api, shop, warned):
    api.issue(shop, end_user="dora", refresh=True, expires_in=60)
    store.let_time_pass(minutes=2)
    assert warned(end_user="dora").keys() == {"matches_nothing", "refresh_tokens_survive"}


@pytest.mark.parametrize("selector", ["app", "key", "developer"])
def test_the_secret_still_works_until_it_is_dead(api, shop, warned, selector):
    key = shop.key
    names = {"app": key.app.public_id, "key": key.client_id, "developer": key.app.developer.email}
    selection = {selector: names[selector], "cascade": True}
    assert key.client_id in warned(**selection)["secret_still_works"]
    api.post(f"keys/{key.client_id}/revoke/")
    assert "secret_still_works" not in warned(**selection)


def test_a_check_that_runs_out_of_time_says_so(api, shop, monkeypatch):
    def too_slow(revocation):
        raise TimeoutError

    monkeypatch.setattr("tokens.queries.warnings._refresh_tokens_survive", too_slow)
    api.issue(shop, end_user="dora", refresh=True)
    assert [each["code"] for each in api.revoke(end_user="dora")["warnings"]] == ["not_checked"]


@pytest.mark.parametrize("suspended", ["end user", "app", "key"])
def test_a_suspension_hides_no_survivor_since_it_may_be_lifted(api, shop, warned, suspended):
    api.issue(shop, end_user="dora", refresh=True)
    if suspended == "end user":
        api.post("end-users/block/", end_user="dora")
    else:
        record = shop.key if suspended == "key" else shop.key.app
        content(api.post(f"{suspended}s/{record.public_id}/revoke/"))
    assert warned(end_user="dora").keys() == {"refresh_tokens_survive"}


def test_a_code_survives_too(api, shop, warned):
    api.issue(shop, end_user="ann")
    api.issue_code(shop)
    assert "codes survive" in warned(end_user="ann")["refresh_tokens_survive"]


def test_a_mistyped_ids_sign_ins_do_not_look_clean(api, shop):
    api.issue(shop, end_user="dora", refresh=True)
    api.revoke(end_user="dora ")
    [warning] = content(api.post("end-users/sign-ins/", end_user="dora "))["warnings"]
    assert 'Did you mean "dora"?' in warning["detail"]


def test_a_near_match_is_named_when_the_typed_id_has_only_expired_tokens(api, shop, warned):
    api.issue(shop, end_user="fay", expires_in=60)
    store.let_time_pass(minutes=2)
    api.issue(shop, end_user="gus")
    assert warned(end_user="fay").keys() == {"matches_nothing"}
    api.issue(shop, end_user="Fay")
    assert 'Did you mean "Fay"?' in warned(end_users=["fay", "gus"])["unknown_end_users"]
    assert warned(end_users=["fay", "Fay"]) == {}


@pytest.mark.parametrize("typed", ["\xe9mile", "E\u0301mile", "\xe9mile@example.com"])
def test_a_near_match_with_an_accent(api, shop, warned, typed):
    api.issue(shop, end_user="\xc9mile")
    assert 'Did you mean "\xc9mile"?' in warned(end_user=typed)["unknown_end_users"]


def test_the_sign_ins_of_an_id_that_nobody_has(api, shop):
    api.issue(shop, end_user="dora")
    refusal = content(api.post("end-users/sign-ins/", end_user="Dora"), 404)
    assert 'Did you mean "dora"?' in refusal["detail"]


def test_a_list_of_refresh_tokens_leaves_their_access_tokens(shop, warned):
    listed = [store.issue(shop, refresh=True).refresh.token.public_id]
    assert warned(tokens=listed).keys() == {"access_tokens_survive"}
    assert warned(tokens=listed, cascade=True) == {}


def test_an_access_token_from_after_the_cut_off_survives_its_refresh_token(api, shop, warned):
    issued = store.issue(shop, end_user="hal", refresh=True)
    cut_off = clock.tick()
    Token.objects.filter(pk=issued.access.token.pk).update(
        issued_at=clock.tick()
    )  # as if refreshed
    selection = {"end_user": "hal", "cascade": True, "before": cut_off.isoformat()}
    assert warned(**selection).keys() == {"access_tokens_survive"}
    assert warned(**selection, by_grant_time=True) == {}


@pytest.fixture
def reused(shop):
    """A sign-in, a moment, and then a function that refreshes without spending the token."""
    value = store.issue(shop, end_user="dora", refresh=True).refresh.value
    terms = Terms(reuse_refresh_token=True)
    refresh = partial(refresh_token, store.ADMIN, shop.key, value, terms=terms)
    return clock.tick().isoformat(), refresh


def test_a_refresh_token_that_was_reused_in_a_window(api, warned, reused):
    start, refresh = reused
    refresh()
    window = {"end_user": "dora", "after": start, "cascade": True}

    assert "by_grant_time" in warned(**window)["refresh_tokens_survive"]
    api.revoke(**window, by_grant_time=True)
    assert not store.is_active(refresh().access.value)


@pytest.mark.parametrize("selector", [{"scope": "read"}, {"everything": True}])
def test_an_access_token_from_after_the_cut_off(warned, reused, selector):
    cut_off, refresh = reused
    refresh()
    assert "access_tokens_survive" in warned(**selector, before=cut_off, cascade=True)
