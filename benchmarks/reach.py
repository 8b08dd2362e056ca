"""A scan of 100 MB, a status list of a million JWTs, and what all this costs verification."""

import base64
import gzip
import json
import os
import random
import socket
import subprocess
import time
import uuid
import zlib
from statistics import median

import requests

from benchmarks import load, stores
from benchmarks.results import Result, rates
from benchmarks.stores import seconds

MEGABYTE = 1_000_000
PLANTED_EACH_MEGABYTE = 5


def measure():
    with stores.serving(1_000_000) as store:
        yield from _scan(store)
        yield _status_list(store)
    yield _verification()


def _verification():
    """One store uses none of it. The other has JWTs, and events for a receiver that is down."""
    settings = {"RESCIND_PUSH_ALLOW_PRIVATE": "true", "RESCIND_LOGIN_URL": "https://example.com/"}
    with (
        stores.serving(100_000) as plain,
        stores.serving(100_000, **settings) as reaching,
        socket.socket() as down,
    ):
        down.bind(("127.0.0.1", 0))
        address = f"http://127.0.0.1:{down.getsockname()[1]}/"
        reaching.api.post("receivers/", name="Down", url=address)
        for store, terms in [(plain, {}), (reaching, {"by_grant_time": True})]:
            store.api.post("revocations/", app=store.big_app, before=stores.LONG_AGO, **terms)
            _set_jwt(store, store is reaching)
            store.start_worker()
        found = load.compare({"on": reaching.introspection(), "off": plain.introspection()}, 12)
    work = "Introspection with push, status lists and grant time in use"
    return rates(work, found["on"], "without", found["off"], 0.95)


def _set_jwt(store, is_jwt):
    # It rewrites the table. An UPDATE would leave it half empty.
    store.db.execute(f"ALTER TABLE tokens_token ALTER is_jwt TYPE boolean USING {is_jwt}")
    store.settle()


def _scan(store):
    small, large = (_scanned(store, size) for size in (10, 100))
    took = f"{large[0]:.1f} s, {100 / large[0]:.1f} MB/s"
    yield Result("Scan of 100 MB of log", took, "10 MB/s", 10 / large[0], at_least=1)
    yield Result(
        "Its peak memory",
        f"{large[1]:.0f} MB",
        f"10 MB: {small[1]:.0f} MB",
        large[1] / small[1],
        at_most=1.2,
    )
    yield _bomb(store, small[1])


def _bomb(store, usual_memory):
    """Three layers of gzip, which would unpack to a terabyte."""
    path, content = store.rescind.folder / "bomb.gz", b"2026-03-14 nothing happened\n" * 40_000
    for _ in range(2):
        content = gzip.compress(content) * 1000
    path.write_bytes(gzip.compress(content))
    report, took, memory = _run_scan(store, path)
    assert [each["reason"] for each in report["unread"]] == ["too_large"]
    ours, usual = f"{took:.1f} s, {memory:.0f} MB", f"10 MB of log: {usual_memory:.0f} MB"
    return Result(
        "Giving up on a terabyte in gzip", ours, usual, memory / usual_memory, at_most=1.5
    )


def _scanned(store, megabytes):
    path, planted = store.rescind.folder / "leak.log", iter(store.big_apps_tokens)
    with path.open("w") as file:
        for megabyte in range(1, megabytes + 1):
            file.writelines(f"Bearer {next(planted)}\n" for _ in range(PLANTED_EACH_MEGABYTE))
            while file.tell() < megabyte * MEGABYTE:
                file.write(
                    f"2026-03-14T09:{random.randrange(60):02}:07Z INFO request={uuid.uuid4()} "
                    f'"GET /v2/orders/{random.randrange(10**7)}?expand=items HTTP/1.1" 200 '
                    f'{random.randrange(9999)} "Mozilla/5.0 (X11; Linux x86_64)"\n'
                )
    report, took, memory = _run_scan(store, path)
    assert len(report["findings"]) == megabytes * PLANTED_EACH_MEGABYTE
    return took, memory


def _run_scan(store, path):
    began, command = time.perf_counter(), [store.rescind.program, "scan", path, "--json"]
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, env=store.rescind.environment, **options) as child:
        report = json.load(child.stdout)
        usage = os.wait4(child.pid, 0)[2]
    return report, time.perf_counter() - began, usage.ru_maxrss / 1024


def _status_list(store):
    """Each round follows a new revocation of half of them, so nothing is cached or swept."""
    _set_jwt(store, True)
    address, rounds = f"{store.url}/oauth/status-lists/0", []
    for _ in range(load.ROUNDS):
        made = store.api.post("revocations/", app=store.big_app, cascade=True)
        rounds.append(seconds(lambda: requests.get(address).raise_for_status()))
        claims = json.loads(_unpack(requests.get(address).text.split(".")[1]))
        refused = int.from_bytes(zlib.decompress(_unpack(claims["status_list"]["lst"]))).bit_count()
        assert 500_000 < refused < 520_000, refused
        store.api.post(f"revocations/{made['id']}/undo/")
    took = median(rounds)
    return Result(
        "Status list of 1,000,000, half just revoked",
        f"{took * 1000:.0f} ms",
        "a second",
        took,
        at_most=1,
    )


def _unpack(text):
    return base64.urlsafe_b64decode(text + "==")
