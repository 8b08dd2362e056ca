"""Situations that chance would seldom bring about, held still by locks in the database."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
from psycopg import sql

from tests.chaos.workload import judge
from tests.support.deployment import wait_for

ON_THE_CLUSTER = [pytest.mark.processes, pytest.mark.services, pytest.mark.xdist_group("chaos")]


def assert_kept_the_rules(tenant):
    report = judge(tenant.gateway, tenant.history)
    assert not report.violations, str(report)


def race_a_revocation(cluster, tenant):
    """Refresh and redeem after a revocation has taken its time, and before it commits."""
    owners = tenant.holders[0]
    _, refresh = tenant.issue_pair(owners)
    [code] = tenant.issue_code(owners)
    with ThreadPoolExecutor(1) as pool, cluster.revocations_stalled():
        pool.submit(tenant.revoke_in_bulk, cascade=True, app=owners["app"])
        cluster.postgres.wait_for_blocked()
        minted = tenant.exchange(refresh) + tenant.exchange(code)
    assert len(minted) == 4
    return [tenant.verify(token) for token in minted]


class Crowd:
    """Many access tokens of one holder: one that was issued, and its copies."""

    def __init__(self, cluster, tenant, size=200):
        self.cluster, self.tenant, self.size = cluster, tenant, size
        self.owners = tenant.holders[0]
        [self.token] = tenant.issue_access_token(self.owners)
        names = cluster.postgres.column(
            "SELECT column_name FROM information_schema.columns "
            "WHERE table_name = 'tokens_token' AND column_name NOT IN ('id', 'digest')"
        )
        copy = sql.SQL(
            "INSERT INTO tokens_token (digest, {0}) "
            "SELECT sha256(digest || int4send(n)), {0} FROM tokens_token, generate_series(2, %s) n "
            "WHERE digest = sha256(%s) RETURNING id"
        ).format(sql.SQL(", ").join(map(sql.Identifier, names)))
        self.ids = sorted(cluster.postgres.column(copy, size, self.token.value.encode()))

    @property
    def counts(self):
        return {"access": self.size, "refresh": 0, "codes": 0}

    def revoke(self, selector="app"):
        return self.tenant.revoke_in_bulk(cascade=True, **{selector: self.owners[selector]})

    def is_active(self):
        return self.tenant.forward_auth(self.token).happened

    def progress(self, revocation):
        return self.tenant.gateway.insist(f"revocations/{revocation.reply['id']}/")

    def marks(self):
        """The revocations that the copies are marked with. None stands for no mark."""
        query = "SELECT DISTINCT marked_by_id FROM tokens_token WHERE id = ANY(%s)"
        return self.cluster.postgres.column(query, self.ids)

    @contextmanager
    def half_swept(self):
        """Revoke them, and keep the sweep from getting past the token in the middle."""
        with self.cluster.postgres.connect() as connection:
            middle = self.ids[self.size // 2]
            connection.execute("SELECT FROM tokens_token WHERE id = %s FOR UPDATE", [middle])
            revocation = self.revoke()
            wait_for(lambda: self.progress(revocation)["counts"]["access"], "the first batch")
            yield revocation
