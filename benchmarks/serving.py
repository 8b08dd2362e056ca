"""Verifying and issuing, beside the peers and release 1.0.0."""

from dataclasses import replace

from benchmarks import chart, load, peers, stores
from benchmarks.results import Result, rates

TOKENS = 200_000
# By the number of connections: the least ratio to oidc-provider, of introspection and of issuing.
TARGETS = {16: (1.6, 1.1), 64: (2.25, 2)}


def measure():
    with stores.serving(TOKENS) as store:
        with peers.toolkit() as toolkit, peers.provider() as provider:
            for connections in TARGETS:
                yield from _beside_the_peers(store, toolkit, provider, connections)
        yield from _with_one_connection(store)
        yield _with_fifty_products(store)


def _beside_the_peers(store, toolkit, provider, connections):
    def compare(loads):
        return load.compare(
            {n: replace(each, connections=connections) for n, each in loads.items()}
        )

    checks = compare(
        {
            "Rescind": store.introspection(),
            "Rescind, forward auth": store.forward_auth(),
            "oidc-provider": provider[0],
            "toolkit": toolkit[0],
        }
    )
    issues = compare(
        {"Rescind": store.issuing(), "oidc-provider": provider[1], "toolkit": toolkit[1]}
    )
    store.settle()
    if connections == max(TARGETS):
        chart.draw(checks)
    found = {"Introspection": checks, "Issuing": issues}
    for (work, each), target in zip(found.items(), TARGETS[connections], strict=True):
        work = f"{work}, {connections} connections"
        yield rates(work, each["Rescind"], "oidc-provider", each["oidc-provider"], target)
        yield rates(work, each["Rescind"], "toolkit", each["toolkit"], 10)
    work = f"Forward auth, {connections} connections"
    yield rates(work, checks["Rescind, forward auth"], "introspection", checks["Rescind"], 1)


def _with_one_connection(store):
    loads = {
        "Introspection": store.introspection(),
        "Forward auth": store.forward_auth(),
        "Issuing": store.issuing(),
    }
    with peers.release(store) as url:
        for work, ours in loads.items():
            ours = replace(ours, connections=1)
            theirs = replace(ours, url=ours.url.replace(store.url, url))
            found = load.compare({"now": ours, "then": theirs}, slices=3)
            now, then = found["now"].median_ms, found["then"].median_ms
            yield Result(
                f"{work}, one connection",
                f"median {now:.2f} ms",
                f"1.0.0: {then:.2f} ms",
                now / then,
                at_most=1,
            )


def _with_fifty_products(store):
    names = [f"Product {number}" for number in range(50)]
    for number, name in enumerate(names):
        store.api.post("products/", name=name, scopes=[f"read:{number}", f"write:{number}"])
    many = store.add_client("Fifty products", names)
    found = load.compare({"many": store.issuing(many), "one": store.issuing()}, slices=3)
    return rates("Issuing for a key with 50 products", found["many"], "one", found["one"], 0.5)
