"""A connection that an event loop waits on, with no thread in between.

It drives libpq directly: psycopg's asynchronous cursor costs more than a check's statement does.
"""

import asyncio
import os
from collections.abc import Sequence
from contextlib import closing

import psycopg
from django import db
from psycopg import abc
from psycopg.adapt import Transformer
from psycopg.pq import ExecStatus
from psycopg.pq.abc import PGresult

from tokens.db.postgresql.connection import Connection
from tokens.db.statements import Answer, Item, Row, Statement, is_mended_by_reconnecting
from tokens.lib.timeouts import Timeout

APPLICATION_NAME = "rescind batches"  # by which a worker sees that requests are coming in
SECONDS_FOR_A_BATCH = 4
# Each statement finds a few rows by their keys. The plan has to stay good as tables grow.
_NEVER = ["jit", "enable_seqscan", "enable_bitmapscan", "enable_hashjoin", "enable_mergejoin"]
PLANNER = "; ".join(f"SET {setting} = off" for setting in _NEVER)


class LoopConnection:
    """It connects when it is needed, and runs one statement at a time."""

    def __init__(self) -> None:
        self._session: Session | None = None
        self._connecting: asyncio.Task[None] | None = None

    async def run(self, statement: Statement[Item, Answer], items: Sequence[Item]) -> list[Answer]:
        query = statement.for_postgresql(items)
        try:
            with Timeout(SECONDS_FOR_A_BATCH):
                rows = await self._fetch(query.sql, query.values, may_retry=not statement.writes)
        except (psycopg.OperationalError, psycopg.InterfaceError) as error:
            raise db.OperationalError(str(error)) from error
        return query.answers(rows)

    async def _fetch(self, sql: str, values: Sequence[str], *, may_retry: bool) -> list[Row]:
        if self._session and not self._session.connection.is_current:
            self._session.close()
        if is_new := self._session is None or self._session.connection.closed:
            await self._wait_for_a_session()
        assert self._session
        try:
            return await self._session.fetch(sql, values)
        except asyncio.CancelledError:
            self._session.abandon()
            self._session = None
            raise
        except psycopg.Error as error:
            if not is_mended_by_reconnecting(error, self._session.connection):
                raise
            self._session.close()
            if is_new or not may_retry:
                raise
        return await self._fetch(sql, values, may_retry=False)

    async def _wait_for_a_session(self) -> None:
        """Connecting outlives a batch that gives up: past a silent host, it takes longer."""
        if self._connecting is None or self._connecting.done():
            self._connecting = asyncio.create_task(self._open())
            # Or asyncio would log a failure that no batch waits for any more.
            self._connecting.add_done_callback(lambda task: task.cancelled() or task.exception())
        await asyncio.wait([self._connecting])
        self._connecting.result()

    async def _open(self) -> None:
        self._session = Session(await asyncio.to_thread(_connect))


class Session:
    """One open connection, and what has been prepared on it."""

    def __init__(self, connection: Connection) -> None:
        self.connection, self._libpq = connection, connection.pgconn
        self._prepares = connection.prepares
        self._statements: dict[str, tuple[bytes, bytes, abc.Transformer]] = {}
        self._results: list[PGresult] = []
        self._finished: asyncio.Future[None] | None = None
        self._loop = asyncio.get_running_loop()
        # A copy, because libpq closes its own as soon as it fails, and the number is then reused.
        self._socket: int | None = os.dup(connection.fileno())
        self._loop.add_reader(self._socket, self._read)

    async def fetch(self, sql: str, values: Sequence[str]) -> list[Row]:
        if sql not in self._statements:
            name = b"rescind_%d" % len(self._statements)
            numbered = (sql % tuple(f"${n + 1}" for n in range(len(values)))).encode()
            if self._prepares:
                self._libpq.send_prepare(name, numbered)
                await self._result()
            self._statements[sql] = name, numbered, Transformer(self.connection)
        name, numbered, transformer = self._statements[sql]
        texts = [value.encode() for value in values]
        if self._prepares:
            self._libpq.send_query_prepared(name, texts)
        else:
            self._libpq.send_query_params(numbered, texts)
        result = await self._result()
        transformer.set_pgresult(result)
        rows: list[Row] = transformer.load_rows(0, result.ntuples, tuple)
        return rows

    def close(self) -> None:
        self._stop_listening()
        self.connection.close()

    def abandon(self) -> None:
        self._stop_listening()
        self._loop.run_in_executor(None, self.connection.abandon)

    async def _result(self) -> PGresult:
        """It waits until the server is ready again: a failed commit is reported after the rows."""
        self._results, self._finished = [], self._loop.create_future()
        while self._libpq.flush():  # only a very large batch fills the socket's buffer
            await asyncio.sleep(0.001)
        await self._finished
        for result in self._results:
            if result.status not in (ExecStatus.TUPLES_OK, ExecStatus.COMMAND_OK):
                error = psycopg.errors.error_from_result(result)
                # Without a code from the server, it is the connection that has failed.
                raise error if error.sqlstate else psycopg.OperationalError(str(error))
        return self._results[-1]

    def _read(self) -> None:
        finished = self._finished
        try:
            self._libpq.consume_input()
            while finished and not finished.done() and not self._libpq.is_busy():
                if result := self._libpq.get_result():
                    self._results.append(result)
                else:
                    finished.set_result(None)
        except psycopg.Error as error:
            self.close()
            if finished and not finished.done():
                finished.set_exception(error)

    def _stop_listening(self) -> None:
        if self._socket is not None:
            self._loop.remove_reader(self._socket)
            os.close(self._socket)
            self._socket = None


def _connect() -> Connection:
    connection = Connection.to_primary(
        db.connection.get_connection_params() | {"application_name": APPLICATION_NAME}
    )
    try:
        # The journal is replayed, if it has to be, whenever Django connects.
        with closing(db.connection):
            db.connection.close()
            db.connection.ensure_connection()
        if connection.prepares:
            connection.execute(PLANNER, prepare=False)
    except BaseException:
        connection.close()
        raise
    return connection
