import base64
import json

import pytest
from django.core.files.base import ContentFile
from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests.support import proxies, store
from tests.support.http import content, problem
from tokens.actions.importing.imports import submit_import
from tokens.actions.issuers import registry
from tokens.api.urls import router
from tokens.models import Receiver

LISTS = {f"{prefix}/": view for prefix, view, _ in router.registry if hasattr(view, "list")}
del LISTS["maps/"]  # there are few, so it has no pages


def add_rows(api, numbers):
    """At least one row in every list, for each number."""
    for number in numbers:
        Receiver.objects.create(name=f"Receiver {number}", url="http://127.0.0.1/", paused=True)
        address = f"https://issuer-{number}.test"
        fields = {"issuer": address, "audience": "api", "jwks_uri": f"{address}/keys"}
        registry.create_issuer(store.ADMIN, registry.draft(name=f"issuer-{number}", **fields))
        proxies.deploy(proxies.answer("ok"))
        submit_import(store.ADMIN, [ContentFile(b"[]", "tokens.json")])
        app = store.make_app(products=[store.make_product(f"Product {number}")])
        store.issue(app, end_user=f"user {number}", refresh=True)
        revocation = api.revoke(app=app.key.app.public_id, end_user=f"user {number}")
        if number % 2:
            api.post(f"revocations/{revocation['id']}/undo/")


def test_token_filters(api, shop, other):
    ann = api.issue(shop, end_user="ann", refresh=True)
    bob, cy = api.issue(shop, end_user="bob"), api.issue(other, end_user="cy")
    code = api.lookup(api.issue_code(other))["id"]
    api.revoke(end_user="bob")
    anns = [ann["refresh_token_id"], ann["id"]]

    def ids(**query):
        return [token["id"] for token in api.rows("tokens/", **query)]

    assert ids() == [cy["id"], bob["id"], *anns]
    assert ids(app=shop.key.app.public_id) == [bob["id"], *anns]
    assert ids(developer=other.key.app.developer.email) == [cy["id"]]
    assert ids(key=other.key.client_id) == [cy["id"]]
    assert ids(end_user="ann") == anns
    assert ids(end_user="ANN") == []
    assert ids(kind="refresh") == [ann["refresh_token_id"]]
    assert ids(kind="code") == [code]
    assert ids(status="revoked") == ids(active="false") == [bob["id"]]
    assert ids(status="approved", kind="access") == [cy["id"], ann["id"]]
    assert ids(issued_before=bob["issued_at"]) == anns
    assert ids(issued_after=bob["issued_at"]) == [cy["id"]]


def test_the_filters_of_other_lists(api, shop, other):
    app = shop.key.app
    api.post(f"apps/{app.public_id}/revoke/")
    standing, undone = api.revoke(end_user="ann"), api.revoke(end_user="bob")
    api.post(f"revocations/{undone['id']}/undo/")

    def column(name, path, /, **query):
        return [row[name] for row in api.rows(path, **query)]

    assert column("name", "apps/", status="revoked") == column("name", "apps/", q="sho") == ["Shop"]
    assert column("name", "apps/", developer=app.developer.public_id) == ["Shop"]
    assert column("name", "apps/", product="Orders") == ["Shop", "Other"]
    assert column("client_id", "keys/", app=app.public_id) == [shop.key.client_id]
    assert column("id", "developers/", q=app.developer.email) == [app.developer.public_id]
    assert column("name", "products/", q="%") == []
    assert column("id", "end-users/", end_user="ann") == ["ann"]
    assert column("id", "revocations/", standing="true") == [standing["id"]]
    assert column("id", "revocations/", end_user="bob") == [undone["id"]]


@pytest.mark.parametrize("path", LISTS)
def test_cursors_walk_both_ways(api, path):
    add_rows(api, range(3))
    size = len(api.rows(path)) // 3
    pages = [content(api.get(path, limit=size))]
    while link := pages[-1]["next"]:
        pages.append(content(api.client.get(link)))

    assert [row for page in pages for row in page["results"]] == api.rows(path)
    assert pages[0]["previous"] is None
    assert [content(api.client.get(page["previous"])) for page in pages[1:]] == pages[:-1]


def test_a_cursor_keeps_the_filters_and_its_place(api, shop):
    older = api.issue(shop, end_user="ann")
    api.issue(shop, end_user="bob")
    api.issue(shop, end_user="ann")
    link = content(api.get("tokens/", end_user="ann", limit=1))["next"]
    api.issue(shop, end_user="ann")
    assert [row["id"] for row in content(api.client.get(link))["results"]] == [older["id"]]


def test_links_stay_on_https_behind_a_proxy(api, shop, other, settings):
    settings.RESCIND_PUBLIC_URL = "https://rescind.example.com"
    link = content(api.get("apps/", limit=1))["next"]
    assert link.startswith("https://rescind.example.com/api/v1/apps/?")


def test_no_query_count_grows_with_the_list(api):
    def count_queries(path):
        with CaptureQueriesContext(connection) as queries:
            api.rows(path)
        return len(queries)

    add_rows(api, [0])
    few = {path: count_queries(path) for path in LISTS}
    add_rows(api, range(1, 6))
    assert {path: count_queries(path) for path in LISTS} == few


@pytest.mark.parametrize("path", LISTS)
def test_a_slip_in_a_filter_is_refused(api, path):
    assert problem(api.get(path, ap="x")) == (400, "unknown_filter")
    for name in [*LISTS[path].filters.base_filters, "cursor", "limit"]:
        for value in ("", " ", "x" * 3000, ["1", "2"]):
            assert content(api.get(path, **{name: value}), 400)["field"] == name
        assert problem(api.get(path, **{name: "a\x00"})) == (400, "nul_byte")


@pytest.mark.parametrize(
    ("query", "code"),
    [
        ({"app": "none"}, "unknown_app"),
        ({"developer": "none"}, "unknown_developer"),
        ({"key": "none"}, "unknown_key"),
        ({"revocation": "none"}, "unknown_revocation"),
        ({"kind": "bearer"}, "invalid_choice"),
        ({"status": "null"}, "invalid_choice"),
        ({"issued_before": "1561939200"}, "InvalidEarlyTimestamp"),
        ({"issued_after": "2019-07-01T00:00:00"}, "InvalidTimestamp"),
        ({"limit": "0"}, "invalid"),
        ({"limit": "501"}, "invalid"),
    ],
)
def test_a_bad_value_of_a_filter_is_refused(api, query, code):
    assert problem(api.get("tokens/", **query)) == (400, code)


@pytest.mark.parametrize(
    "place",
    [
        7,
        [False, "1"],
        [False, None, None],
        [False, "", ""],
        [False, "2019-07-01 00:00:00+00:00", "9" * 30],
        [False, "2019-07-01 00:00:00", "1"],
        [False, "0001-01-01 00:00:00+23:00", "1"],
    ],
)
def test_a_damaged_cursor_is_refused(api, place):
    cursor = base64.urlsafe_b64encode(json.dumps(place).encode()).decode()
    assert problem(api.get("tokens/", cursor=cursor)) == (400, "invalid_cursor")
