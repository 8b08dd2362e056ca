"""Ending an upgrade, which turns on what nodes of the earlier release would get wrong."""

import sqlite3
from contextlib import closing

from django.db import connection, connections, transaction
from django.db.models.functions import Now

from tokens.actions import audit
from tokens.models import Recording, UnfinishedUpgrade
from tokens.queries.upgrades import unfinished_upgrade
from tokens.roles import Actor, Permission


@transaction.atomic
def finish_upgrade(actor: Actor, reason: str = "") -> None:
    """The actor vouches that no node or worker of an earlier release runs."""
    actor.require(Permission.ADMINISTER)
    for upgrade in UnfinishedUpgrade.objects.select_for_update():
        audit.record(actor, "finished", upgrade, reason=reason)
        upgrade.delete()
        Recording.objects.update(since=Now())  # its nodes recorded no usage


def finish_upgrade_if_alone() -> None:
    """With the embedded store, we can see for ourselves that no other node runs."""
    if connection.vendor == "sqlite" and unfinished_upgrade() and _has_the_file_to_itself():
        UnfinishedUpgrade.objects.all().delete()  # nobody vouched, so there is nothing to audit


def _has_the_file_to_itself() -> bool:
    """In WAL mode every open connection holds a lock, even while it is idle."""
    connections.close_all()
    with closing(sqlite3.connect(connection.settings_dict["NAME"], timeout=0)) as probe:
        try:
            probe.execute("PRAGMA locking_mode = EXCLUSIVE")
            probe.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError:
            return False
    return True
