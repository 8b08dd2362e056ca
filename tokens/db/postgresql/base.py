"""Django's PostgreSQL backend, on connections that stay with the primary and have time limits."""

from typing import Any

import psycopg
from django.conf import settings
from django.db.backends.postgresql import base
from django.db.backends.utils import CursorWrapper

from tokens.db.postgresql.connection import Connection


class DatabaseWrapper(base.DatabaseWrapper):
    connection: Connection | None

    def get_new_connection(self, conn_params: dict[str, Any]) -> Connection:
        self.isolation_level = psycopg.IsolationLevel.READ_COMMITTED
        return Connection.to_primary(conn_params)

    def close_if_health_check_failed(self) -> None:
        """Django calls this before every statement and every transaction."""
        if self.connection and self.autocommit and not self.connection.is_current:
            self.close()
        super().close_if_health_check_failed()

    def is_usable(self) -> bool:
        """A pooler can be pointed at a standby while our connection to it stays open."""
        if self.connection is None:
            return False
        try:
            return self.connection.execute("SELECT pg_is_in_recovery()").fetchone() == (False,)
        except psycopg.Error:
            return False

    def set_autocommit(self, autocommit: bool, *args: Any, **kwargs: Any) -> None:
        super().set_autocommit(autocommit, *args, **kwargs)
        if self.connection and self.connection.serves_requests and not autocommit:
            try:
                with self.wrap_database_errors:
                    limit = [f"{settings.RESCIND_LOCK_SECONDS}s"]
                    self.connection.execute("SET LOCAL lock_timeout = %s", limit)
            except Exception:
                self.close()  # `atomic` has not begun, and will not clean up
                raise

    def prepared_cursor(self) -> CursorWrapper:
        """Like `cursor`, but its statements are planned once for each connection."""
        self.close_if_health_check_failed()
        self.ensure_connection()
        assert self.connection
        with self.wrap_database_errors:
            cursor: Any = psycopg.Cursor(self.connection)
        return self.make_debug_cursor(cursor) if self.queries_logged else self.make_cursor(cursor)
