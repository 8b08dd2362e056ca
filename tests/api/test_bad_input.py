import pytest

from tests.support import store
from tests.support.http import FORM, all_rows, content, problem
from tokens.api import (
    apps,
    developers,
    issuing,
    keys,
    parsing,
    products,
    revocations,
    selectors,
    tokens,
)

# Each route that takes a body: its fields, and the least that it accepts.
CODE = {"client_id": "{key}", "end_user": "ann", "redirect_uri": store.CALLBACK}
ROUTES = {
    "POST developers/": (developers.DeveloperInput, {"email": "new@example.com"}),
    "PATCH developers/{developer}/": (developers.DeveloperInput, {}),
    "POST developers/{developer}/revoke/": (parsing.ReasonInput, {}),
    "POST products/": (products.ProductInput, {"name": "New"}),
    "PATCH products/Orders/": (products.ProductInput, {}),
    "POST apps/": (apps.AppInput, {"name": "New", "developer": "{developer}"}),
    "PATCH apps/{app}/": (apps.AppChanges, {}),
    "DELETE apps/{app}/": (parsing.ReasonInput, {}),
    "POST apps/{app}/revoke/": (parsing.ReasonInput, {}),
    "POST keys/": (keys.KeyInput, {"app": "{app}"}),
    "PATCH keys/{key}/": (keys.KeyChanges, {}),
    "POST keys/{key}/revoke/": (keys.KeyStatusInput, {}),
    "POST tokens/": (issuing.TokenInput, {"client_id": "{key}"}),
    "PATCH tokens/{token}/": (tokens.TokenAttributes, {}),
    "POST authorization-codes/": (issuing.CodeInput, CODE),
    "POST tokens/lookup/": (tokens.TokenReference, {"id": "{token}"}),
    "POST tokens/revoke/": (tokens.TokenChange, {"id": "{token}"}),
    "POST tokens/approve/": (tokens.TokenChange, {"id": "{token}"}),
    "POST tokens/delete/": (tokens.TokenChange, {"id": "{token}"}),
    "POST revocations/": (revocations.SelectionInput, {"app": "{app}"}),
    "POST revocations/preview/": (revocations.SelectionInput, {"app": "{app}"}),
    "POST revocations/{revocation}/undo/": (parsing.ReasonInput, {}),
}
BAD_TEXT = [7, True, ["a"], {"a": "b"}, "a\x00", "\ud800", "x" * 20_000]
BAD_VALUES = {
    parsing.Text: BAD_TEXT,
    parsing.Reason: BAD_TEXT,
    parsing.Flag: ["true", "", 1, [], {}],
    parsing.Choice: [*BAD_TEXT, "other"],
    parsing.Lifetime: ["60", "", 1.5, True, [], 0, -1, 10**30],
    parsing.Time: [
        *(bad for bad in BAD_TEXT if bad != 7),
        *(1.5e12, -1, 10**30, 1561939200, "2019-07-01T00:00:00", "0001-01-01T00:00:00+23:00"),
        *("2019-07-01T00:00:00Z\x00", "2019-07-01\x0000:00:00Z"),
    ],
    parsing.Texts: ["a", 7, {}, [None], [""], ["a"] * 1001, *([bad] for bad in BAD_TEXT)],
    parsing.Urls: ["a", 7, {}, [None], [""], *([bad] for bad in BAD_TEXT)],
    parsing.Seconds: ["60", "", 1.5, True, [], -1, 10**30],
    selectors.Ids: ["a", 7, {}, [], [None], [""], *([bad] for bad in BAD_TEXT)],
    parsing.Attributes: [
        *("a", [], {"a": None}, {str(number): "" for number in range(101)}),
        *({"a": bad} for bad in BAD_TEXT),
        *({name: "a"} for name in ["", "a\x00", "\ud800", "x" * 256]),
    ],
}


