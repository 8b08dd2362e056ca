import base64
from urllib.parse import quote, quote_plus

import pytest

from tests.support import store
from tests.support.http import basic, oauth_error, post_form
from tokens.actions.directory.keys import add_key
from tokens.models import Token

FORM = {"grant_type": "client_credentials", "token": "any"}
ENDPOINTS = ["/oauth/token", "/oauth/revoke", "/oauth/introspect"]


def encoded(raw):
    return "Basic " + base64.b64encode(raw).decode()


@pytest.mark.parametrize("path", ENDPOINTS)
def test_credentials_go_in_the_header_or_the_body(oauth, path):
    header, named = basic(oauth.id, oauth.secret), FORM | {"client_id": oauth.id}
    assert post_form(path, FORM, header).status_code == 200
    assert post_form(path, named, header).status_code == 200
    assert post_form(path, named | {"client_secret": oauth.secret}).status_code == 200


@pytest.mark.parametrize("path", ENDPOINTS)
def test_wrong_or_missing_credentials(oauth, other, path):
    for reply in [
        post_form(path, FORM),
        post_form(path, FORM | {"client_id": oauth.id}),
        post_form(path, FORM, basic(oauth.id, "")),
        post_form(path, FORM, basic(oauth.id, other.secret)),
        post_form(path, FORM, basic("none", oauth.secret)),
        post_form(f"{path}?client_id={oauth.id}&client_secret={oauth.secret}", FORM),
    ]:
        assert oauth_error(reply) == (401, "invalid_client")
        assert reply["WWW-Authenticate"].startswith("Basic")


@pytest.mark.parametrize("extra", [{"client_secret": "again"}, {"client_id": "another"}])
def test_two_sets_of_credentials_are_refused(oauth, extra):
    assert oauth_error(oauth.token(**extra)) == (400, "invalid_request")


@pytest.mark.parametrize(
    ("client_id", "secret"),
    [("a+b", "c+d"), ("a:b", "c:d"), ("100%", "%41"), ("urn:a+b:%2B", ":+% /=")],
)
def test_odd_characters_work_form_encoded_or_not(shop, client_id, secret):
    key = add_key(store.ADMIN, shop.key.app, client_id=client_id, client_secret=secret).key
    for encode in (str, quote, quote_plus):
        header = basic(encode(client_id), encode(secret))
        assert post_form("/oauth/token", FORM, header).status_code == 200
    assert Token.objects.filter(key=key).count() == 3


def test_the_case_of_the_scheme_and_the_padding_do_not_matter(oauth):
    header = basic(oauth.id, oauth.secret).replace("Basic", "bAsIc ").rstrip("=")
    assert post_form("/oauth/token", FORM, header).status_code == 200


@pytest.mark.parametrize(
    "header",
    [
        *("Basic", "Basic ", "Basic é", "Basic !!!!", "Basic a", "Basic a b", "Bearer a"),
        *map(encoded, [b"no colon", b":", b"\xff:\xfe", b"a\x00:b", b"%00:%ff", b":" * 20_000]),
    ],
    ids=lambda header: header[:20],
)
def test_a_malformed_header(db, header):
    for path in ENDPOINTS:
        assert oauth_error(post_form(path, FORM, header)) == (401, "invalid_client")
