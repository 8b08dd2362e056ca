from console.links import url_of
from tests.support import store
from tests.support.http import OAuthClient
from tokens.actions.directory import apps
from tokens.models import AuditEvent, Token


def test_revoke_and_approve(operator, shop):
    issued = store.issue(shop, refresh=True)
    page = operator.open(url_of(issued.access.token))
    assert "Accepted now" in page

    page = page.follow("Revoke…").submit("Revoke token", reason=f"Saw {issued.access.value}")
    assert "Refused now" in page
    assert "token.revoked by operator Saw rsc_at_[redacted]" in page
    assert not store.is_active(issued.refresh.value)

    assert "Accepted now" in page.follow("Approve…").submit("Approve token")
    assert store.is_active(issued.refresh.value)


def test_without_cascade_the_partner_says_why_it_is_blocked(operator, shop):
    issued = store.issue(shop, refresh=True)
    operator.open(f"{url_of(issued.access.token)}revoke/").submit("Revoke token", cascade=False)
    page = operator.open(url_of(issued.refresh.token))
    assert page.links["access token"] == url_of(issued.access.token)


def test_a_bulk_revocation_is_linked_and_in_the_history(viewer, shop):
    token = store.issue(shop).access.token
    revocation = store.revoke(app=shop.key.app.public_id)
    store.revoke(end_user="someone else")
    page = viewer.open(url_of(token))
    assert page.links["revocation of Shop"] == url_of(revocation)
    assert page.text.count("revocation.created") == 1


def test_a_revoked_app_is_named_as_the_cause(viewer, shop):
    token = store.issue(shop).access.token
    apps.set_app_status(store.ADMIN, shop.key.app, "revoked")
    assert "Refused now Its app, Shop, is revoked." in viewer.open(url_of(token))


def test_the_refresh_chain(viewer, shop):
    issued = store.issue(shop, refresh=True)
    OAuthClient(shop).refresh(issued.refresh.value)
    page = viewer.open(url_of(issued.refresh.token))
    assert "is good only once" in page
    assert set(map(url_of, Token.objects.all())) <= set(page.links.values())


def test_an_expired_token_cannot_be_approved(operator, shop):
    token = store.issue(shop).access.token
    store.let_time_pass(hours=2)
    assert "It expired at" in operator.open(url_of(token))
    assert "cannot be approved" in operator.open(f"{url_of(token)}approve/").submit("Approve token")
    assert not AuditEvent.objects.filter(action="token.approved").exists()


def test_attributes(admin, shop):
    form = admin.open(url_of(store.issue(shop).access.token)).follow("Edit attributes")
    assert "Line 2 is not name=value" in form.submit("Save", attributes="a=1\nb")
    assert "Attributes items 3" in form.submit("Save", attributes="items = 3")


def test_delete(admin, shop):
    form = admin.open(url_of(store.issue(shop, refresh=True).access.token)).follow("Delete…")
    assert "The token is deleted" in form.submit("Delete token")
    assert not Token.objects.exists()
    assert form.submit("Delete token").status == 404
