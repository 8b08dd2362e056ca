"""Applying the entries that the store lacks."""

import logging
from collections import Counter
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from django.db import IntegrityError, transaction

from tokens.actions import audit
from tokens.actions.journal import bulk_again, records_again, tokens_again, upkeep, writing
from tokens.actions.journal.entries import Entry, Outcome
from tokens.db import clock, locks, sequences
from tokens.errors import Refusal
from tokens.lib import credentials
from tokens.lib.iterables import batched
from tokens.lib.journal_files import lines_of
from tokens.lib.timestamps import from_microseconds, to_iso, to_microseconds
from tokens.models import Journal, JournalEntry, Recording, Token, Tombstone
from tokens.queries.journal import folder, lost_below
from tokens.roles import Actor, EntryPoint, Permission, Role

logger = logging.getLogger(__name__)

NODE = Actor.with_role("journal", EntryPoint.WORKER, Role.ADMIN)
SPARE_IDS = 100_000  # for those that were given out after the journal last heard of them
AT_ONCE = 900
_UNSETTLED = [Outcome.WAITING, Outcome.FAILED]
_BY_KIND: dict[str, Callable[[Entry], Outcome]] = {
    "revocation": bulk_again.revocation,
    "undo": bulk_again.undo,
    "token.revoked": tokens_again.revocation,
    "token.replayed": tokens_again.revocation,
    "token.approved": tokens_again.approval,
    "token.deleted": tokens_again.deletion,
    "import": tokens_again.revoked_by_import,
    "session": tokens_again.session,
    "sessions_seen": tokens_again.sessions_seen,
    "scope": tokens_again.scope,
    "field": records_again.field,
    "deletion": records_again.deletion,
    "bindings": records_again.bindings,
    "secrets": records_again.secrets,
    "block": records_again.block,
    "erasure": records_again.erasure,
    "api_key": records_again.api_key,
    "password": records_again.password,
    "withdrawal": records_again.withdrawal,
    "upgrade": records_again.upgrade,
    "replay": lambda entry: Outcome.NO_TARGET,  # it only says which ids had been given out
}


@dataclass
class Reading:
    total: int = 0
    torn: int = 0
    lacking: dict[str, Entry] = field(default_factory=dict)
    unsettled: dict[str, Entry] = field(default_factory=dict)  # to be tried again
    is_readable: dict[str, bool] = field(default_factory=dict)  # by the name of each file


def replay_if_behind() -> None:
    """It looks only at the journal's end: a database that has lost anything has lost that."""
    try:
        upkeep.claim_folder()
        latest = folder().latest_ids()
        if len(_held(latest)) < len(latest) or _has_lost_a_jwt():
            replay(NODE)
        _own_up_to_lost_uses()
    except OSError:
        pass  # checks go on, under a standing warning


def replay_if_any_waits() -> None:
    if JournalEntry.objects.filter(outcome=Outcome.WAITING).exists():
        with suppress(OSError):  # there is a standing warning about the folder
            replay(NODE)


@transaction.atomic
def replay(actor: Actor) -> dict[str, object] | None:
    """What it did, as the audit log has it. None if the store lacked nothing."""
    actor.require(Permission.ADMINISTER)
    locks.hold(locks.Lock.JOURNAL)
    upkeep.claim_folder()
    reading = read()
    if is_behind := bool(reading.lacking) or _has_lost_a_jwt():
        _pass_over_lost_ids(reading.lacking.values())
    _note_unreadable_files(reading, is_behind=is_behind)
    _own_up_to_lost_uses()
    outcomes, kinds = Counter[str](), Counter[str]()
    entries = sorted((reading.lacking | reading.unsettled).values(), key=_in_order)
    with writing.left_out():
        for entry in entries:
            outcome = _apply(entry)
            if entry.id in reading.lacking or outcome not in _UNSETTLED:
                outcomes[outcome.value] += 1
                kinds[entry.kind] += outcome == Outcome.APPLIED
    if not (is_behind or outcomes):
        return None
    summary: dict[str, object] = {**outcomes, "entries": outcomes.total(), "kinds": dict(+kinds)}
    if entries:
        summary |= {"first": to_iso(entries[0].at), "last": to_iso(entries[-1].at)}
    summary["torn_lines"] = reading.torn
    audit.record(actor, "replayed", Journal(), at=None, reason="", **summary)
    writing.write(actor, clock.tick(), "replay")
    logger.warning("The database had gone backwards. Replayed the journal: %s", summary)
    return summary


