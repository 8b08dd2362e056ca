"""Introspection while the same node serves the console, and a worker sweeps."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from threading import Event

import requests

from benchmarks import load, stores
from benchmarks.results import Result
from benchmarks.serving import TOKENS
from tests.support.deployment import sign_in


def measure():
    with stores.serving(TOKENS) as store:
        store.start_worker()
        checks, idle, busy = store.introspection(store.other_tokens), [], []
        checks.run(seconds=2)  # to warm it up
        for _ in range(load.ROUNDS):
            idle.append(checks.run())
            with _other_work(store):
                busy.append(checks.run())
            store.wait_for_sweeps()
            store.settle()
    idle, busy = (sorted(each, key=lambda rate: rate.p99_ms)[1] for each in (idle, busy))
    work = "Introspection's p99 while the console lists and exports, and a sweep runs"
    yield Result(work, str(busy), f"idle: {idle}", busy.p99_ms / idle.p99_ms, at_most=5)


@contextmanager
def _other_work(store):
    stopped, headers = Event(), {"Cookie": sign_in(store.server)}

    def read(path, media_type):
        while not stopped.is_set():
            with requests.get(store.url + path, headers=headers, stream=True) as reply:
                assert reply.headers["Content-Type"].startswith(media_type), reply.url
                assert (reply.status_code, reply.history) == (200, [])
                for _ in reply.iter_content(65_536):
                    if stopped.is_set():
                        break

    def sweep():
        while not stopped.is_set():
            made = store.api.post("revocations/", app=store.big_app)
            store.wait_for_sweeps()
            store.api.post(f"revocations/{made['id']}/undo/")
            store.wait_for_sweeps()

    with ThreadPoolExecutor(3) as pool:
        jobs = [
            pool.submit(read, "/tokens/", "text/html"),
            pool.submit(read, "/tokens/export/", "text/csv"),
            pool.submit(sweep),
        ]
        try:
            yield
        finally:
            stopped.set()
    for job in jobs:
        job.result()
