import pytest

from tests.access.routes import API_WITH_A_KEY
from tests.support import store
from tests.support.http import Api, all_rows, content, problem
from tokens.actions.access.api_keys import revoke_api_key
from tokens.models import ApiKey, Revocation

ROUTES = {
    (method, route.removeprefix("/api/v1/").replace("*", "x")): roles
    for (method, route), roles in API_WITH_A_KEY.items()
}

pytestmark = pytest.mark.django_db


def test_an_issuer_mints_and_an_operator_takes_back(shop):
    token = Api("issuer").issue(shop, end_user="ann")["access_token"]
    operator = Api("operator")
    revocation = operator.revoke(end_user="ann")
    assert not store.is_active(token)
    content(operator.post(f"revocations/{revocation['id']}/undo/"), 202)
    assert store.is_active(token)


def test_only_an_admin_revokes_everything():
    reply = Api("operator").post("revocations/", everything=True)
    assert problem(reply) == (403, "permission_denied")
    assert not Revocation.objects.exists()


def test_every_route_needs_a_key(client):
    before = all_rows()
    for method, path in ROUTES:
        reply = client.generic(method, f"/api/v1/{path}".replace("/x/", "/1/"))
        assert problem(reply) == (401, "not_authenticated")
        assert reply["WWW-Authenticate"].startswith("Bearer")
    assert all_rows() == before


@pytest.mark.parametrize("header", ["Bearer", "Bearer none", "Bearer é\x00", "Basic !"])
def test_a_bad_key_is_refused(client, header):
    assert problem(client.get("/api/v1/apps/", headers={"Authorization": header}))[0] == 401


def test_a_revoked_key_is_refused(api):
    revoke_api_key(store.ADMIN, ApiKey.objects.get())
    assert problem(api.get("apps/")) == (401, "authentication_failed")
