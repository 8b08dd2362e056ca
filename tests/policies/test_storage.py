import json
from datetime import timedelta

import pytest
from django.utils import timezone

from tests.support import store
from tests.support.http import all_rows, content
from tests.support.proxies import deploy, fault, policy, show, shown
from tokens.actions import proxies, proxy_storage
from tokens.models import CacheEntry, MapEntry
from tokens.queries.proxy_storage import map_value

pytestmark = pytest.mark.django_db

KEY = '<Key><Parameter ref="request.queryparam.k"/></Key>'


def cache(kind, body="", scope="Global", fragments="kl"):
    key = "".join(f'<KeyFragment ref="request.queryparam.{name}"/>' for name in fragments)
    return policy(f"{kind}Cache", f"<CacheKey>{key}</CacheKey><Scope>{scope}</Scope>{body}", kind)


def populating(expiry="", **options):
    body = f"<Source>request.queryparam.v</Source><ExpirySettings>{expiry}</ExpirySettings>"
    return deploy(cache("Populate", body, **options))


def looking(**options):
    then = show("v", "lookupcache.Lookup.cachehit")
    return deploy(cache("Lookup", "<AssignTo>v</AssignTo>", **options), then)


def test_a_cache_is_shared_encrypted_and_expires():
    reader = looking()
    populating("<TimeoutInSec>60</TimeoutInSec>").get(k="plain-key", v="plain-value")
    assert shown(reader.get(k="plain-key")) == ["plain-value", "true"]
    assert shown(reader.get(k="other")) == ["unset", "false"]
    assert "plain-" not in str(all_rows())
    left = CacheEntry.objects.get().expires_at - timezone.now()
    assert timedelta(seconds=50) < left <= timedelta(seconds=60)
    CacheEntry.objects.update(expires_at=timezone.now() - timedelta(minutes=5))
    assert shown(reader.get(k="plain-key")) == ["unset", "false"]


def test_an_exclusive_entry_is_its_proxys_alone():
    populating(scope="Exclusive").get(k="a", v="b")
    assert shown(looking(scope="Exclusive").get(k="a")) == ["unset", "false"]


def test_invalidating_one_entry_or_its_children():
    writer, reader = populating(), looking()
    keys = [{"k": "a", "l": "1"}, {"k": "a", "l": "2"}, {"k": "b", "l": "1"}]
    for key in keys:
        writer.get(v="x", **key)
    deploy(cache("Invalidate")).get(**keys[0])
    assert [shown(reader.get(**key))[0] for key in keys] == ["unset", "x", "x"]
    children = cache("Invalidate", "<PurgeChildEntries>true</PurgeChildEntries>", fragments="k")
    deploy(children).get(k="a")
    assert [shown(reader.get(**key))[0] for key in keys] == ["unset", "unset", "x"]


def test_a_cache_has_limits(monkeypatch):
    monkeypatch.setattr(proxy_storage, "MAX_CACHE_ENTRIES", 3)
    monkeypatch.setattr(proxy_storage, "TRIM_EVERY", 1)
    writer = populating()
    for number in range(6):
        writer.get(k=number, v="x")
    assert CacheEntry.objects.count() == 3
    assert fault(writer.get(k="k" * 3000, v="x"))[1].endswith("EntryCannotBeCached")


def mapped(body, scope="environment"):
    step = policy("KeyValueMapOperations", f"{body}<Scope>{scope}</Scope>", mapIdentifier="m")
    return deploy(step, show("v"))


def test_put_get_and_delete():
    values = '<Value ref="request.queryparam.v"/><Value>second</Value>'
    reader = mapped(f'<Get assignTo="v">{KEY}</Get>')
    mapped(f"<Put>{KEY}{values}</Put>").get(k="plain-key", v="plain-value")
    mapped(f'<Put override="false">{KEY}{values}</Put>').get(k="plain-key", v="other")
    assert shown(reader.get(k="plain-key")) == ["plain-value,second"]
    assert shown(mapped(f'<Get assignTo="v" index="2">{KEY}</Get>').get(k="plain-key")) == [
        "second"
    ]
    assert shown(mapped(f'<Get assignTo="v">{KEY}</Get>', "apiproxy").get(k="plain-key")) == [
        "unset"
    ]
    assert "plain-" not in str(all_rows())
    mapped(f"<Delete>{KEY}</Delete>").get(k="plain-key")
    assert shown(reader.get(k="plain-key")) == ["unset"]


def test_initial_entries_come_and_go_with_the_proxy():
    entry = "<Entry><Key><Parameter>a</Parameter></Key><Value>b</Value></Entry>"
    proxy = mapped(
        f'<InitialEntries>{entry}</InitialEntries><Get assignTo="v">{KEY}</Get>', "apiproxy"
    )
    assert shown(proxy.get(k="a")) == ["b"]
    proxies.delete_proxy(store.ADMIN, proxy.revision.proxy)
    assert not MapEntry.objects.exists()


def test_rest_fills_a_map_and_never_shows_a_value(api, monkeypatch):
    assert content(api.patch("maps/m/", entries={"a": "hidden", "b": "c"}))["keys"] == ["a", "b"]
    assert content(api.patch("maps/m/", entries={"b": None})) == {"name": "m", "keys": ["a"]}
    assert content(api.get("maps/"))["results"] == [{"name": "m", "size": 1}]
    monkeypatch.setattr(proxy_storage, "MAX_MAP_ENTRIES", 1)
    assert api.patch("maps/m/", entries={"a": "changed", "z": "z"}).status_code == 400
    assert shown(mapped(f'<Get assignTo="v">{KEY}</Get>').get(k="a")) == ["hidden"]
    assert (api.delete("maps/m/").status_code, api.get("maps/m/").status_code) == (204, 404)


def test_a_token_that_is_a_key_is_not_shown(api, shop):
    value = store.issue(shop).access.value
    mapped(f"<Put>{KEY}<Value>v</Value></Put>").get(k=value)
    [key] = content(api.get("maps/m/"))["keys"]
    assert value not in key


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "export",
    [
        {"a": "é"},
        {"name": "m", "entry": [{"name": "a", "value": "é"}]},
        {"keyValueEntries": [{"name": "a", "value": "é"}], "nextPageToken": ""},
    ],
)
def test_the_command_loads_apigees_exports(rescind, tmp_path, export, encoding):
    (tmp_path / "map.json").write_text(json.dumps(export, ensure_ascii=False), encoding)
    rescind("map", "load", "m", tmp_path / "map.json")
    assert map_value("m", "a") == "é"
    assert rescind("map", "list", "m").stdout.split() == ["KEY", "a"]
    rescind("map", "delete", "m", "a")
    assert map_value("m", "a") is None
