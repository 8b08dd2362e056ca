"""Requests that share a statement, on PostgreSQL. A lock holds one batch so that the next fills."""

import json
import resource
import select
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from tests.serving.node import PROMPTLY, all_closed, reply_on
from tests.support.deployment import sign_in, wait_for
from tokens.db import batches

pytestmark = [pytest.mark.processes, pytest.mark.services, pytest.mark.xdist_group("serving")]


def wait_for_blocked(node, count=1):
    query = (
        "SELECT count(*) FROM pg_stat_activity "
        "WHERE datname = current_database() AND wait_event_type = 'Lock'"
    )
    with node.database(autocommit=True) as watcher:
        wait_for(lambda: watcher.execute(query).fetchone()[0] >= count, "a statement to wait")


def ask(node, scope):
    form = f"grant_type=client_credentials&scope={scope}".encode()
    return node.send(
        "POST /oauth/token", [*node.client_headers, f"Content-Length: {len(form)}"], form
    )


@contextmanager
def in_one_batch(node):
    with node.database() as holder:
        holder.execute("LOCK TABLE tokens_token IN SHARE MODE")
        with ask(node, "read"):
            wait_for_blocked(node)
            yield
            # Its client is looked up after theirs, so they are all in the line by now.
            assert node.ask_for_token(scope="unknown").status_code == 400


@pytest.fixture
def commits_fail_for_the_scope_write(node):
    with node.database(autocommit=True) as database:
        database.execute(
            "CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql "
            "AS 'BEGIN RAISE ''no''; END';"
            "CREATE CONSTRAINT TRIGGER refuse AFTER INSERT ON tokens_token INITIALLY DEFERRED "
            "FOR EACH ROW WHEN (NEW.scope = 'write') EXECUTE FUNCTION refuse()"
        )
        yield
        database.execute("DROP FUNCTION refuse CASCADE")


def test_a_batch_is_one_transaction_and_each_caller_gets_their_own_token(node):
    scopes = ["read", "write"] * 10
    with in_one_batch(node):
        callers = [ask(node, scope) for scope in scopes]

    with all_closed(callers):
        tokens = [json.load(reply_on(caller))["access_token"] for caller in callers]
    with node.database() as database:
        query = "SELECT xmin::text, scope FROM tokens_token WHERE digest = sha256(%s)"
        rows = [database.execute(query, [token.encode()]).fetchone() for token in tokens]
    assert [scope for _, scope in rows] == scopes
    assert len({transaction for transaction, _ in rows}) == 1


def test_a_request_whose_commit_fails_fails_alone(node, commits_fail_for_the_scope_write):
    with in_one_batch(node):
        callers = [ask(node, "write" if place == 7 else "read") for place in range(20)]

    with all_closed(callers):
        replies = [json.load(reply_on(caller)) for caller in callers]
    assert replies.pop(7).keys() == {"error", "error_description"}
    assert [node.check(reply["access_token"]) for reply in replies] == [200] * 19


def test_a_batch_whose_connection_is_lost_gives_out_no_token(node):
    with node.database() as holder:
        holder.execute("LOCK TABLE tokens_token IN SHARE MODE")
        with ask(node, "read") as caller:
            wait_for_blocked(node)
            holder.execute(
                "SELECT pg_terminate_backend(pid) FROM pg_stat_activity "
                "WHERE pg_backend_pid() = ANY(pg_blocking_pids(pid))"
            )
            assert json.load(reply_on(caller))["error"] == "temporarily_unavailable"
    node.assert_serves_promptly()


def test_callers_who_leave_harm_no_other(node):
    with in_one_batch(node):
        callers = [ask(node, "read") for _ in range(20)]
        for caller in callers[::2]:
            caller.close()

    with all_closed(callers[1::2]) as waiting:
        assert [node.check(json.load(reply_on(c))["access_token"]) for c in waiting] == [200] * 10


