"""What recording usage costs checks, and whether its tables bloat."""

import random
import subprocess
import sys
import time
from dataclasses import replace

from benchmarks import load, stores
from benchmarks.results import Result, rates

DISTINCT = 100_000
WRITES_IN_AN_HOUR = 900
BUSY_TOKENS = 2000
TABLES = ["tokens_tokenusage", "tokens_tokenaddress"]
# Drives the real writer, with a clock that moves on four seconds for each write.
AN_HOUR = f"""
import django, time
django.setup()
from tokens.actions.usage import counting, writing
began = time.time()
for turn in range({{}}):
    counting.time = lambda: began + 4 * turn
    for pk in range(1, {BUSY_TOKENS + 1}):
        counting.note_check(pk, 1, "192.0.2.1", accepted=True)
    writing.write_waiting()
"""


def measure():
    with (
        stores.serving(200_000) as recording,
        stores.serving(200_000, RESCIND_USAGE="off") as off,
    ):
        loads = {"on": _introspection(recording), "off": _introspection(off)}
        loads["on"].run(seconds=15)  # so that each token has its row, as on a node that has run
        # Long turns, each of which includes its own writes, and then lets the last one end.
        turns = [{name: _turn(each) for name, each in loads.items()} for _ in range(load.ROUNDS)]
        on, without = (load.median([turn[name] for turn in turns]) for name in loads)
        work = f"Introspection of {DISTINCT:,} distinct tokens, with usage and addresses recorded"
        yield rates(work, on, "off", without, 0.9)
    with stores.serving(100_000) as store:
        yield _bloat(store)


def _introspection(store):
    values = store.db.execute(
        "UPDATE tokens_token SET digest = sha256(CAST('rsc_at_' || md5(id::text) AS bytea)) "
        f"WHERE id IN (SELECT id FROM tokens_token WHERE {stores.LIVE} LIMIT {DISTINCT}) "
        "RETURNING 'rsc_at_' || md5(id::text) || '&client_ip=198.51.100.' || id % 250"
    ).fetchall()
    store.db.execute("VACUUM FULL tokens_token")
    store.settle()
    bodies = random.sample([value for (value,) in values], DISTINCT)
    return replace(store.introspection(bodies), connections=64)


def _turn(each):
    rate = each.run(seconds=16)
    time.sleep(5)
    return rate


def _bloat(store):
    """Autovacuum is off, so it is no thanks to that."""
    for table in TABLES:
        store.db.execute(f"TRUNCATE {table}")
        store.db.execute(f"ALTER TABLE {table} SET (autovacuum_enabled = false)")
    sizes = []
    for writes in (1, WRITES_IN_AN_HOUR):
        environment = store.rescind.environment | {"DJANGO_SETTINGS_MODULE": "console.settings"}
        subprocess.run([sys.executable, "-c", AN_HOUR.format(writes)], env=environment, check=True)
        sizes.append(sum(store.value("SELECT pg_total_relation_size(%s)", t) for t in TABLES) / 1e6)
    work = f"Usage tables after an hour's {WRITES_IN_AN_HOUR * BUSY_TOKENS:,} updates"
    return Result(
        work, f"{sizes[1]:.1f} MB", f"before: {sizes[0]:.1f} MB", sizes[1] / sizes[0], at_most=2
    )
