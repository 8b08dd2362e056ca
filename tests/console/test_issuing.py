import re

import pytest

from tests.console.visitor import Visitor
from tests.support import store
from tests.support.http import OAuthClient
from tokens.actions.directory import apps
from tokens.models import Token


@pytest.fixture
def form(db):
    return Visitor("issuer").open("/")


def test_a_token(form, shop):
    page = form.submit("Issue token", key=shop.key.client_id, end_user="u-1", refresh="on")
    assert list(map(store.is_active, re.findall(r"rsc_\w+", page.text))) == [True, True]
    assert page.follow("Done").status == 200


def test_a_code(form, shop):
    form, typed = form.follow("Authorization code"), {"key": shop.key.client_id, "end_user": "u-1"}
    assert "absolute URL" in form.submit("Issue code", redirect_uri="nowhere", **typed)
    page = form.submit("Issue code", redirect_uri=store.CALLBACK, **typed)
    assert OAuthClient(shop).redeem(re.search(r"rsc_\w+", page.text)[0]).status_code == 200


def test_a_refusal_keeps_the_form(form, shop):
    key = shop.key.client_id
    pages = [form.submit("Issue token", key=key, scope="root")]
    pages.append(form.submit("Issue token", key=key, expires_in="0"))
    apps.set_app_status(store.ADMIN, shop.key.app, "revoked")
    pages.append(form.submit("Issue token", key=key))
    for page in pages:
        assert page.values("Issue token")["key"] == [key]
    assert not Token.objects.exists()
