"""The same clients against `rescind serve` with SQLite and the queue in files."""

from contextlib import closing

from tests.chaos.cluster import SETTINGS
from tests.chaos.gateway import Gateway
from tests.chaos.workload import run_workload
from tests.processes.test_serve import family, living_processes
from tests.support.deployment import Deployment, wait_for


def run_embedded(folder, operations, seed):
    """It also holds the server to answering everything and leaving nothing behind."""
    with closing(Deployment(folder, SETTINGS)) as deployed:
        server = deployed.serve("--workers", 2)
        server.wait_for_line("is ready")
        processes = family(server.child.pid, living_processes())

        report = run_workload(Gateway([server.url], deployed.api().key), operations, seed)

        assert not report.tally["requests with an unknown outcome"]
        wait_for(lambda: not any((folder / "data/queue").iterdir()), "an empty queue folder")
        assert server.stop() == 0

    wait_for(lambda: processes.isdisjoint(living_processes()), "every process to end")
    assert "database is locked" not in server.output
    assert "Traceback" not in server.output
    return report
