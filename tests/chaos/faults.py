"""What goes wrong while the workload runs. Each fault ends with the cluster whole again."""

import random
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from threading import Event

from tests.chaos.workload import Workload
from tests.support.address import Address


def kill_web_node(cluster, dice):
    cluster.kill(dice.choice(cluster.nodes))
    cluster.add_node()


def kill_worker(cluster, dice):
    cluster.kill(dice.choice(cluster.workers))
    cluster.restore_workers()


def deliver_tasks_twice(cluster, dice):
    cluster.deliver_again(sweeps=20)


def stop_redis(cluster, dice):
    cluster.redis.crash()
    time.sleep(dice.uniform(0.5, 3))
    cluster.redis.start()


def flush_redis(cluster, dice):
    for _ in range(50):  # a message is seldom there for long
        cluster.redis.flush()
        time.sleep(0.02)


def crash_postgres(cluster, dice):
    cluster.postgres.crash()
    time.sleep(dice.uniform(0, 1))
    cluster.postgres.start()


def stall_revocations(cluster, dice):
    """Stretches the moment in which a refresh can race a revocation."""
    for _ in range(10):
        with cluster.revocations_stalled():
            time.sleep(dice.uniform(0.1, 0.3))
        time.sleep(0.1)


def freeze_postgres(cluster, dice):
    with cluster.postgres.frozen(with_the_postmaster=dice.random() < 0.5):
        time.sleep(dice.uniform(1, 4))


def cut_the_network(cluster, dice):
    """Between one node and the database. First nothing gets through, and then it is reset."""
    with closing(Address(cluster.postgres)) as address:
        node = cluster.add_node(RESCIND_DATABASE_URL=address.url)
        time.sleep(1)
        address.reply_delay = 60
        time.sleep(dice.uniform(1, 4))
        address.reply_delay = 0
        address.cut_connections()
        time.sleep(1)
        cluster.kill(node)


def step_the_clock_back(cluster, dice):
    cluster.postgres.crash()
    cluster.postgres.set_clock_back(seconds=10)
    cluster.postgres.start()


def fail_over(cluster, dice):
    """To a standby that lags."""
    standby = cluster.postgres.standby_left_behind()

    def promote():
        standby.promote()
        cluster.replace_postgres(standby)

    return promote


def restore(cluster, dice):
    return partial(cluster.replace_postgres, cluster.postgres.restored_from_a_dump())


# These copy the database, and return the function that goes back to the copy.
LOSING_COMMITS = [fail_over, restore]
FAULTS = [
    kill_web_node,
    kill_worker,
    deliver_tasks_twice,
    stop_redis,
    flush_redis,
    crash_postgres,
    stall_revocations,
    freeze_postgres,
    cut_the_network,
    step_the_clock_back,
    *LOSING_COMMITS,
]


def run_with_faults(cluster, operations, faults, seed, steps=60, say=lambda line: None):
    """At least so many answered requests, with the faults spread evenly among them.

    `steps` is how many requests a client makes of one tenant. A run ends between tenants, and
    early if one of them got a wrong reply.
    """
    dice = random.Random(seed)
    plan = [FAULTS[number % len(FAULTS)] for number in range(faults)]
    dice.shuffle(plan)
    workload, stopped, injected = Workload(cluster.gateway, seed, steps), Event(), []

    def wait_for_operations(number):
        while workload.operations < number and not workload.has_failed:
            if clients.done():
                clients.result()  # raises what stopped them
            time.sleep(0.25)

    with ThreadPoolExecutor(1) as pool:
        clients = pool.submit(workload.run, until=stopped.is_set)
        try:
            for number, fault in enumerate(plan, start=1):
                wait_for_operations(operations * number // (faults + 1))
                if workload.has_failed:
                    break
                say(f"{workload.operations:>9,}  {fault.__name__}")
                injected.append(fault.__name__)
                if fault in LOSING_COMMITS:
                    workload.lose_commits(partial(fault, cluster, dice))
                else:
                    fault(cluster, dice)
            wait_for_operations(operations)
        finally:
            stopped.set()
    clients.result()
    report = workload.check()
    report.tally.update(["faults"] * len(injected) + [f"faults: {name}" for name in injected])
    return report
