"""Who may call, what is audited, and what the log may show."""

import logging

import pytest
from django.db import OperationalError

from console.logs import TextFormatter
from tests.management.support import (
    APP,
    DEVELOPER,
    KEY,
    NEW_DEVELOPER,
    NEW_PRODUCT,
    PRODUCT,
    Management,
    pairs,
)
from tests.support import store
from tests.support.http import all_rows, basic, content, new_client
from tokens.actions.issuing.new_tokens import issue_code
from tokens.models import AuditEvent

ATTRIBUTES = {"attributes": pairs(a="1")}
READS = [
    "",
    "/developers",
    "/apps",
    "/apps/{app}",
    "/apiproducts",
    DEVELOPER,
    f"{DEVELOPER}/apps",
    APP,
    f"{APP}/attributes",
    KEY,
    PRODUCT,
    "/oauth2/accesstokens/{access}",
    "/oauth2/search?app={app}",
    "/oauth2/authorizationcodes",
    "/oauth2/authorizationcodes/{code}",
]
REVOCATIONS = [
    f"{DEVELOPER}?action=inactive",
    f"{APP}?action=revoke",
    f"{KEY}?action=revoke",
    f"{KEY}{PRODUCT}?action=revoke",
    "/oauth2/accesstokens/{access}?action=revoke",
    "/oauth2/refreshtokens/{refresh}?action=revoke",
    "/oauth2/revoke?app={app}",
]
CHANGES = [
    ("POST", "/developers", NEW_DEVELOPER),
    ("POST", "/apiproducts", NEW_PRODUCT),
    ("POST", f"{DEVELOPER}/apps", {"name": "Till"}),
    ("POST", APP, ATTRIBUTES),
    ("POST", f"{APP}/keys/create", {"consumerKey": "given"}),
    ("POST", f"{APP}/attributes", {"attribute": pairs(b="2")}),
    ("POST", f"{APP}/attributes/c", {"value": "3"}),
    ("POST", "/oauth2/accesstokens/{access}", ATTRIBUTES),
    *[("PUT", path, ATTRIBUTES) for path in (DEVELOPER, APP, KEY, PRODUCT)],
    ("DELETE", "/oauth2/accesstokens/{access}", None),
    ("DELETE", "/oauth2/authorizationcodes/{code}", None),
    ("DELETE", f"{APP}/attributes/a", None),
    *[("DELETE", path, None) for path in (KEY + PRODUCT, PRODUCT, KEY, APP, DEVELOPER)],
]
REQUESTS = {
    "read": [("GET", path, None) for path in READS],
    "revoke": [("POST", path, None) for path in REVOCATIONS],
    "change": CHANGES,
}
MAY = {"issuer": [], "viewer": ["read"], "operator": ["read", "revoke"], "admin": list(REQUESTS)}


@pytest.fixture
def names(shop):
    issued = store.issue(shop, refresh=True)
    code = issue_code(store.ADMIN, shop.key, end_user="ann", redirect_uri=store.CALLBACK)
    values = {"access": issued.access.value, "refresh": issued.refresh.value, "code": code.value}
    return values | {"app": shop.key.app.public_id}


@pytest.mark.parametrize("role", MAY)
def test_a_role_may_do_only_its_part_and_each_change_is_audited(names, role):
    caller = Management(role=role)
    events = AuditEvent.objects.filter(actor=caller.actor, door="management")
    for kind, requests in REQUESTS.items():
        for method, path, body in requests:
            audited = events.count()
            reply = caller.send(method, path.format(**names), body)
            if kind in MAY[role]:
                assert reply.status_code < 300, (method, path, reply.content)
            else:
                assert caller.error(reply) == (403, "permission_denied"), (method, path)
            assert (events.count() > audited) == (kind in MAY[role] and kind != "read"), path
    assert "rsc_at_" not in str(all_rows())


def test_x_has_the_same_roles(shop):
    viewer = Management("x", "viewer")
    assert viewer.error(viewer.post(f"{APP}?action=revoke")) == (403, "permission_denied")


def test_edge_names_who_made_a_record_and_who_last_changed_it(edge, shop):
    operator = Management(role="operator")
    operator.act(APP, "revoke")
    app = edge.read(APP)
    assert (app["createdBy"], app["lastModifiedBy"]) == ("tester", operator.actor)


def test_the_key_goes_as_bearer_or_as_any_users_password(apigee):
    key = apigee.key
    for header in (f"bearer {key}", basic("ops@example.com", key), basic("", key)):
        content(new_client(header).get(apigee.root))


def test_anything_else_is_unauthorized(apigee, token):
    key = apigee.key
    for header in (None, key, "Bearer", f"Bearer {token}", "Basic", "Basic é", basic(key, "")):
        reply = new_client(header).get(f"{apigee.root}/other/nothing")
        assert apigee.error(reply) == (401, "Unauthorized")
        assert reply["WWW-Authenticate"].startswith("Bearer")


def failing(error):
    def find(value):
        raise error

    return find


@pytest.mark.parametrize(
    "route",
    ["accesstokens/{}", "refreshtokens/{}?action=revoke", "authorizationcodes/{}"],
)
def test_a_failure_is_logged_without_the_value_in_the_path(edge, caplog, monkeypatch, route):
    value = "AnImported/Value+WithoutAPrefix"
    monkeypatch.setattr("tokens.queries.tokens.find_by_value", failing(RuntimeError()))
    monkeypatch.setattr(edge.client, "raise_request_exception", False)
    with caplog.at_level(logging.ERROR):
        reply = edge.send("POST" if "?" in route else "GET", f"/oauth2/{route.format(value)}")
    assert edge.error(reply) == (500, "server_error")
    log = "\n".join(map(TextFormatter().format, caplog.records))
    assert "/[redacted]" in log
    assert "AnImported" not in log
    assert "WithoutAPrefix" not in log


def test_without_the_database_a_revocation_is_not_answered_as_done(edge, monkeypatch):
    monkeypatch.setattr("tokens.queries.tokens.find_by_value", failing(OperationalError()))
    reply = edge.post("/oauth2/accesstokens/any?action=revoke")
    assert edge.error(reply) == (503, "ServiceUnavailable")
