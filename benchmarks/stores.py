"""A running Rescind with a store of a given size, and tokens whose values are known."""

import random
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import psycopg

from benchmarks import load
from tests.support.deployment import deployment, wait_for

SEED_TOKENS = 100_000
KNOWN_TOKENS = 5000
RUN = 200  # tokens that are copied together, so that a page holds the demo's mix of apps
LONG_AGO = "2020-01-01T00:00:00Z"  # before every token
LIVE = "kind = 'access' AND revoked_at IS NULL AND expires_at > now() + '1 day'"


class Store:
    def __init__(self, rescind, tokens):
        self.rescind = rescind
        self.database_url = rescind.environment["RESCIND_DATABASE_URL"]
        self.db = psycopg.connect(self.database_url, autocommit=True)
        rescind.run("demo", "--tokens", SEED_TOKENS, "--end-users", SEED_TOKENS // 14)
        self.big_app, self.big_app_row = self.db.execute(
            "SELECT public_id, id FROM tokens_app WHERE name = 'Big App'"
        ).fetchone()
        if tokens > SEED_TOKENS:
            self._multiply(tokens // SEED_TOKENS)
        self.big_apps_tokens = self._make_known(f"app_id = {self.big_app_row}", tokens)
        self.other_tokens = self._make_known(f"app_id <> {self.big_app_row}", tokens)
        self.settle()

    def serve(self):
        self.server = self.rescind.serve("--no-worker")
        self.url, self.api = self.rescind.url, self.rescind.api()
        self.authorization = self.add_client("Gateway", ["Orders"], gateway=True)

    def add_client(self, name, products, **fields):
        """Its Authorization header."""
        developer = self.api.get("developers/")["results"][0]["id"]
        app = self.api.post("apps/", name=name, developer=developer, products=products, **fields)
        return load.basic(app["keys"][0]["client_id"], app["keys"][0]["client_secret"])

    def forward_auth(self):
        bearers = [(f"Bearer {token}", "") for token in self.big_apps_tokens]
        return load.Load(f"{self.url}/oauth/verify", bearers, "", "GET")

    def issuing(self, authorization=None):
        return load.issuing(f"{self.url}/oauth/token", authorization or self.authorization)

    def introspection(self, tokens=None):
        address = f"{self.url}/oauth/introspect"
        return load.introspection(address, self.authorization, tokens or self.big_apps_tokens)

    def value(self, query, *values):
        return self.db.execute(query, values or None).fetchone()[0]

    def token_ids(self, count):
        ids, route = [], "tokens/?limit=500"
        while len(ids) < count:
            page = self.api.get(route)
            ids += [row["id"] for row in page["results"]]
            route = page["next"].partition("/api/v1/")[2]
        return ids[:count]

    def settle(self):
        """As autovacuum and the checkpointer would leave it, so that neither runs in a round."""
        self.db.execute("VACUUM ANALYZE")
        self.db.execute("CHECKPOINT")

    def is_sweeping(self):
        return self.value("SELECT count(*) FROM tokens_sweep WHERE finished_at IS NULL") > 0

    def wait_for_sweeps(self):
        while self.is_sweeping():
            time.sleep(0.05)

    def start_worker(self):
        worker = self.rescind.start_worker()
        wait_for(lambda: not self.is_sweeping(), "earlier sweeps")
        return worker

    def _make_known(self, condition, size):
        """Give known values to tokens from all over the table."""
        sample = random.sample(range(1, size), KNOWN_TOKENS * 4)
        chosen = f"SELECT id FROM tokens_token WHERE id = ANY(%s) AND {condition} AND {LIVE}"
        rows = self.db.execute(
            "UPDATE tokens_token SET digest = sha256(CAST('rsc_at_' || md5(id::text) AS bytea)) "
            f"WHERE id IN ({chosen} ORDER BY random() LIMIT {KNOWN_TOKENS}) "
            "RETURNING 'rsc_at_' || md5(id::text)",
            [sample],
        ).fetchall()
        return random.sample([value for (value,) in rows], len(rows))

    def _multiply(self, factor):
        """Copy each demo token in SQL and index afterwards, which is ten times as quick."""
        execute = self.db.execute
        execute("SET maintenance_work_mem = '1GB'")
        indexes = execute(
            "SELECT indexname, indexdef FROM pg_indexes "
            "WHERE tablename = 'tokens_token' AND indexname LIKE 'token\\_by%'"
        ).fetchall()
        columns = [c.name for c in execute("SELECT * FROM tokens_token LIMIT 0").description]
        people = self.value("SELECT max(id) FROM tokens_enduser")
        changed = {
            name: f"(({name} - 1) / {RUN} * {factor} + n) * {RUN} + ({name} - 1) % {RUN} + 1"
            for name in ("id", "grant_id", "partner_id")
        }
        changed |= {
            "digest": "sha256(digest || int4send(n))",
            "end_user_id": f"end_user_id + n * {people}",
        }
        execute("CREATE TEMP TABLE seed AS SELECT * FROM tokens_token ORDER BY id")
        execute("CREATE INDEX ON seed (id)")
        execute("TRUNCATE tokens_token, tokens_grant")
        execute(f"DROP INDEX {', '.join(name for name, _ in indexes)}")
        execute("ALTER TABLE tokens_token DROP CONSTRAINT tokens_token_digest_key")
        execute(
            f"INSERT INTO tokens_token SELECT {', '.join(changed.get(c, c) for c in columns)} "
            f"FROM (SELECT start, generate_series(0, {factor - 1}) AS n "
            f"FROM generate_series(1, (SELECT max(id) FROM seed), {RUN}) AS start) AS runs, "
            f"LATERAL (SELECT * FROM seed WHERE id >= start AND id < start + {RUN} OFFSET 0) AS run"
        )
        execute(
            "INSERT INTO tokens_grant (id) SELECT grant_id FROM tokens_token WHERE kind = 'refresh'"
        )
        execute(
            "INSERT INTO tokens_enduser (id, external_id) SELECT n, 'user' || n || '@example.org' "
            f"FROM generate_series({people + 1}, {people * factor}) AS n"
        )
        self._multiply_usage(factor, changed["id"].replace("id", "owner_id"))
        execute("ALTER TABLE tokens_token ADD CONSTRAINT tokens_token_digest_key UNIQUE (digest)")
        for _, definition in indexes:
            execute(definition)
        for table in ("tokens_token", "tokens_grant", "tokens_enduser"):
            execute(f"SELECT setval(pg_get_serial_sequence('{table}', 'id'), max(id)) FROM {table}")

    def _multiply_usage(self, factor, owner):
        """Each copy was used as its original was, but for those that the one thief has."""
        for table, columns, which in [
            ("tokenusage", "first_at, last_at, last_hour, count, refused", "true"),
            ("tokenaddress", "address, last_at", "n = 0 OR get_byte(address, 12) <> 203"),
        ]:
            self.db.execute(f"CREATE TEMP TABLE {table} AS SELECT * FROM tokens_{table}")
            self.db.execute(f"TRUNCATE tokens_{table}")
            self.db.execute(
                f"INSERT INTO tokens_{table} (owner_id, {columns}) SELECT {owner}, {columns} "
                f"FROM {table}, generate_series(0, {factor - 1}) AS n WHERE {which} ORDER BY 1"
            )


@contextmanager
def serving(tokens, **settings):
    # A purge would run in the middle of a round.
    settings |= {"RESCIND_LOG_LEVEL": "warning", "RESCIND_RETENTION_DAYS": "forever"}
    with (
        tempfile.TemporaryDirectory() as folder,
        deployment(Path(folder), **settings) as rescind,
    ):
        store = Store(rescind, tokens)
        with store.db:
            store.serve()
            yield store


def seconds(work):
    began = time.perf_counter()
    work()
    return time.perf_counter() - began
