"""A PostgreSQL and a Redis that belong to one test run, and so may be crashed."""

import itertools
import os
import pwd
import random
import shutil
import signal
import socket
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import psycopg
import redis

from tests.support import needs
from tests.support.deployment import PATIENCE, Process, wait_for

_debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/postgres"))
POSTGRES = _debian[-1] if _debian else shutil.which("postgres")
REDIS = shutil.which("redis-server")
FAKETIME = next(Path("/usr/lib").glob("*/faketime/libfaketime.so.1"), None)

_starts = itertools.count()


def lasting_port():
    """Below the range that the system hands out, so that it stays free while its server is down."""
    while True:
        port = random.SystemRandom().randrange(20_000, 32_000)
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port


class Server:
    def __init__(self, logs):
        self.logs, self.port, self.runs = logs, lasting_port(), []

    @property
    def output(self):
        return "".join(run.output for run in self.runs)

    def _start(self, command, ready, **options):
        log = self.logs / f"{type(self).__name__.lower()}-{self.port}-{next(_starts)}.log"
        self.runs.append(Process(list(map(str, command)), log, **options))
        self.runs[-1].wait_for_line(ready)

    def _end(self, signal_number):
        for run in self.runs:
            run.child.send_signal(signal_number)  # does nothing to one that has ended
            run.child.wait(PATIENCE)


class Postgres(Server):
    def __init__(self, logs):
        super().__init__(logs)
        self.url = f"postgres://postgres@127.0.0.1:{self.port}/postgres"
        self.data = Path(tempfile.mkdtemp(prefix="rescind-postgres-"))
        self.options = {"cwd": self.data, "env": os.environ | {"LC_ALL": "C"}}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root
            user = pwd.getpwnam("nobody")
            os.chown(self.data, user.pw_uid, user.pw_gid)
            self.options |= {"user": user.pw_uid, "group": user.pw_gid, "extra_groups": []}

    def start(self):
        if not (self.data / "PG_VERSION").exists():
            initdb = Path(POSTGRES).with_name("initdb")
            command = [initdb, "--no-sync", "-A", "trust", "-U", "postgres", "-E", "UTF8", "."]
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL, **self.options)
        # Only processes crash here, never the machine, so a commit is safe without fsync (-F).
        command = [POSTGRES, "-D", ".", "-F", "-h", "127.0.0.1", "-p", self.port, "-k", ""]
        self._start(command, "ready to accept", **self.options)

    def standby(self, **environment):
        """A running copy that follows this server."""
        copy = Postgres(self.logs)
        backup = [Path(POSTGRES).with_name("pg_basebackup"), "-d", self.url, "-D", "."]
        subprocess.run([*backup, "-R", "-N", "-c", "fast"], check=True, **copy.options)
        copy.options["env"] |= environment
        copy.start()
        return copy

    def standby_left_behind(self, **environment):
        """One that holds what this server does now, and nothing later."""
        copy = self.standby(**environment)
        copy.catch_up_with(self)
        with copy.connect(autocommit=True) as connection:
            connection.execute("ALTER SYSTEM SET primary_conninfo = ''")
            connection.execute("SELECT pg_reload_conf()")
        wait_for(lambda: not copy.column("SELECT pid FROM pg_stat_wal_receiver"), "it to stop")
        return copy

    def restored_from_a_dump(self):
        copy, programs = Postgres(self.logs), Path(POSTGRES).parent
        copy.start()
        dump = subprocess.check_output([programs / "pg_dump", "--format=custom", "-Z0", self.url])
        subprocess.run([programs / "pg_restore", "-d", copy.url], input=dump, check=True)
        return copy

    def take_over_from(self, other):
        """Its address too, as a floating one moves."""
        other.close()
        self._end(signal.SIGINT)
        self.port, self.url = other.port, other.url
        self.start()

    def set_clock_back(self, seconds):
        """From its next start on."""
        environment = self.options["env"]
        environment["LD_PRELOAD"] = str(needs.require(FAKETIME, "libfaketime"))
        environment["FAKETIME"] = str(int(environment.get("FAKETIME", 0)) - seconds)

    def catch_up_with(self, primary):
        [end] = primary.column("SELECT pg_current_wal_flush_lsn()::text")
        query = "SELECT pg_last_wal_replay_lsn() >= %s::pg_lsn"
        wait_for(lambda: self.column(query, end)[0], "the standby to catch up")

    def promote(self):
        assert self.column("SELECT pg_promote()") == [True]

    @contextmanager
    def frozen(self, *, with_the_postmaster):
        """Without the postmaster, only the connections that are open freeze."""
        pids = self.column(
            "SELECT pid FROM pg_stat_activity "
            "WHERE backend_type = 'client backend' AND pid <> pg_backend_pid()"
        )
        pids += [self.runs[-1].child.pid] if with_the_postmaster else []
        _signal_all(pids, signal.SIGSTOP)
        try:
            yield
        finally:
            _signal_all(pids, signal.SIGCONT)

    def crash(self):
        """No checkpoint is made: the next start replays the log."""
        self._end(signal.SIGQUIT)

    def close(self):
        self.crash()
        shutil.rmtree(self.data, ignore_errors=True)

    def connect(self, **options):
        return psycopg.connect(self.url, **options)

    def column(self, query, *values):
        with self.connect() as connection:
            return [row[0] for row in connection.execute(query, values)]

    def wait_for_blocked(self):
        query = "SELECT pid FROM pg_locks WHERE NOT granted AND locktype = 'relation'"
        wait_for(lambda: self.column(query), "a statement to wait for a table")


def _signal_all(pids, signal_number):
    for pid in pids:
        with suppress(ProcessLookupError):
            os.kill(pid, signal_number)


class Redis(Server):
    @property
    def url(self):
        return f"redis://127.0.0.1:{self.port}/0"

    def start(self):
        command = [REDIS, "--bind", "127.0.0.1", "--port", self.port, "--save", ""]
        self._start(command, "Ready to accept connections", cwd=self.logs)

    def crash(self):
        self._end(signal.SIGKILL)

    close = crash

    @contextmanager
    def frozen(self):
        """It keeps its connections and takes new ones, but answers nothing."""
        self.runs[-1].child.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self.runs[-1].child.send_signal(signal.SIGCONT)

    def flush(self):
        with redis.Redis.from_url(self.url) as connection:
            assert connection.info()["process_id"] == self.runs[-1].child.pid, "not our Redis"
            connection.flushall()
