"""Writing an entry: to the database with its change, and to the folder once that has committed."""

import logging
import secrets
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from datetime import datetime
from typing import Any

import orjson
from django.db import DatabaseError, transaction

from tokens.db import sequences
from tokens.lib import credentials
from tokens.lib.timestamps import to_microseconds
from tokens.models import JournalEntry, Token
from tokens.queries.journal import folder, store_id
from tokens.roles import Actor

logger = logging.getLogger(__name__)

FORMAT = 1

_is_off = ContextVar("journal_is_off", default=False)


class _Pending(threading.local):
    def __init__(self) -> None:
        self.lines: dict[str, bytes] = {}


_pending = _Pending()


def is_on() -> bool:
    return not _is_off.get()


@contextmanager
def left_out() -> Iterator[None]:
    """For changes that an entry already stands for."""
    token = _is_off.set(True)
    try:
        yield
    finally:
        _is_off.reset(token)


def write(actor: Actor, at: datetime, kind: str, setting: str = "", **change: Any) -> None:
    """Call it in the change's transaction. It has no reason, since one may name an end user."""
    if not is_on():
        return
    entry_id, setting = secrets.token_hex(16), setting and credentials.digest(setting).hex()[:32]
    entry = {"format": FORMAT, "store": store_id(), "kind": kind, "at": to_microseconds(at)}
    entry |= {"actor": actor.name, "door": actor.door, "setting": setting, "change": change}
    line = orjson.dumps(entry | {"last_ids": sequences.last_ids(), "id": entry_id})
    JournalEntry.objects.create(id=entry_id, at=at, setting=setting, unwritten_line=line.decode())
    _pending.lines[entry_id] = line
    transaction.on_commit(_append_pending)


def note_jwt(token: Token) -> None:
    """Issuing is not journalled. But a JWT's place in a status list must stay its own."""
    expiry = to_microseconds(token.expires_at) if token.expires_at else 2**62
    note, ours = {"token": token.pk, "grant": token.grant_id or 0, "expires": expiry}, folder()

    def write_note() -> None:
        with suppress(OSError):  # a standing warning says so
            ours.write_note("last-jwt", note)

    transaction.on_commit(write_note)


def _append_pending() -> None:
    """All of a transaction's at once. If this fails, `upkeep.write_unwritten` tries again."""
    lines, _pending.lines = _pending.lines, {}
    try:
        if len(lines) > 1:  # some may have been rolled back
            committed = JournalEntry.objects.only("pk").in_bulk(list(lines))
            lines = {pk: line for pk, line in lines.items() if pk in committed}
        if lines:
            folder().append(list(lines.values()))
    except (OSError, DatabaseError) as error:
        logger.error("The journal cannot be written: %s", error)
