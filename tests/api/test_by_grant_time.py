"""A thief who refreshes after the cut-off, met through each native entry point."""

import json
from types import SimpleNamespace

import pytest

from tests.commands.conftest import rescind
from tests.console.visitor import Visitor
from tests.support import store
from tests.support.http import content, pair, problem
from tokens.models import AuditEvent, Revocation

__all__ = ["rescind"]


@pytest.fixture
def theft(api, shop, oauth):
    stolen = api.issue(shop, end_user="user-1", refresh=True)
    store.let_time_pass(hours=2)
    innocent = api.issue(shop, end_user="user-1", refresh=True)
    refreshed = content(oauth.refresh(stolen["refresh_token"]))
    return SimpleNamespace(
        selection={"end_user": "user-1", "before": innocent["issued_at"]},
        working=lambda: [store.is_active(each) for each in (*pair(refreshed), *pair(innocent))],
    )


ESCAPED, CAUGHT = [True] * 4, [False, False, True, True]


def test_by_rest(api, theft):
    def preview(**more):
        found = content(api.post("revocations/preview/", **theft.selection | more))
        return found["total"], found["more_by_grant_time"]

    assert preview() == preview(cascade=True) == (0, 2)
    assert preview(by_grant_time=True) == (2, 0)
    api.revoke(**theft.selection, cascade=True)
    assert theft.working() == ESCAPED

    made = api.revoke(**theft.selection, by_grant_time=True)

    assert (made["by_grant_time"], made["cascade"], theft.working()) == (True, True, CAUGHT)
    assert AuditEvent.objects.get(subject_id=made["id"]).details["by_grant_time"]
    assert preview() == (0, 0)
    store.finish_sweeps()
    counts = content(api.get(f"revocations/{made['id']}/"))["counts"]
    assert (counts, theft.working()) == ({"access": 1, "refresh": 1, "codes": 0}, CAUGHT)
    api.post(f"revocations/{made['id']}/undo/")
    assert theft.working() == ESCAPED


def test_rest_is_strict_about_it(api, theft):
    for value, code in [("true", "invalid"), (1, "invalid"), (None, "null")]:
        reply = api.post("revocations/", **theft.selection, by_grant_time=value)
        assert problem(reply) == (400, code)
    api.revoke(**theft.selection, by_grant_time=True, cascade=False)
    assert theft.working() == [False, True, True, True]


def test_by_the_command(rescind, theft):
    revoke = ["revoke", "--end-user", "user-1", "--before", theft.selection["before"]]
    assert "--by-grant-time would catch 2 more" in rescind(*revoke, "--dry-run").stderr
    dry_run = rescind(*revoke, "--by-grant-time", "--dry-run")
    assert ("would revoke 2 tokens" in dry_run.stdout, dry_run.stderr) == (True, "")

    made = json.loads(rescind(*revoke, "--by-grant-time", "--yes", "--json").stdout)

    assert (made["by_grant_time"], made["cascade"], theft.working()) == (True, True, CAUGHT)


def test_in_the_console(theft):
    form = Visitor("operator").open("/revocations/new/")
    review = form.submit("Review…", end_user="user-1", cut_off="hour")
    assert "2 more tokens were refreshed after the cut-off" in review
    review = review.submit("Back").submit("Review…", by_grant_time="on")
    assert "Grants begun before" in review
    assert "refreshed after the cut-off" not in review
    assert "&quot;by_grant_time&quot;: true" in review.html

    page = review.submit("Revoke 2 tokens")

    assert "Grants begun before" in page
    assert (Revocation.objects.get().cascade, theft.working()) == (True, CAUGHT)
