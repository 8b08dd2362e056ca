"""Developers, products, apps, keys and end users."""

import re

import pytest

from console.links import url_of
from tests.support import store
from tests.support.http import all_rows, basic, post_form
from tokens.models import App, Developer, Key, Product, SentForm


def gets_a_token(client_id, secret):
    form = {"grant_type": "client_credentials"}
    return post_form("/oauth/token", form, basic(client_id, secret)).status_code == 200


def credentials_on(page):
    return re.search(r"Client id (\S+) Copy Client secret (\S+)", page.text).groups()


def test_a_developer_is_created_and_edited(admin):
    form = admin.open("/developers/").follow("New developer")
    assert "valid email" in form.submit("Create developer", email="team")
    page = form.submit("Create developer", email="team@example.com", attributes="tier=gold")
    assert "already exists" in form.submit("Create developer", email="TEAM@example.com")
    page.follow("Edit").submit("Save", first_name="Payments")
    developer = Developer.objects.get()
    assert (developer.first_name, developer.attributes) == ("Payments", {"tier": "gold"})


def test_a_product_is_created_edited_and_deleted(admin):
    form = admin.open("/products/").follow("New product")
    assert "A scope is" in form.submit("Create product", name="Maps", scopes='a"b')
    page = form.submit("Create product", name="Maps", scopes="read  write read")
    assert "already exists" in form.submit("Create product", name="Maps")
    page.follow("Edit").submit("Save", needs_approval="on")
    assert Product.objects.get(needs_approval=True).scopes == ["read", "write"]
    page.follow("Delete…").submit("Delete product")
    assert not Product.objects.exists()


def test_a_product_in_use_is_not_deleted(admin, shop):
    form = admin.open(url_of(store.make_product())).follow("Delete…")
    assert "Remove it from them first" in form.submit("Delete product")


def test_a_new_app_shows_its_secret_once(admin):
    store.make_product()
    form = admin.open(url_of(store.make_developer())).follow("New app")
    assert "absolute URL" in form.submit("Create app", name="Shop", callback_url="nowhere")
    assert "No developer has" in form.submit("Create app", name="Shop", developer="nobody")
    page = form.submit("Create app", name="Shop", products="Orders")
    client_id, secret = credentials_on(page)
    assert gets_a_token(client_id, secret)
    assert page.reply["Cache-Control"] == "no-store"
    assert secret not in page.follow("Done").html + str(all_rows())
    assert "already has an app" in form.submit("Create app", name="Shop")


def test_a_public_app_has_no_secret_to_copy(admin):
    form = admin.open(url_of(store.make_developer())).follow("New app")
    page = form.submit("Create app", name="Mobile", public="on")
    assert Key.objects.get(public=True).client_id in page
    assert "cannot be shown again" not in page


def test_saving_an_untouched_form_changes_nothing(admin, shop):
    Product.objects.update(description="Two\nlines", attributes={"a": "x\ny", "b=c": " "})
    Key.objects.update(expires_at="2040-03-01T10:00:00.123456Z", scopes=["read"])
    admin.client.cookies["zone"] = "Asia/Tokyo"
    before = all_rows()
    for record in (shop.key, shop.key.app, shop.key.app.developer, store.make_product()):
        form = admin.open(url_of(record)).follow("Edit")
        # A browser sends every line break as CR LF.
        values = {k: [v.replace("\n", "\r\n") for v in vs] for k, vs in form.values("Save").items()}
        assert "Saved" in form.submit("Save", **values)
    SentForm.objects.all().delete()
    assert all_rows() == before


def test_an_app_and_its_key_are_edited(admin, shop):
    admin.open(url_of(shop.key.app)).follow("Edit").submit("Save", name="Till", gateway="on")
    assert App.objects.get(gateway=True).name == "Till"
    form = admin.open(url_of(shop.key)).follow("Edit")
    assert "Write it like" in form.submit("Save", expires_at="never")
    assert "None, so its tokens" in form.submit("Save", products=False)


def test_a_key_is_added_and_the_old_one_retired(admin, shop):
    form = admin.open(url_of(shop.key.app)).follow("Add a key")
    assert "already exists" in form.submit("Add key", client_id=shop.key.client_id)
    page = form.submit("Add key")
    assert gets_a_token(shop.key.client_id, shop.secret)
    page.follow(f"Revoke {shop.key}…").submit("Revoke key")
    assert not gets_a_token(shop.key.client_id, shop.secret)
    assert gets_a_token(*credentials_on(page))


@pytest.mark.parametrize("noun", ["app", "key", "developer"])
def test_revoke_approve_and_delete(admin, shop, noun):
    minted = store.issue(shop).access
    record = getattr(minted.token if noun != "developer" else shop.key.app, noun)
    page = admin.open(url_of(record))
    assert url_of(minted.token) in page.links.values()
    assert page.follow("Revoke tokens…").values("Review…")[noun] == [str(record)]

    page = page.follow(f"Revoke {noun}…").submit(f"Revoke {noun}", reason="Abuse")
    assert f"{noun}.revoked by admin Abuse" in page
    assert not store.is_active(minted.value)
    page = page.follow(f"Approve {noun}…").submit(f"Approve {noun}")
    assert store.is_active(minted.value)

    form, name = page.follow("Delete…"), str(record) if noun == "developer" else "Shop"
    assert "That is not the name" in form.submit(f"Delete {noun}", typed="yes")
    assert f"The {noun} is deleted" in form.submit(f"Delete {noun}", typed=name)
    assert not store.is_active(minted.value)


def test_a_keys_access_to_a_product(admin, operator, shop):
    value = store.issue(shop).access.value
    page = operator.open(url_of(shop.key)).follow("Revoke…").submit("Revoke access")
    assert not store.is_active(value)
    assert "products" not in admin.open(page.path).follow("Add a new key").values("Add key")
    page.follow("Approve…").submit("Approve access")
    assert store.is_active(value)


def test_an_end_user_is_signed_out_of_one_app_and_then_of_all(operator, shop, other):
    first, second = (store.issue(app, end_user="a&b c", refresh=True) for app in (other, shop))
    values = [first.refresh.value, second.refresh.value, store.issue(shop).access.value]
    page = operator.search("a&b c")
    page.follow("Revoke for this app…").submit("Review…").submit("Revoke 2 tokens")
    assert list(map(store.is_active, values)) == [False, True, True]
    page.follow("Sign out everywhere…").submit("Review…").submit("Revoke 2 tokens")
    assert list(map(store.is_active, values)) == [False, False, True]
