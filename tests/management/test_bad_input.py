import json

import pytest
from django.db import transaction

from tests.management.support import APP, DEVELOPER, KEY, NEW_DEVELOPER, NEW_PRODUCT, PRODUCT, pairs
from tests.support.http import all_rows

TOKEN = "/oauth2/accesstokens/{token}"
ATTRIBUTES = {"attributes": pairs(a="1")}
AN_APP = {"name": "Till", "apiProducts": ["Orders"], "callbackUrl": "x", "keyExpiresIn": 1000}
A_KEY = {"consumerKey": "k", "consumerSecret": "s", "status": "approved", "scopes": ["read"]}
A_PRODUCT = {"description": "d", "scopes": [], "proxies": [], "quota": "1", "operationGroup": {}}
WRITES = [
    ("POST", "/developers", NEW_DEVELOPER | ATTRIBUTES),
    ("PUT", DEVELOPER, NEW_DEVELOPER),
    ("POST", "/apiproducts", NEW_PRODUCT),
    ("PUT", PRODUCT, A_PRODUCT),
    ("POST", f"{DEVELOPER}/apps", AN_APP | {"scopes": ["read"], "appFamily": "f"}),
    ("PUT", APP, {"callbackUrl": "x"} | ATTRIBUTES),
    ("POST", APP, {"keyExpiresIn": 1000}),
    ("POST", f"{APP}/keys/create", A_KEY),
    ("POST", KEY, {"apiProducts": ["Orders"], "scopes": ["read"]} | ATTRIBUTES),
    ("POST", f"{APP}/attributes", {"attribute": []}),
    ("POST", f"{APP}/attributes/a", {"value": "1"}),
    ("POST", TOKEN, {"scope": "read"} | ATTRIBUTES),
]
UNSTORABLE = ["a\x00b", "\ud800", ["a\x00b"], pairs(a="\x00"), {"a": "\ud800"}]
WRONG_TYPES = [False, 1.5, [[1]], [None], [{"name": {}}]]
DOUBTFUL = [None, 10**30, "x" * 9000]
BROKEN = [b"", b"{", b"[]", b"null", b"\xff\xfe{", b"a=1", b'{"a":1,"a":2}', b"[" * 5000]

every_write = pytest.mark.parametrize(
    ("method", "path", "body"), WRITES, ids=[f"{method} {path}" for method, path, _ in WRITES]
)


@every_write
@pytest.mark.exhaustive
def test_a_bad_value_in_any_field_is_refused(edge, token, method, path, body):
    def status(content):
        with transaction.atomic():
            reply = edge.send(method, path.format(token=token), content)
            transaction.set_rollback(True)
        return reply.status_code

    assert status(body) < 300
    for field in body:
        for value in UNSTORABLE + WRONG_TYPES:
            assert status(body | {field: value}) in {400, 404}, (field, value)
        for value in DOUBTFUL:
            assert status(body | {field: value}) < 500, (field, value)


@every_write
def test_a_broken_or_missing_body_changes_nothing(edge, token, method, path, body):
    path, before = path.format(token=token), all_rows()
    for content in BROKEN:
        assert edge.error(edge.send(method, path, content))[0] == 400, content
    assert edge.error(edge.send(method, path, body | {"more": "x" * 2**20})) == (413, "too_large")
    assert all_rows() == before


def test_a_number_beyond_floating_point_is_refused(edge, shop):
    assert edge.error(edge.send("PUT", PRODUCT, b'{"operationGroup": {"a": 1e999}}'))[0] == 400


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_json_as_windows_saves_it_is_read(edge, encoding):
    body = f"{json.dumps(NEW_DEVELOPER)}\r\n".encode(encoding)
    assert edge.send("POST", "/developers", body).status_code == 201


@pytest.mark.parametrize("path", [DEVELOPER, APP, KEY, KEY + PRODUCT, TOKEN])
def test_a_slip_in_an_action_is_never_answered_as_a_success(edge, token, path):
    action = "inactive" if path == DEVELOPER else "revoke"
    path, before = path.format(token=token), all_rows()
    for method, query, body in [
        ("POST", "action=", None),
        ("POST", "action=revok", None),
        ("POST", f"acton={action}", None),
        ("POST", f"acton={action}", {}),
        ("POST", f"action={action}&action=approve", None),
        ("POST", f"action={action}&cascde=true", None),
        ("POST", f"action={action}&enduser=ann", None),
        ("GET", f"action={action}", None),
        ("PUT", f"action={action}", {}),
        ("DELETE", f"action={action}", None),
    ]:
        assert edge.error(edge.send(method, f"{path}?{query}", body))[0] in {400, 405}, query
    assert all_rows() == before


def test_an_empty_variable_in_a_path_never_reaches_the_parent(apigee, token):
    before = all_rows()
    for path in (f"{DEVELOPER}/apps/", f"{APP}/keys/", f"{KEY}/apiproducts/", f"{APP}/attributes/"):
        for reply in (apigee.post(f"{path}?action=revoke"), apigee.delete(path)):
            assert apigee.error(reply)[0] in {404, 405}, path
    assert all_rows() == before


@pytest.mark.parametrize(
    "name", ["%00", "%ff", "%0a", "%ED%A0%80", "x" * 5000], ids=lambda n: n[:9]
)
def test_an_unreadable_name_finds_nothing(edge, shop, name):
    for parent in ("/developers", "/apps", f"{APP}/keys", "/apiproducts", "/oauth2/accesstokens"):
        assert edge.error(edge.get(f"{parent}/{name}"))[0] in {400, 404}
    assert edge.error(edge.send("GET", f"/apps?startKey={name}"))[0] in {400, 404}
