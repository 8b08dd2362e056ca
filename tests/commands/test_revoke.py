import json

import pytest
from django.core.management import CommandError

from tests.support import store
from tokens.lib.timestamps import to_iso
from tokens.models import Revocation


@pytest.fixture
def tokens(shop, other):
    return {
        "shop, ada": store.issue(shop, end_user="ada").access.value,
        "shop, bob": store.issue(shop, end_user="bob").access.value,
        "other, ada": store.issue(other, end_user="ada").access.value,
    }


def survivors(tokens):
    return [name for name, value in tokens.items() if store.is_active(value)]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("--app {key.app.public_id}", ["other, ada"]),
        ("--key={key.client_id}", ["other, ada"]),
        ("--developer {key.app.developer.email}", ["other, ada"]),
        ("--end-user ada", ["shop, bob"]),
        ("--end-user ada --app {key.app.public_id}", ["shop, bob", "other, ada"]),
        ("--everything", []),
    ],
)
def test_selectors(rescind, shop, tokens, options, expected):
    rescind("revoke", *options.format(key=shop.key).split(), "--yes")

    assert survivors(tokens) == expected


def test_a_token_issued_at_the_cut_off_survives(rescind, shop):
    early, late = store.issue(shop).access, store.issue(shop).access

    rescind("revoke", "--everything", "--before", to_iso(late.token.issued_at), "--yes")

    assert not store.is_active(early.value)
    assert store.is_active(late.value)


@pytest.mark.parametrize(("options", "survives"), [([], True), (["--cascade"], False)])
def test_only_cascade_reaches_refresh_tokens(rescind, shop, options, survives):
    refresh = store.issue(shop, refresh=True).refresh.value

    output = rescind("revoke", "--everything", *options, typed="y\n")

    assert store.is_active(refresh) == survives
    assert ("1 refresh token can still mint access" in output.stderr) == survives


def test_it_keeps_the_reason_and_says_how_to_undo(rescind):
    output = rescind("revoke", "--everything", "--reason", "leak", "--yes")

    revocation = Revocation.objects.get()
    assert (revocation.reason, revocation.door) == ("leak", "command")
    assert f"rescind undo {revocation.public_id}" in output.stdout
    assert "No worker is running" in output.stderr


def test_the_question_gives_the_count(rescind, tokens):
    asked = rescind("revoke", "--end-user", "ada", typed="yes\n").stderr

    assert "Revoke 2 tokens (2 access, 0 refresh, 0 codes) of 2 apps and 1 end user?" in asked
    assert survivors(tokens) == ["shop, bob"]


@pytest.mark.parametrize("answer", ["", "\n", "n\n", "yesterday\n"])
def test_anything_but_yes_changes_nothing(rescind, answer):
    with pytest.raises(CommandError, match="Not confirmed"):
        rescind("revoke", "--everything", piped=answer)

    assert not Revocation.objects.exists()


def test_a_dry_run_changes_nothing_even_with_yes(rescind, tokens):
    dry_run = ["revoke", "--end-user", "ada", "--dry-run", "--yes"]

    assert "would revoke 2 tokens" in rescind(*dry_run).stdout
    assert json.loads(rescind(*dry_run, "--json").stdout) == {
        "counts": {"access": 2, "refresh": 0, "codes": 0},
        "total": 2,
        "apps": 2,
        "end_users": 1,
        "used_in_last_hour": 0,
        "warnings": [],
        "unknown_end_users": [],
    }
    assert not Revocation.objects.exists()


def test_json_is_alone_on_standard_output(rescind):
    report = json.loads(rescind("revoke", "--everything", "--yes", "--json").stdout)

    assert (report["id"], report["state"]) == (Revocation.objects.get().public_id, "queued")


def test_wait_ends_with_the_counts(rescind, tokens, worker):
    output = rescind("revoke", "--everything", "--yes", "--wait")

    assert output.stdout.endswith("Finished: 3 access, 0 refresh, 0 codes.\n")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "EmptyAppAndEndUserId"),
        (["--app", "", "--end-user", "ada"], "blank"),
        (["--app", "nothing"], "unknown_app"),
        (["--key", "nothing"], "unknown_key"),
        (["--developer", "nobody@example.com"], "unknown_developer"),
        (["--app", "\udcff"], "unknown_app"),
        (["--end-user", "\udcff"], "broken Unicode"),
        (["--end-user", "ada", "--end-user", "bob"], "once"),
        (["--end-user", "ada", "--everything"], "not both"),
        (["--every"], "unrecognized"),
        (["--everything", "--before", ""], "InvalidTimestamp"),
        (["--everything", "--before", "2020-01-01T00:00"], "ambiguous"),
        (["--everything", "--before", "1561939200"], "looks like seconds"),
        (["--everything", "--before", "2013-12-31T00:00Z"], "InvalidEarlyTimestamp"),
        (["--everything", "--before", "2999-01-01T00:00Z"], "InvalidFutureTimestamp"),
        (["--everything", "--reason", "x" * 1001], "1,000"),
    ],
)
def test_bad_input_revokes_nothing(rescind, arguments, cause):
    with pytest.raises(CommandError, match=cause):
        rescind("revoke", *arguments, "--yes")

    assert not Revocation.objects.exists()
