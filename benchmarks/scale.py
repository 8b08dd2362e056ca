"""Ten million tokens against a hundred thousand: verification, pages, and a worker's memory."""

import base64
import json
import re
import time
from pathlib import Path
from statistics import median

import requests

from benchmarks import load, stores
from benchmarks.results import Result, rates, times
from benchmarks.stores import seconds

PASSWORD = "a long enough phrase"
VIEWS = 7


def measure():
    with stores.serving(100_000) as small, stores.serving(10_000_000) as large:
        found = load.compare({"large": large.introspection(), "small": small.introspection()})
        yield rates(
            "Introspection at 10,000,000 tokens", found["large"], "100,000", found["small"], 0.8
        )
        size = large.value("SELECT pg_total_relation_size('tokens_token')") / 10_000_000
        yield Result("Bytes for each token, with its indexes", f"{size:,.0f}")
        yield from _pages(small, large)
        yield _memory(small, large)


def _addresses(store):
    api, app = store.api, store.big_app
    token = api.get("tokens/", app=app, kind="refresh")["results"][0]
    made = api.post("revocations/", end_user=token["end_user"])
    middle = store.db.execute(
        "SELECT issued_at::text, id::text FROM tokens_token "
        "ORDER BY issued_at, id OFFSET 5000 LIMIT 1"
    ).fetchone()
    deep = "cursor=" + base64.urlsafe_b64encode(json.dumps([False, *middle]).encode()).decode()
    filters = {
        "": "",
        ", deep": deep,
        " of an app": f"app={app}",
        " of an app, deep": f"app={app}&{deep}",
        " of a developer": f"developer={token['developer']}",
        " of a key": f"key={token['key']}",
        " of an end user": f"end_user={token['end_user']}",
        ", refresh": "kind=refresh",
        " used from an address": "used_from=203.0.113.9",
        " used from a network": "used_from=192.0.2.0/24",
        " used lately": f"used_after={int(time.time() - 3600) * 1000}",
        " unused": f"unused_since={int(time.time() - 14 * 86400) * 1000}",
        ", codes": "kind=code",
        ", revoked": "status=revoked",
        ", active": "active=true",
        " of a revocation": f"revocation={made['id']}",
    }
    lists = {f"tokens{name}": f"tokens/?{query}" for name, query in filters.items()}
    lists |= {
        name: f"{name}/"
        for name in ["apps", "keys", "developers", "products", "end-users", "revocations"]
    }
    console = {name: f"/{route}" for name, route in lists.items()} | {
        "overview": "/",
        "audit": "/audit/",
        "a token": f"/tokens/{token['id']}/",
        "an app": f"/apps/{app}/",
        "a key": "/keys/1/",
        "a product": "/products/1/",
        "a developer": f"/developers/{token['developer']}/",
        "an end user": "/end-users/usr_9e3779b97f4a7c15/",
        "a revocation": f"/revocations/{made['id']}/",
        "a new revocation": f"/revocations/new/?app={app}",
    }
    rest = {
        f"REST {name}": f"/api/v1/{route}"
        for name, route in (lists | {"audit": "audit-events/"}).items()
    }
    return {f"console {name}": address for name, address in console.items()} | rest


def _signed_in(store):
    store.rescind.run(
        "operator", "create", "bench", "--role", "admin", "--password-stdin", stdin=PASSWORD
    )
    session, address = requests.Session(), f"{store.url}/sign-in/"
    csrf = re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', session.get(address).text)[1]
    session.post(address, {"username": "bench", "password": PASSWORD, "csrfmiddlewaretoken": csrf})
    session.headers["Authorization"] = f"Bearer {store.api.key}"

    def view(route):
        reply = session.get(store.url + route, allow_redirects=False)
        assert reply.status_code == 200, (route, reply.status_code)

    return {name: lambda at=route: view(at) for name, route in _addresses(store).items()}


def _pages(small, large):
    sides, found = (_signed_in(large), _signed_in(small)), []
    for name in sides[0]:
        rounds = [[seconds(side[name]) for side in sides] for _ in range(VIEWS)]
        ours, theirs = map(median, zip(*rounds, strict=True))
        found.append(times(f"Page at 10,000,000 tokens: {name}", ours, "100,000", theirs, 2))
    found.sort(key=lambda result: result.ratio, reverse=True)
    yield Result(
        f"Median of {len(found)} pages and lists", "", "", median(r.ratio for r in found), at_most=2
    )
    yield from (
        result
        for place, result in enumerate(found)
        if place < 2 or result.ratio > 2 or "used" in result.work
    )


def _memory(small, large):
    living = f"SELECT issued_at FROM tokens_token WHERE {stores.LIVE} ORDER BY issued_at"
    cut_off = large.value(f"{living} OFFSET 5000000 LIMIT 1").isoformat()
    peaks = []
    for store, selection in [(large, {"before": cut_off}), (small, {"cascade": True})]:
        worker = store.start_worker()
        made = store.api.post("revocations/", everything=True, **selection)
        store.wait_for_sweeps()
        status = Path(f"/proc/{worker.child.pid}/status").read_text()
        total = store.api.get(f"revocations/{made['id']}/")["total"]
        peaks.append((int(re.search(r"VmHWM:\s*(\d+)", status)[1]) / 1024, total))
    (ours, many), (theirs, few) = peaks
    work, against = f"Peak memory of a worker sweeping {many:,}", f"{few:,}: {theirs:.0f} MB"
    return Result(work, f"{ours:.0f} MB", against, ours / theirs, at_most=1.2)
