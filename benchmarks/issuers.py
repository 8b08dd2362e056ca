"""Another issuer's JWTs: at first sight, afterwards, and under a flood of forged ones."""

import hashlib
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from benchmarks import load, stores
from benchmarks.results import Result, rates
from tests.issuers.provider import AUDIENCE, Provider

SECONDS, MOST_PER_SECOND = 3, 5000


def measure():
    with (
        stores.serving(200_000, RESCIND_ISSUER_ALLOW_PRIVATE="true") as store,
        Provider() as issuer,
    ):
        store.api.post("issuers/", name="corp", issuer=issuer.url, audience=AUDIENCE)
        store.api.post("revocations/", end_user="corp:someone")
        rounds = [_first_sights(store, issuer, number) for number in range(load.ROUNDS)]
        rate = load.median([rate for rate, _ in rounds])
        work = "First sights, each of a new session, 64 connections"
        yield Result(work, str(rate), "1,000/s", rate.per_second / 1000, at_least=1)

        known = _checks(store, _adopted(store, rounds[0][1])[:5000])
        store.settle()
        found = load.compare({"adopted": known, "opaque": store.forward_auth()}, slices=3)
        yield rates(
            "Forward auth of adopted JWTs", found["adopted"], "opaque", found["opaque"], 0.8
        )
        yield _under_a_flood(store, issuer, found["opaque"])


def _checks(store, values):
    return replace(store.forward_auth(), requests=[(f"Bearer {value}", "") for value in values])


def _adopted(store, values):
    """A round ends before it has shown them all."""
    digests = {hashlib.sha256(value.encode()).digest(): value for value in values}
    query = "SELECT digest FROM tokens_token WHERE digest = ANY(%s)"
    while len(found := store.db.execute(query, [list(digests)]).fetchall()) < 5000:
        replace(_checks(store, values), connections=64).run(SECONDS)
    return [digests[digest] for (digest,) in found]


def _first_sights(store, issuer, number):
    expires = int(time.time()) + 3600
    values = [
        issuer.token(
            sub=f"user-{n // 4}", sid=f"{number}-{n}", client_id=f"app-{n % 5}", exp=expires
        )
        for n in range(SECONDS * MOST_PER_SECOND)
    ]
    rate = replace(_checks(store, values), connections=64).run(SECONDS)
    assert rate.per_second < MOST_PER_SECOND, "some were seen twice"
    return rate, values


def _under_a_flood(store, issuer, alone):
    signature = issuer.token().rpartition(".")[2]
    forged = [f"{issuer.token().rpartition('.')[0]}.{signature}" for _ in range(500)]
    flood = replace(store.introspection(forged), expected='"active":false', connections=16)
    with ThreadPoolExecutor(1) as thread:
        flooding = thread.submit(flood.run, 5)
        rate = store.forward_auth().run(4)
        flooding.result()
    return rates("Forward auth beside as many callers with forged JWTs", rate, "alone", alone)
