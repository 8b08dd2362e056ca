"""Verification with a million revocations standing."""

from benchmarks import load, stores
from benchmarks.results import rates

COUNT, ON_THE_APP = 1_000_000, 1000


def measure():
    with stores.serving(100_000) as bare, stores.serving(100_000) as laden:
        _add_revocations(laden)
        found = load.compare({"laden": laden.introspection(), "bare": bare.introspection()})
    work = f"Introspection with {COUNT:,} standing revocations, {ON_THE_APP:,} on the token's app"
    yield rates(work, found["laden"], "none", found["bare"], 0.8)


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
