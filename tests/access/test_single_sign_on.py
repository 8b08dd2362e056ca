import json

import pytest
from joserfc.jwk import OctKey

from tests.access import provider as oidc
from tests.access.signing_in import is_signed_in, sign_in
from tests.console.visitor import PASSWORD, Visitor
from tests.support import store
from tokens.actions.access import operators
from tokens.errors import Conflict
from tokens.models import Operator

PERSON = {"sub": "u-1", "email": "on-call@example.com", "groups": ["staff", "sre"]}


@pytest.fixture(scope="module")
def running():
    with oidc.Provider() as server:
        yield server
        server.shutdown()


@pytest.fixture
def provider(db, settings, running):
    settings.RESCIND_OIDC_ISSUER = running.issuer
    settings.RESCIND_OIDC_CLIENT_ID = oidc.CLIENT_ID
    settings.RESCIND_OIDC_CLIENT_SECRET = oidc.CLIENT_SECRET
    settings.RESCIND_OIDC_ROLES = {"staff": "viewer", "sre": "operator", "security": "admin"}
    return running


def leave_for(provider, visitor, address="/apps/", **claims):
    link = visitor.open(address).links["Use single sign-on"]
    return provider.authorize(visitor.client.get(link).url, **PERSON | claims)


def come_back(visitor, callback):
    return visitor.open(callback.removeprefix("http://127.0.0.1:8000"))


def sign_on(provider, **claims):
    visitor = Visitor()
    return come_back(visitor, leave_for(provider, visitor, **claims))


def unsigned(claims):
    parts = [{"alg": "none", "kid": "first"}, claims]
    return "".join(f"{oidc.base64url(json.dumps(part).encode())}." for part in parts)


def test_the_first_visit_makes_an_operator_with_the_strongest_role(provider, settings):
    settings.RESCIND_REQUIRE_TOTP = True  # which is the provider's affair
    assert sign_on(provider).path == "/apps/"
    assert Operator.objects.values_list("username", "role").get() == (PERSON["email"], "operator")


def test_the_role_follows_the_claim_and_the_account_the_subject(provider):
    earlier = sign_on(provider).visitor
    sign_on(provider, groups="staff", email="renamed@example.com")
    assert Operator.objects.get().role == "viewer"
    assert earlier.open("/revocations/new/").status == 403


def test_a_nested_claim(provider, settings):
    settings.RESCIND_OIDC_ROLE_CLAIM = "realm_access.roles"
    sign_on(provider, realm_access={"roles": ["security"]})
    assert Operator.objects.get().role == "admin"


@pytest.mark.parametrize("groups", [None, [], ["admin"], [["sre"]], {"sre": True}, "staff sre"])
def test_no_mapped_value_means_no_account(provider, groups):
    assert sign_on(provider, groups=groups).status == 403
    assert not Operator.objects.exists()


BAD_TOKENS = {
    "another issuer": {"iss": "https://example.com"},
    "another audience": {"aud": "other"},
    "another party": {"aud": [oidc.CLIENT_ID, "other"], "azp": "other"},
    "expired": {"exp": 1_600_000_000},
    "no expiry": {"exp": None},
    "another nonce": {"nonce": "other"},
    "no nonce": {"nonce": None},
    "no subject": {"sub": None},
    "unsigned": {"sign": unsigned},
    "another key": {"sign": lambda claims: oidc.signed_with(oidc.new_key("first"))(claims)},
    "a shared key": {"sign": oidc.signed_with(OctKey.generate_key(256, {"kid": "first"}), "HS256")},
    "not a token": {"sign": lambda claims: "a.b.c"},
    "no token": {"sign": lambda claims: None},
}


@pytest.mark.filterwarnings("ignore::joserfc.errors.SecurityWarning")
@pytest.mark.parametrize("fault", BAD_TOKENS)
def test_a_bad_token_signs_nobody_in(provider, fault):
    page = sign_on(provider, **BAD_TOKENS[fault])
    assert page.status == 400
    assert not Operator.objects.exists()


