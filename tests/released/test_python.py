"""A program that was written against release 1.0.0 still finds what it imports and calls."""

import inspect
import re
from importlib import import_module
from pathlib import Path

import pytest

from console.celery import app as celery
from tests.support import store
from tokens.actions.released_paths import MOVED
from tokens.db.postgresql.connection import Connection

RELEASED = Path(__file__).with_name("1.0.0-python.txt").read_text().splitlines()


def _fits(released, today):
    """Every call that the released parameters allowed means the same today."""
    old, new = (
        list(inspect.signature(each).parameters.values())
        for each in (eval(f"lambda {released}: None"), today)
    )
    by_position = [each.name for each in old if each.kind == each.POSITIONAL_OR_KEYWORD]
    open_ended = {each.kind for each in old if each.kind in (each.VAR_KEYWORD, each.VAR_POSITIONAL)}

    def required(parameters):
        return {each.name for each in parameters if each.default is each.empty}

    return (
        [each.name for each in new if each.kind != each.KEYWORD_ONLY][: len(by_position)]
        == by_position
        and {each.name for each in old} <= {each.name for each in new}
        and required(new) <= required(old)
        and open_ended <= {each.kind for each in new}
    )


def test_every_name_is_where_it_was_and_takes_what_it_took(monkeypatch):
    monkeypatch.setattr(Connection, "serves_requests", False)  # importing console.wsgi sets it
    broken = []
    for line in RELEASED:
        module, name, parameters, members = re.fullmatch(
            r"([\w.]+)\.(\w+)(?:\((.*)\))?(.*)", line
        ).groups()
        found = getattr(import_module(module), name)
        broken += [f"{name}.{member}" for member in members.split() if not hasattr(found, member)]
        if parameters is not None and not _fits(parameters, found):
            broken.append(line)
    assert broken == []
    assert len(RELEASED) > 100


def test_the_table_holds_only_what_was_released():
    assert MOVED.keys() <= {line.split(".")[2] for line in RELEASED if ".actions." in line}
    with pytest.raises(ModuleNotFoundError):
        import_module("tokens.actions.nothing")


def test_an_old_program_revokes_and_undoes(shop):
    from tokens.actions import revocations, single
    from tokens.actions.issuing import issue_token
    from tokens.queries.selection import Selection
    from tokens.roles import Actor, Door, Role

    actor = Actor.with_role("script", door=Door.COMMAND, role=Role.ADMIN)
    one, other = (issue_token(actor, shop.key).access for _ in range(2))

    single.revoke_token(actor, one.token, single.Reach.ALONE)
    made = revocations.revoke_in_bulk(actor, Selection(shop.key.app.public_id, None, None, None))
    assert not store.is_active(other.value)
    revocations.undo_revocation(actor, made)

    assert [store.is_active(each.value) for each in (one, other)] == [False, True]


def test_the_tasks_keep_their_names():
    import_module("tokens.tasks")
    names = ["sweep", "remove_tokens", "count_figures", "run_import", "purge", "push"]
    names += ["purge_if_due", "resume_jobs", "report_alive"]
    assert {f"tokens.tasks.{name}" for name in names} <= celery.tasks.keys()


def test_an_old_program_unpacks_a_verdict(shop):
    from tokens.queries.verification import verify

    *_, client_id, _, end_user, claimed = verify(store.issue(shop, end_user="ann").access.value)

    assert (client_id, end_user, claimed) == (shop.key.client_id, "ann", False)
