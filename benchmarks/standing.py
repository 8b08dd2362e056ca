"""Verification with very many revocations standing."""

from functools import partial

from benchmarks import load, stores
from benchmarks.results import rates

COUNT, ON_THE_APP = 1_000_000, 1000
OF_EACH_KIND, LONG_LISTS, LONGEST = 1000, 10, 100_000
EARLIER = {"before": "before - n * interval '1 second'"}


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
    _copy(store, 1, ON_THE_APP, EARLIER)
    person = {"end_user_id": "n", "anchor": "anchor + (n - end_user_id) * 8"}
    _copy(store, 2, COUNT - ON_THE_APP, EARLIER | person)
    store.settle()


def _add_further_revocations(store):
    """Scopes and products that no token has, and otherwise cut-offs from before the tokens."""
    post = partial(store.api.post, "revocations/", before=stores.LONG_AGO)
    [token] = store.api.get("tokens/?kind=refresh&limit=1")["results"]
    now = {"before": "created_at"}
    for selection, changed in [
        ({"scope": "scope:1"}, now | {"scope": "'scope:' || n"}),
        ({"product": "Orders"}, now | {"product_id": "1000 + n"}),
        ({"grant": token["grant"]}, {"grant_id": "n", "anchor": "anchor + (n - grant_id) * 8"}),
        ({"everything": True, "after": "2019-01-01T00:00Z"}, EARLIER),
        ({"end_users": ["user0001@example.com"]}, {}),
        ({"tokens": [token["id"]]}, {}),
    ]:
        post(**selection)
        original = store.value("SELECT max(id) FROM tokens_revocation")
        _copy(store, original, OF_EACH_KIND, changed)
        store.db.execute(  # each copy of a list names another end user or token
            "INSERT INTO tokens_listentry (revocation_id, key, end_user_id, token_id) "
            "SELECT revocation_id + n, key + n * 8, end_user_id + n, token_id + n "
            "FROM tokens_listentry, generate_series(1, %s) AS n WHERE revocation_id = %s",
            [OF_EACH_KIND - 1, original],
        )
    store.settle()
    names = [name for (name,) in store.db.execute("SELECT external_id FROM tokens_enduser")]
    ids = store.token_ids(LONGEST)
    for number in range(LONG_LISTS // 2):
        post(end_users=names + [f"list-{number}-{n}" for n in range(LONGEST - len(names))])
        post(tokens=ids)
    store.settle()


def _copy(store, original, count, changed):
    """Until there are `count`. `changed` has SQL for columns, in which `n` numbers the copy."""
    described = store.db.execute("SELECT * FROM tokens_revocation LIMIT 0").description
    columns = [column.name for column in described if column.name != "id"]
    values = ", ".join(changed.get(name, f'"{name}"') for name in columns)
    store.db.execute(
        f"INSERT INTO tokens_revocation ({', '.join(columns)}) SELECT {values} "
        f"FROM tokens_revocation, generate_series(2, {count}) AS n WHERE id = {original}"
    )
