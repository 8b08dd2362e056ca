"""Two web nodes and two workers on their own PostgreSQL and Redis."""

from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from celery import Celery

from tests.chaos.gateway import Gateway
from tests.chaos.services import Postgres, Redis
from tests.issuers.provider import Provider
from tests.support.deployment import PATIENCE, Deployment, free_port

DAY = str(24 * 3600)
SETTINGS = {
    "PYTHONPATH": str(Path(__file__).parents[2]),
    "RESCIND_SECRET_KEY": "the same on every node of the cluster",
    "RESCIND_ISSUER_ALLOW_PRIVATE": "true",
    "RESCIND_SWEEP_BATCH_SIZE": "25",  # so that small sweeps can be interrupted too
    # Nothing may change by the mere passing of time, which the checker does not model.
    "RESCIND_ACCESS_TOKEN_SECONDS": DAY,
    "RESCIND_CODE_SECONDS": DAY,
    "RESCIND_REUSE_GRACE_SECONDS": DAY,
}


class Cluster:
    def __init__(self, deployment, postgres, redis, size):
        self.deployment, self.postgres, self.redis = deployment, postgres, redis
        # All of them meet the empty database at once.
        self.nodes = [self._launch_node() for _ in range(size)]
        self.workers = [deployment.start("worker") for _ in range(size)]
        for node in self.nodes:
            node.wait_for_line("Rescind is serving")
        for worker in self.workers:
            worker.wait_for_line("is ready")
        self.first_output = "".join(process.output for process in deployment.processes)
        self.gateway = Gateway([node.url for node in self.nodes], deployment.api().key)

    def _launch_node(self, **settings):
        port = free_port()
        node = self.deployment.start("serve", "--no-worker", "--port", port, **settings)
        node.url = f"http://127.0.0.1:{port}"
        return node

    def add_node(self, **settings):
        node = self._launch_node(**settings)
        node.wait_for_line("Rescind is serving")
        self.nodes.append(node)
        self.gateway.urls = [node.url for node in self.nodes]
        return node

    def replace_postgres(self, successor):
        successor.take_over_from(self.postgres)
        self.postgres = successor

    def add_worker(self, *arguments, **settings):
        worker = self.deployment.start("worker", *arguments, **settings)
        self.workers.append(worker)
        worker.wait_for_line("is ready")
        return worker

    def kill(self, process):
        """kill -9. A node's children notice, and end in the same way."""
        process.child.kill()
        self.nodes = [node for node in self.nodes if node is not process]
        self.workers = [worker for worker in self.workers if worker is not process]
        self.gateway.urls = [node.url for node in self.nodes]
        process.child.wait(PATIENCE)

    def kill_workers(self):
        for worker in self.workers:
            self.kill(worker)

    def restore_workers(self):
        started = [self.deployment.start("worker") for _ in range(2 - len(self.workers))]
        self.workers += started
        for worker in started:
            worker.wait_for_line("is ready")

    @contextmanager
    def extra_node(self, **settings):
        """A node that gets no requests but those sent through the gateway that this yields."""
        node = self._launch_node(**settings)
        try:
            node.wait_for_line("Rescind is serving")
            yield Gateway([node.url], self.gateway.api_key)
        finally:
            node.stop()

    def deliver_again(self, sweeps):
        """Send the tasks of the latest sweeps twice more, whether or not they have finished."""
        latest = self.postgres.column("SELECT id FROM tokens_sweep ORDER BY -id LIMIT %s", sweeps)
        with Celery(broker=self.redis.url, set_as_current=False) as celery:
            for sweep in sorted(latest * 2):
                celery.send_task("tokens.tasks.sweep", [sweep], queue="rescind-postgres")

    @contextmanager
    def revocations_stalled(self):
        """A bulk revocation takes its time and writes its row, but cannot commit."""
        with self.postgres.connect() as connection:
            connection.execute("LOCK TABLE tokens_auditevent IN SHARE MODE")
            yield


@contextmanager
def running_cluster(folder, size=2, **settings):
    with ExitStack() as stack:
        postgres = stack.enter_context(closing(Postgres(folder)))
        redis = stack.enter_context(closing(Redis(folder)))
        postgres.start()
        redis.start()
        services = {"RESCIND_DATABASE_URL": postgres.url, "RESCIND_BROKER_URL": redis.url}
        deployment = Deployment(folder, SETTINGS | services | settings)
        stack.callback(deployment.close)
        cluster = Cluster(deployment, postgres, redis, size)
        stack.callback(lambda: (deployment.close(), cluster.postgres.close()))  # it may be another
        cluster.gateway.trust(stack.enter_context(Provider()))
        yield cluster


def altered(alteration):
    """The settings for a process with one of the changes in `altered.apps`."""
    return {"DJANGO_SETTINGS_MODULE": "tests.chaos.altered", "ALTERATION": alteration}
