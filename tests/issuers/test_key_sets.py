import pytest

from tests.issuers.provider import AUDIENCE, public_jwk
from tests.issuers.support import passes
from tests.oauth.conftest import _each_path  # noqa: F401
from tests.support import store
from tests.support.http import content, problem
from tokens import tasks
from tokens.models import Issuer, Token

USER = {"sub": "ann", "client_id": "web"}


def test_an_unknown_kid_refetches_at_a_bounded_rate(provider, corp):
    provider.keys.append(public_jwk("next"))
    assert passes(provider.sign(USER, kid="next")) == [True]
    assert not any(passes(*(provider.sign(USER, kid="forged") for _ in range(10))))
    assert provider.fetches == 2


@pytest.mark.parametrize("fetched_by", ["a worker", "a first sight"])
def test_a_withdrawn_key_stops_serving(provider, corp, fetched_by):
    provider.keys = [public_jwk("next")]
    tasks.fetch_key_sets() if fetched_by == "a worker" else store.let_time_pass(minutes=11)
    assert passes(provider.token(), provider.sign(USER, kid="next")) == [False, True]


@pytest.mark.parametrize(
    "answer", [(503, b""), (302, b""), (200, b"<html>"), (200, b'{"keys": []}' + b" " * 300_000)]
)
def test_while_it_is_down_the_known_keys_serve_for_a_day(api, admin, provider, corp, answer):
    provider.answer = lambda: answer
    store.let_time_pass(hours=23)
    assert passes(provider.token()) == [True]
    assert "The known keys serve until" in admin.open(f"/{corp}")

    store.let_time_pass(hours=2)
    tasks.fetch_key_sets()
    assert passes(provider.token()) == [False]
    assert content(api.post("leaks/scan/", text=provider.token()))["complete"] is False


def test_private_addresses_are_refused_also_later(api, provider, settings, corp):
    settings.RESCIND_ISSUER_ALLOW_PRIVATE = False
    for fields in [{"issuer": f"{provider.url}/b"}, {"issuer": "b", "jwks_uri": provider.url}]:
        refused = api.post("issuers/", name="b", audience="a", **fields)
        assert problem(refused) == (400, "invalid_address")
    tasks.fetch_key_sets()
    assert provider.fetches == 1


def test_discovery_must_name_the_same_issuer(api, provider):
    reply = api.post("issuers/", name="b", audience="a", issuer=f"{provider.url}/")
    assert problem(reply) == (400, "issuer_mismatch")


def test_the_form_tries_a_token_before_anything_is_stored(admin, provider):
    fields = {
        "name": "corp",
        "issuer": provider.url,
        "audience": "wrong",
        "token": provider.token(),
    }
    page = admin.open("/issuers/new/").submit("Try the token", **fields)
    assert "Its aud is not the audience wrong." in page
    page = page.submit("Try the token", audience=AUDIENCE)
    assert "End user corp:ann" in page
    assert not Issuer.objects.exists()

    page = page.submit("Add issuer").follow("Edit, or try a token")
    assert "This token is valid" in page.submit("Try the token", token=provider.token())
    assert not Token.objects.exists()


def test_the_command(rescind, provider):
    rescind("issuer", "add", "corp", "--issuer", provider.url, "--audience", AUDIENCE)
    assert '"corp:ann"' in rescind("issuer", "try", "corp", piped=provider.token()).stdout
    app = rescind("issuer", "client", "corp", "cli").stdout.strip()
    assert "Warning: Rescind cannot stop corp" in rescind("revoke", "--app", app, "--yes").stderr
    assert passes(provider.token(client_id="cli"), provider.token()) == [False, True]
    rescind("issuer", "disable", "corp")
    assert passes(provider.token()) == [False]
