"""The Token Status List, read with PyJWT and the token-status-list package."""

import itertools
from datetime import timedelta

import jwt
import pytest
from django.db.models.functions import Now
from token_status_list import BitArray

from tests.support import store
from tests.support.http import content, new_client
from tokens.actions.deleting import deletion, erasure
from tokens.actions.directory import keys
from tokens.actions.issuing.signing import rotate_signing_key
from tokens.actions.revoking.blocks import block_end_user
from tokens.db import bulk_inserts
from tokens.models import EndUser, Key, Removal, Token
from tokens.queries.status_lists import SIZE
from tokens.queries.verification import verify
from tokens.status_lists import publishing
from tokens.status_lists.encoding import encode

# The specification's test vector for one bit and 2^20 entries.
VECTOR_SET = [0, 1993, 25460, 159495, 495669, 554353, 645645, 723232, 854545, 934534, 1000345]
VECTOR = (
    "eNrt3AENwCAMAEGogklACtKQPg9LugC9k_ACvreiogEAAKkeCQAAAAAAAAAAAAAAAAAAAIBylgQAAAAAAAAAAAAAAA"
    "AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAXG9IAAAAAAAAAPwsJAAAAAAAAAAAAAAAvhsSAAAAAAAAAAAA7KpL"
    "AAAAAAAAAAAAAAAAAAAAAJsLCQAAAAAAAAAAADjelAAAAAAAAAAAKjDMAQAAAACAZC8L2AEb"
)


@pytest.fixture(autouse=True)
def _no_list_of_another_store():
    publishing._build.cache_clear()


def decode(value, media_type, **options):
    header = jwt.get_unverified_header(value)
    published = jwt.PyJWKSet.from_dict(content(new_client().get("/.well-known/jwks.json")))
    assert header["typ"] == media_type
    return jwt.decode(value, published[header["kid"]], ["RS256"], options=options)


def fetch(address):
    reply = new_client().get(address)
    assert reply["Content-Type"] == "application/statuslist+jwt", reply.content
    claims = decode(reply.content, "statuslist+jwt", require=["sub", "iat", "exp"])
    assert claims["sub"] == address
    return claims


def place_of(value):
    return decode(value, "at+jwt", verify_aud=False)["status"]["status_list"]


def refused(values):
    """The names of those whose bit is set, which must be those that verification refuses."""
    places = {name: place_of(value) for name, value in values.items()}
    addresses = {place["uri"] for place in places.values()}
    lists = {uri: BitArray.load(fetch(uri)["status_list"]) for uri in addresses}
    listed = {name for name, place in places.items() if lists[place["uri"]][place["idx"]]}
    assert listed == {name for name, value in values.items() if not store.is_active(value)}
    return listed


def issue(api, app, **body):
    return api.issue(app, format="jwt", **body)["access_token"]


def issue_at(pks, api, app, monkeypatch):
    with monkeypatch.context() as patch:
        offered = iter(pks)
        patch.setattr(bulk_inserts, "reserve_ids", lambda model, count: [next(offered)])
        return {pk: issue(api, app) for pk in pks}


def test_the_specifications_vectors(api, shop, monkeypatch, settings):
    assert encode(b"\xb9\xa3") == {"bits": 1, "lst": "eNrbuRgAAhcBXQ"}
    issue_at([SIZE + index for index in VECTOR_SET], api, shop, monkeypatch)
    store.revoke(app=shop.key.app.public_id)
    issue_at([SIZE + 1, 2 * SIZE - 1], api, shop, monkeypatch)

    claims = fetch(f"{settings.RESCIND_PUBLIC_URL}/oauth/status-lists/1")

    published = BitArray.load(claims["status_list"])
    assert published.lst == BitArray.from_b64(1, VECTOR).lst
    assert claims["ttl"] == claims["exp"] - claims["iat"] == settings.RESCIND_STATUS_LIST_TTL


def test_bits_at_the_edges_of_words_and_lists(api, shop, monkeypatch):
    pks = [*range(SIZE - 33, SIZE + 2)]
    values = issue_at(pks, api, shop, monkeypatch)
    assert refused(values) == set()

    store.revoke(app=shop.key.app.public_id)
    api.post("tokens/approve/", token=values[SIZE + 1])
    api.post("tokens/delete/", token=values[SIZE])

    assert refused(values) == set(pks[:-1])
    statuses = [new_client().get(f"/oauth/status-lists/{n}").status_code for n in (2, "01", 10**20)]
    assert statuses == [404] * 3
    assert new_client().post("/oauth/status-lists/0").status_code == 405