def read() -> Reading:
    """The files first and then the database, so that no entry seems lost because it is new."""
    reading = Reading()
    for path in folder().files().values():
        try:
            _read_file(path, reading)
        except OSError as error:
            logger.error("The journal's %s cannot be read: %s", path.name, error.strerror)
            reading.is_readable[path.name] = False
        else:
            reading.is_readable[path.name] = True
    return reading


def _read_file(path: Path, reading: Reading) -> None:
    for part in batched(lines_of(path), AT_ONCE):
        held = _held([entry_id for entry_id, _ in part if entry_id])
        for entry_id, line in part:
            reading.total += entry_id is not None
            if entry_id is None:
                reading.torn += 1
            elif entry_id not in held or held[entry_id] in _UNSETTLED:
                _keep(reading, line, is_lacking=entry_id not in held)


def _note_unreadable_files(reading: Reading, *, is_behind: bool) -> None:
    """Each counts as a failed entry, and so is warned of until a replay has read it."""
    ids = {name: credentials.digest(name).hex()[:32] for name in reading.is_readable}
    JournalEntry.objects.filter(pk__in=[ids[n] for n in ids if reading.is_readable[n]]).delete()
    for name, is_readable in reading.is_readable.items():
        if is_behind and not is_readable:
            JournalEntry(id=ids[name], at=clock.now(), outcome=Outcome.FAILED).save()


def _own_up_to_lost_uses() -> None:
    """Usage is not journalled. So what seems unused after a restore may have been used."""
    if last := folder().read_numbers("last-use", "at"):
        written_at = from_microseconds(last["at"])
        behind = Recording.objects.exclude(written_at__gte=written_at)
        if behind.exists():
            behind.update(since=clock.now(), written_at=written_at)


def _keep(reading: Reading, line: bytes, *, is_lacking: bool) -> None:
    try:
        entry = Entry.of(line)
    except (ValueError, LookupError, TypeError, OverflowError):
        # Its id is whole. Replayed as an entry of no known kind, it fails, and so is warned of.
        entry = Entry(line[-34:-2].decode(), "damaged", clock.now(), NODE, "", {}, {})
    (reading.lacking if is_lacking else reading.unsettled)[entry.id] = entry


def _held(ids: Collection[str]) -> dict[str, str]:
    return dict(JournalEntry.objects.filter(pk__in=ids).values_list("pk", "outcome"))


def _in_order(entry: Entry) -> tuple[object, ...]:
    """Within one microsecond, what takes away comes last."""
    return entry.at, entry.kind not in {"token.approved", "undo"}, entry.id


def _apply(entry: Entry) -> Outcome:
    try:
        with transaction.atomic():
            outcome = _BY_KIND[entry.kind](entry)
    except (Refusal, IntegrityError, ValueError, LookupError, TypeError, AttributeError) as error:
        logger.error("The journal's entry %s (%s) failed: %r", entry.id, entry.kind, error)
        outcome = Outcome.FAILED
    JournalEntry(id=entry.id, at=entry.at, setting=entry.setting, outcome=outcome).save()
    return outcome


def _last_jwt() -> dict[str, int] | None:
    return folder().read_numbers("last-jwt", "token", "grant", "expires")


def _has_lost_a_jwt() -> bool:
    last = _last_jwt()
    if not last or Token.objects.filter(pk=last["token"]).exists() or last["token"] < lost_below():
        return False
    if last["expires"] < to_microseconds(clock.now()):  # it may just have been purged
        return bool(last["token"] > sequences.last_ids()[sequences.TOKENS])
    return not Tombstone.objects.filter(jwt_id=last["token"]).exists()


def _pass_over_lost_ids(entries: Collection[Entry]) -> None:
    """So that no token's id, status-list place or pushed `jti` is given out twice."""
    last = _last_jwt() or {"token": 0, "grant": 0}
    heard = [{sequences.TOKENS: last["token"], sequences.GRANTS: last["grant"]}]
    heard += [entry.last_ids for entry in entries]
    ids = {
        table: max(stored, *(each.get(table, 0) for each in heard)) + SPARE_IDS
        for table, stored in sequences.last_ids().items()
    }
    sequences.go_on_after(ids)
    Journal.objects.update(lost_below=ids[sequences.TOKENS] + 1)
