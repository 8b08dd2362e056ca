"""Previewing, revoking, sweeping and undoing a million tokens."""

import time
from statistics import median

from benchmarks import load, peers, stores
from benchmarks.results import Result, rates, times
from benchmarks.stores import seconds

REPLIES = 21


def measure():
    with stores.serving(2_500_000) as store:  # of which Big App has a million living access tokens
        count = store.api.post("revocations/preview/", app=store.big_app)["total"]
        yield from _preview(store, count)
        yield from _replies(store, count)
        yield from _replies_by_further_selectors(store)
        yield from _long_lists(store)
        # What is left to sweep would only delay the rest.
        store.db.execute("UPDATE tokens_sweep SET finished_at = now()")
        store.start_worker()
        yield from _sweeps(store, count)
        yield from _during_a_sweep(store)


def _covered(store):
    alive = "revoked_at IS NULL AND (expires_at IS NULL OR expires_at > now())"
    return f"app_id = {store.big_app_row} AND kind = 'access' AND {alive}"


def _preview(store, count):
    rounds = [
        (
            seconds(lambda: store.api.post("revocations/preview/", app=store.big_app)),
            seconds(
                lambda: store.value(f"SELECT count(*) FROM tokens_token WHERE {_covered(store)}")
            ),
        )
        for _ in range(load.ROUNDS)
    ]
    ours, bare = map(median, zip(*rounds, strict=True))
    yield times(f"Exact preview of {count:,}", ours, "a bare count", bare, 5)


def _revoke_and_undo(store, selection, between=lambda: None):
    began = time.perf_counter()
    made = store.api.post("revocations/", **selection)
    revoking = time.perf_counter() - began
    between()
    return revoking, seconds(lambda: store.api.post(f"revocations/{made['id']}/undo/"))


def _replies(store, count):
    """With no worker running. After each reply, every known token is checked for a second."""
    person = store.value(
        "SELECT external_id FROM tokens_enduser AS person WHERE (SELECT count(*) FROM tokens_token "
        f"WHERE end_user_id = person.id AND {stores.LIVE}) = 10 LIMIT 1"
    )
    big, small = {"app": store.big_app}, {"end_user": person}
    rounds = [
        (*_revoke_and_undo(store, big), *_revoke_and_undo(store, small)) for _ in range(REPLIES)
    ]
    revoke, undo, small_revoke, small_undo = map(median, zip(*rounds, strict=True))
    accepted = store.introspection()
    refused = load.Load(accepted.url, accepted.requests, '"active": ?false')
    _revoke_and_undo(store, big, between=lambda: refused.run(seconds=2))
    accepted.run(seconds=2)
    yield times(f"Reply to revoking {count:,}", revoke, "10 tokens", small_revoke, 2)
    yield times("Reply to its undo", undo, "10 tokens", small_undo, 2)


def _replies_by_further_selectors(store):
    store.api.post("products/", name="Rare", scopes=["rare"])
    store.add_client("Rare", ["Rare"])
    [key] = store.api.get("apps/?name=Rare")["results"][0]["keys"]
    ten = [store.api.post("tokens/", client_id=key["client_id"]) for _ in range(10)]
    common = store.value(f"SELECT scope FROM tokens_token WHERE {_covered(store)} LIMIT 1")
    pairs = {
        "scope": ({"scope": common.split()[0]}, {"scope": "rare"}),
        "product": ({"product": "Orders"}, {"product": "Rare"}),
        "window": tuple(
            {"everything": True, "after": t} for t in (stores.LONG_AGO, ten[0]["issued_at"])
        ),
    }
    for name, selections in pairs.items():
        big, small = (each | {"cascade": True} for each in selections)
        count = store.api.post("revocations/preview/", **big)["total"]
        rounds = [
            (_revoke_and_undo(store, big)[0], _revoke_and_undo(store, small)[0])
            for _ in range(REPLIES // 3)
        ]
        many, few = map(median, zip(*rounds, strict=True))
        yield times(f"Reply to revoking {count:,} by {name}", many, "10 tokens", few, 2)


def _long_lists(store):
    """Half of the end users have tokens, and half are new each time."""
    query = "SELECT external_id FROM tokens_enduser ORDER BY id LIMIT 50000"
    known = [name for (name,) in store.db.execute(query)]
    ids = store.token_ids(100_000)
    lists = {
        "end_users": lambda turn: known + [f"new-{turn}-{n}" for n in range(len(known))],
        "tokens": lambda turn: ids,
    }
    for name, listed in lists.items():
        took = median(_revoke_and_undo(store, {name: listed(n)})[0] for n in range(load.ROUNDS))
        yield times(f"Reply to a list of 100,000 `{name}`", took, "the limit", 5, 1)


def _swept(store, route, **body):
    store.settle()
    began = time.perf_counter()
    made = store.api.post(route, **body)
    store.wait_for_sweeps()
    return store.api.get(f"revocations/{made['id']}/"), time.perf_counter() - began


def _sweeps(store, count):
    rounds = []
    for _ in range(load.ROUNDS):
        made, marking = _swept(store, "revocations/", app=store.big_app)
        undone, clearing = _swept(store, f"revocations/{made['id']}/undo/")
        # Some demo tokens expire while this runs.
        assert count * 0.999 < undone["undo"]["total"] <= made["total"] <= count
        store.settle()
        update = f"UPDATE tokens_token SET marked_by_id = NULL WHERE {_covered(store)}"
        rounds.append((marking, clearing, seconds(lambda sql=update: store.db.execute(sql))))
    marking, clearing, raw = map(median, zip(*rounds, strict=True))
    ours, toolkit = (
        f"{marking:.1f} s, {count / marking:,.0f}/s",
        peers.toolkit_revocations_per_second(),
    )
    work = f"Sweep of {count:,}"
    yield Result(work, ours, f"toolkit's loop: {toolkit:,.0f}/s", count / marking / toolkit, 150)
    yield Result(work, ours, f"one raw UPDATE: {count / raw:,.0f}/s", raw / marking, 0.5)
    yield times("Sweep after its undo", clearing, "that sweep", marking, 2)


def _during_a_sweep(store):
    checks, idle, busy = store.introspection(store.other_tokens), [], []
    for _ in range(load.ROUNDS):
        store.settle()
        idle.append(checks.run())
        made = store.api.post("revocations/", app=store.big_app)
        busy.append(checks.run())
        assert store.is_sweeping(), "the sweep ended before the load did"
        store.api.post(f"revocations/{made['id']}/undo/")
        store.wait_for_sweeps()
    yield rates(
        "Introspection during that sweep", load.median(busy), "idle", load.median(idle), 0.5
    )