def bad_values(field):
    yield from BAD_VALUES[type(field)]
    if not field.allow_null:
        yield None
    if not getattr(field, "allow_blank", False):
        yield from ["", " "]


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.exhaustive
def test_each_bad_field_is_named_and_nothing_changes(api, shop, route):
    names = {
        "key": shop.key.client_id,
        "app": shop.key.app.public_id,
        "developer": shop.key.app.developer.public_id,
        "token": api.issue(shop)["id"],
        "revocation": api.revoke(end_user="bob")["id"],
    }
    shape, least = ROUTES[route]
    method, path = route.format(**names).split()
    good = {name: value.format(**names) for name, value in least.items()}
    cases = [(name, bad) for name, field in shape().fields.items() for bad in bad_values(field)]
    before = all_rows()

    for name, bad in [*cases, ("surplus", 1)]:
        reply = api.send(method, path, good | {name: bad})
        assert reply.status_code == 400, (name, bad)
        assert reply.json()["field"].partition(".")[0] == name, bad

    assert all_rows() == before
    assert api.send(method, path, good).status_code < 300


@pytest.mark.parametrize("path", ["developers/", "products/", "apps/", "keys/", "tokens/"])
def test_a_missing_field(api, path):
    assert problem(api.post(path)) == (400, "required")


@pytest.mark.parametrize(
    ("body", "status", "code"),
    [
        (b'{"end_user": "ann"', 400, "parse_error"),
        (b'["ann"]', 400, "parse_error"),
        (b"null", 400, "parse_error"),
        (b'{"end_user": "\xff"}', 400, "parse_error"),
        (b'{"end_user": "a\x00"}', 400, "parse_error"),
        (b'{"before": NaN}', 400, "parse_error"),
        (b'{"before": ' + b"9" * 5000 + b"}", 400, "parse_error"),
        (b"[" * 100_000, 400, "parse_error"),
        (b'{"end_user": "ann", "end_user": "bob"}', 400, "repeated_field"),
        (b'{"\\ud800": 1}', 400, "unknown_field"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_a_broken_body(api, body, status, code):
    assert problem(api.send("POST", "revocations/", body)) == (status, code)


@pytest.mark.parametrize(("route", "mebibytes"), [("tokens/revoke/", 1), ("revocations/", 32)])
def test_a_body_past_its_routes_limit(api, route, mebibytes):
    body = b" " * mebibytes * 2**20 + b"{}"
    assert problem(api.send("POST", route, body)) == (413, "too_large")


@pytest.mark.parametrize("content_type", [FORM, "text/plain", "multipart/form-data", ""])
def test_a_body_that_is_not_json(api, content_type):
    reply = api.send("POST", "revocations/", {"end_user": "ann"}, content_type)
    assert problem(reply) == (415, "unsupported_media_type")
    assert "application/json" in reply.json()["detail"]


def test_a_selector_in_the_query_is_not_ignored(api, shop):
    reply = api.post("revocations/?end_user=ann", app=shop.key.app.public_id)
    assert problem(reply) == (400, "unknown_filter")
    assert api.rows("revocations/") == []


@pytest.mark.parametrize(
    "name", ["developers", "products", "apps", "keys", "tokens", "revocations"]
)
def test_a_bad_id_in_the_path(api, name):
    assert problem(api.get(f"{name}/a%00/")) == (400, "nul_byte")
    for bad in ["%ff", "x" * 5000, "tok_ffffffffffffffff", "rev_ffffffffffffffff"]:
        assert problem(api.get(f"{name}/{bad}/"))[0] == 404


def test_a_wrong_route_or_method(api):
    assert "slash" in content(api.post("revocations"), 404)["detail"]
    assert problem(api.get("nothing/")) == (404, "no_such_route")
    for method in ("DELETE", "OPTIONS"):
        reply = api.send(method, "tokens/")
        assert problem(reply) == (405, "method_not_allowed")
        assert "POST" in reply["Allow"]


def test_a_refusal_repeats_no_secret(api, shop):
    for reply in [api.post("revocations/", app=shop.secret), api.post("apps/", **{shop.secret: 1})]:
        assert shop.secret not in str(content(reply, 400))