def test_an_answer_is_good_once_and_only_in_the_browser_that_asked(provider):
    visitor = Visitor()
    callback = leave_for(provider, visitor)
    assert come_back(Visitor(), callback).status == 400
    assert come_back(visitor, callback).path == "/apps/"
    assert come_back(visitor, callback).status == 400
    assert visitor.open("/sign-in/sso/callback/", error="access_denied").status == 400


def test_the_provider_may_change_its_key(provider, monkeypatch):
    sign_on(provider)
    monkeypatch.setattr(provider, "key", oidc.new_key("second"))
    assert sign_on(provider).path == "/apps/"


def test_a_name_takes_over_no_account(provider, admin):
    sign_on(provider)
    for claims in [{"email": "admin"}, {"email": None, "preferred_username": "admin"}, {}]:
        page = sign_on(provider, sub="u-2", **claims)
        assert page.status == 409
        assert not is_signed_in(page.visitor)


def test_such_an_account_has_no_password_and_can_be_disabled(provider):
    visitor, operator = sign_on(provider).visitor, Operator.objects.get()
    assert "do not match" in sign_in(operator.username, operator.password)
    with pytest.raises(Conflict):
        operators.set_password(store.ADMIN, operator, PASSWORD)
    operators.update_operator(store.ADMIN, operator, is_active=False)
    assert not is_signed_in(visitor)
    assert sign_on(provider).status == 403


@pytest.mark.parametrize(("wanted", "reached"), [("//example.com/", "/"), ("word", "word")])
def test_where_it_leads_afterwards(provider, wanted, reached):
    client = Visitor().client
    callback = provider.authorize(client.get("/sign-in/sso/", {"next": wanted}).url, **PERSON)
    assert client.get(callback).url == reached


def test_a_password_works_while_the_provider_is_down(provider, settings, viewer):
    with oidc.Provider() as stopped:
        stopped.shutdown()
    settings.RESCIND_OIDC_ISSUER = stopped.issuer
    assert Visitor().open("/sign-in/sso/").status == 503
    assert sign_in("viewer").path == "/apps/"


def test_without_a_provider_there_is_no_such_entry_point(db):
    assert "Use single sign-on" not in Visitor().open("/sign-in/")
    assert Visitor().open("/sign-in/sso/").status == 404


def roles():
    return list(Operator.objects.values_list("role", flat=True))


@pytest.mark.parametrize(
    ("claims", "admitted"),
    [
        ({"email_verified": True}, True),
        ({"email_verified": "true"}, True),
        ({"userinfo": PERSON | {"email_verified": True}}, True),
        ({"email": None, "userinfo": PERSON | {"email_verified": True}}, True),
        ({}, False),
        ({"email_verified": "false"}, False),
        ({"email_verified": False, "userinfo": PERSON | {"email_verified": True}}, False),
        ({"userinfo": PERSON | {"email": "own@example.com", "email_verified": True}}, False),
        ({"email": None, "email_verified": True, "userinfo": PERSON}, False),
    ],
)
def test_an_email_gives_a_role_only_if_it_is_verified(provider, settings, claims, admitted):
    settings.RESCIND_OIDC_ROLE_CLAIM = "email"
    settings.RESCIND_OIDC_ROLES = {PERSON["email"]: "admin"}
    sign_on(provider, **claims)
    assert roles() == (["admin"] if admitted else [])


def test_claims_may_come_from_userinfo_if_it_is_about_the_same_person(provider):
    sign_on(provider, groups=None, userinfo={"sub": "another", "groups": ["security"]})
    assert roles() == []
    sign_on(provider, groups=None, userinfo={"sub": "u-1", "groups": ["sre"]})
    assert roles() == ["operator"]
    sign_on(provider, groups=["staff"], userinfo={"sub": "u-1", "groups": ["security"]})
    assert roles() == ["viewer"]