def test_each_check_of_a_batch_gets_its_own_answer(node):
    _, other_auth = node.add_app()
    active, revoked = node.issue(), node.issue()
    node.post("revoke", token=revoked)
    own_headers, node.auth, own_auth = node.client_headers, other_auth, node.auth
    strangers_headers, node.auth = node.client_headers, own_auth
    cases = [
        (own_headers, active, True),
        (strangers_headers, active, False),
        (own_headers, revoked, False),
        (own_headers, "unknown", False),
        (["Authorization: Basic bm86bm8=", own_headers[1]], active, None),
    ] * 4

    with node.database() as holder:
        holder.execute("LOCK TABLE tokens_revocation")
        callers = [
            node.send("POST /oauth/introspect", [*headers, f"Content-Length: {len(form)}"], form)
            for headers, token, _ in cases
            for form in [f"token={token}".encode()]
        ]
        wait_for_blocked(node)

    with all_closed(callers):
        assert [json.load(reply_on(c)).get("active") for c in callers] == [c[2] for c in cases]


def test_past_the_bound_a_check_is_refused_at_once(node):
    resource.setrlimit(resource.RLIMIT_NOFILE, [resource.getrlimit(resource.RLIMIT_NOFILE)[1]] * 2)
    check = ("GET /oauth/verify", [f"Authorization: Bearer {node.issue()}"])
    count = batches.MOST_WAITING + batches.LARGEST_BATCH + 1

    with all_closed(node.connect() for _ in range(count)) as callers, node.database() as holder:
        holder.execute("LOCK TABLE tokens_revocation")
        answered = select.poll()
        for caller in callers:
            answered.register(node.send(*check, on=caller), select.POLLIN)
        first = answered.poll(30_000)[0][0]
        [refusal] = [reply_on(caller) for caller in callers if caller.fileno() == first]

        assert (refusal.status, refusal.headers["Retry-After"]) == (503, "1")
        assert "Too many requests" in json.load(refusal)["error_description"]
    wait_for(lambda: node.check("unknown") == 401, "the line to empty")


def test_refreshes_that_wait_for_locks_hold_up_nobody_and_give_up(node):
    issue = {"client_id": node.auth[0], "end_user": "bob", "refresh": True}
    values = [node.api.post("tokens/", **issue)["refresh_token"] for _ in range(8)]

    def refresh(value):
        return node.post("token", grant_type="refresh_token", refresh_token=value).status_code

    with ThreadPoolExecutor(8) as pool:
        with node.database() as holder:
            holder.execute("SELECT FROM tokens_grant FOR UPDATE")
            replies = [pool.submit(refresh, value) for value in values]
            wait_for_blocked(node, 4)
            node.assert_serves_promptly()
            assert not any(reply.done() for reply in replies)
            wait_for(lambda: sum(reply.done() for reply in replies) >= 4, "the limit on locks")
        statuses = [reply.result() for reply in replies]

    assert sorted(statuses) == [200] * 4 + [503] * 4
    assert {refresh(v) for v, status in zip(values, statuses, strict=True) if status == 503} == {
        200
    }


def test_a_statement_has_a_time_limit_and_is_cancelled(node):
    cookie, token = sign_in(node.server), node.issue()
    with node.database() as holder:
        holder.execute("LOCK TABLE tokens_app")
        with node.send(f"GET /apps/{node.app}/", [f"Cookie: {cookie}"]) as browser:
            assert node.check(token) == 503
            assert reply_on(browser).status == 503
        waiting = (
            "SELECT count(*) FROM pg_locks WHERE pg_backend_pid() = ANY(pg_blocking_pids(pid))"
        )
        wait_for(lambda: holder.execute(waiting).fetchone() == (0,), "their backends to give up")
    assert node.check(token, PROMPTLY) == 200


def test_a_migration_may_widen_columns_under_a_running_node(node):
    def whole_flow():
        pair = node.api.post("tokens/", client_id=node.auth[0], end_user="cy", refresh=True)
        form = {"grant_type": "refresh_token", "refresh_token": pair["refresh_token"]}
        assert node.check(node.post("token", **form).json()["access_token"]) == 200
        node.assert_serves_promptly()

    for _ in range(4):
        whole_flow()
    with node.database() as database:
        for column in [
            "token.kind",
            "token.hint",
            "key.client_id",
            "app.public_id",
            "app.token_format",
        ]:
            table, name = column.split(".")
            database.execute(f"ALTER TABLE tokens_{table} ALTER {name} TYPE varchar(4000)")
        database.execute("ALTER TABLE tokens_token ALTER refresh_count TYPE bigint")
    for _ in range(4):
        whole_flow()
