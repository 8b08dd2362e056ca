"""Verification with very many revocations standing."""

from functools import partial

from benchmarks import load, stores
from benchmarks.results import rates

COUNT, ON_THE_APP = 1_000_000, 1000
OF_EACH_KIND, LONG_LISTS, LONGEST = 1000, 10, 100_000


def measure():
    with stores.serving(200_000) as bare:
        works = {
            f"{COUNT:,} standing revocations, {ON_THE_APP:,} on the token's app": _add_revocations,
            f"{OF_EACH_KIND:,} by each further selector, and {LONG_LISTS} lists of {LONGEST:,}": (
                _add_further_revocations
            ),
        }
        for work, add in works.items():
            with stores.serving(200_000) as laden:
                add(laden)
                found = load.compare({"laden": laden.introspection(), "bare": bare.introspection()})
            yield rates(f"Introspection with {work}", found["laden"], "none", found["bare"], 0.8)


def _add_revocations(store):
    """Copies of two real ones, with cut-offs from before the tokens, which so stay active.

    The rest are spread over end users, the tokens' own among them.
    """
    old = stores.LONG_AGO
    store.api.post("revocations/", app=store.big_app, before=old)
    store.api.post("revocations/", end_user="user0001@example.com", before=old)
    described = store.db.execute("SELECT * FROM tokens_revocation LIMIT 0").description
    columns = [column.name for column in described if column.name != "id"]
    earlier = {"before": "before - n * interval '1 second'"}
    person = {"end_user_id": "n", "anchor": "anchor + (n - end_user_id) * 8"}
    for original, count, changed in [
        (1, ON_THE_APP, earlier),
        (2, COUNT - ON_THE_APP, earlier | person),
    ]:
        values = ", ".join(changed.get(name, f'"{name}"') for name in columns)
        store.db.execute(
            f"INSERT INTO tokens_revocation ({', '.join(columns)}) SELECT {values} "
            f"FROM tokens_revocation, generate_series(2, {count}) AS n WHERE id = {original}"
        )
    store.settle()


def _add_further_revocations(store):
    """Scopes and products that no token has, and otherwise cut-offs from before the tokens."""
    post, old = partial(store.api.post, "revocations/"), stores.LONG_AGO
    grants = store.api.get("tokens/?kind=refresh&limit=500")["results"]
    for number in range(OF_EACH_KIND):
        store.api.post("products/", name=f"Product {number}")
        start = f"2019-01-01T00:{number // 60:02}:{number % 60:02}Z"
        token = grants[number % len(grants)]
        post(scope=f"scope:{number}", before=old)
        post(product=f"Product {number}", before=old)
        post(grant=token["grant"], before=old)
        post(everything=True, after=start, before=old)
        post(end_users=[f"user{number:04}@example.com", f"other-{number}"], before=old)
        post(tokens=[token["id"]], cascade=True, before=old)
    # Made with this cut-off, each reply would first search the store for a match to warn about.
    store.db.execute("UPDATE tokens_revocation SET before = created_at WHERE anchor IN (-1, -2)")
    names = [name for (name,) in store.db.execute("SELECT external_id FROM tokens_enduser")]
    ids = store.token_ids(LONGEST)
    for number in range(LONG_LISTS // 2):
        new = [f"list-{number}-{n}" for n in range(LONGEST - len(names))]
        post(end_users=names + new, before=old)
        post(tokens=ids, before=old)
    store.settle()