@pytest.mark.parametrize("sweep", [store.finish_sweeps, lambda: None], ids=["swept", "unswept"])
def test_it_follows_revocations_undo_and_approval(api, shop, other, sweep):
    pairs = itertools.product({"shop": shop, "other": other}.items(), ["ann", "bob"])
    values = {
        f"{n}-{user}": issue(api, app, end_user=user, refresh=True) for (n, app), user in pairs
    }

    def now_refused():
        sweep()
        return refused(values)

    by_app = api.revoke(app=shop.key.app.public_id)
    values["shop-later"] = issue(api, shop)
    assert now_refused() == {"shop-ann", "shop-bob"}
    api.revoke(end_user="ann", cascade=True)
    api.post(f"revocations/{by_app['id']}/undo/")
    assert now_refused() == {"shop-ann", "other-ann"}
    api.post("tokens/approve/", token=values["shop-ann"])
    api.post("tokens/revoke/", token=values["shop-later"])
    assert now_refused() == {"other-ann", "shop-later"}
    erasure.erase_end_user(store.ADMIN, EndUser.objects.get(external_id="bob"))
    rotate_signing_key(store.ADMIN)
    assert now_refused() == values.keys() - {"shop-ann"}
    for _ in range(9):  # more than are written into the statement
        store.revoke(app=other.key.app.public_id)
    assert now_refused() == values.keys() - {"shop-ann"}
    api.revoke(everything=True)
    assert now_refused() == values.keys()


def test_it_follows_keys_apps_developers_and_products(api):
    names = ["key_revoked", "key_expired", "app_revoked", "developer_inactive"]
    names.append("no_approved_product")
    orders, billing = store.make_product(), store.make_product("Billing")
    apps = {name: store.make_app() for name in names}
    apps["one product left"] = store.make_app(products=[orders, billing])
    values = {name: issue(api, app) for name, app in apps.items()}

    def set_all(verb, status, expires_at):
        Key.objects.filter(pk=apps["key_expired"].key.pk).update(expires_at=expires_at)
        content(api.post(f"keys/{apps['key_revoked'].key.client_id}/{verb}/"))
        content(api.post(f"apps/{apps['app_revoked'].key.app.public_id}/{verb}/"))
        developer = apps["developer_inactive"].key.app.developer
        content(api.post(f"developers/{developer.public_id}/{verb}/"))
        for name in ("no_approved_product", "one product left"):
            keys.set_binding_status(store.ADMIN, apps[name].key, orders, status)

    set_all("revoke", "revoked", Now() - timedelta(seconds=1))
    assert refused(values) == set(names)
    assert [verify(values[name]).rejection for name in names] == names
    set_all("approve", "approved", None)
    assert refused(values) == set()


@pytest.mark.parametrize("at_once", [1000, 0], ids=["at once", "by a worker"])
def test_a_deleted_token_stays_refused(api, shop, other, monkeypatch, at_once):
    monkeypatch.setattr(deletion, "REMOVED_AT_ONCE", at_once)
    values = {"alone": issue(api, other), "with its app": issue(api, shop)}
    values["kept"] = issue(api, other)

    api.post("tokens/delete/", token=values["alone"])
    api.delete(f"apps/{shop.key.app.public_id}/")

    assert refused(values) == {"alone", "with its app"}
    while deletion.advance_removal(shop.key.pk):
        pass
    publishing._build.cache_clear()
    assert (Token.objects.count(), Removal.objects.count()) == (1, 0)
    assert refused(values) == {"alone", "with its app"}


def test_a_caller_does_not_wait_for_a_list_that_another_is_building(api, shop):
    address = place_of(issue(api, shop))["uri"]
    before = fetch(address)
    store.revoke(app=shop.key.app.public_id)

    with publishing._building:
        assert fetch(address) == before
    assert fetch(address)["status_list"] != before["status_list"]


def test_a_browser_may_read_a_list_and_its_keys_but_nobody_a_past_list(db):
    for address in ["/oauth/status-lists/0", "/.well-known/jwks.json"]:
        assert new_client().get(address)["Access-Control-Allow-Origin"] == "*"
    assert new_client().get("/oauth/status-lists/0?time=1700000000").status_code == 501


@pytest.mark.parametrize(
    "by", ["scope", "product", "grant", "end_users", "tokens", "after", "block"]
)
def test_each_further_selector_and_a_block(db, by):
    maps = store.make_product("Maps", ["maps"])
    spared = store.issue(store.make_app(token_format="jwt"), end_user="bob").access
    app = store.make_app(token_format="jwt", products=[maps])
    hit = store.issue(app, end_user="ann", refresh=True).access
    values = {"scope": "maps", "product": "Maps", "grant": hit.token.grant_public_id}
    values |= {"end_users": ["ann"], "tokens": [hit.token.public_id], "after": hit.token.issued_at}
    if by == "block":
        block_end_user(store.ADMIN, "ann")
    else:
        store.revoke(**{by: values[by]}, everything=by == "after")
    assert set(refused({"hit": hit.value, "spared": spared.value})) == {"hit"}
