"""Warnings, secrets, blocks and reports on the command line."""

import csv
import json

import pytest
from django.core.management import CommandError

from tests.support import store
from tests.support.http import OAuthClient
from tokens.actions.directory.keys import NewKey


def test_a_mistyped_end_user_is_not_called_in_force(rescind, shop):
    store.issue(shop, end_user="dora")
    said = rescind("revoke", "--end-user", "dora ", "--yes")
    assert "in force" not in said.stdout
    assert 'Warning: No token belongs to the end user "dora ". Did you mean "dora"?' in said.stderr


@pytest.mark.parametrize("switch", ["--yes", "--dry-run"])
def test_each_warning_offers_the_missing_step(rescind, shop, switch):
    store.issue(shop, refresh=True)
    said = rescind("revoke", "--key", shop.key.client_id, switch).stderr
    survive, secret = [line for line in said.splitlines() if line.startswith("Warning: ")]
    assert survive.endswith("--cascade.")
    assert secret.endswith(f"rescind key compromised {shop.key.client_id}")


def test_a_secret_is_replaced_only_once_confirmed(rescind, shop):
    value = store.issue(shop).access.value
    for verb in ("compromised", "rotate"):
        with pytest.raises(CommandError, match="Not confirmed"):
            rescind("key", verb, shop.key.client_id)
    rescind("key", "rotate", shop.key.client_id, "--overlap-seconds", 60)
    assert OAuthClient(shop).token().status_code == 200
    assert store.is_active(value)

    secret = rescind("key", "compromised", shop.key.client_id, typed="y").stdout.strip()

    assert OAuthClient(shop).token().status_code == 401
    assert OAuthClient(NewKey(shop.key, secret)).token().status_code == 200
    assert not store.is_active(value)


def test_sign_ins_and_blocks(rescind, shop):
    issued = store.issue(shop, end_user="dora", refresh=True).access
    assert issued.token.grant_public_id in rescind("enduser", "sign-ins", "dora").stdout
    assert "Did you mean" in rescind("enduser", "block", "Dora").stderr
    for verb in ("block", "unblock"):
        assert rescind("enduser", verb, "dora").stderr == ""
        assert store.is_active(issued.value) == (verb == "unblock")


def test_a_report_as_json_and_as_csv(rescind, shop):
    token = store.issue(shop, end_user="=dora").access.token
    made = store.revoke(end_user="=dora").public_id
    assert json.loads(rescind("report", made).stdout)["end_users"] == [{"id": "=dora", "tokens": 1}]
    [row] = csv.DictReader(rescind("report", made, "--csv").stdout.splitlines())
    assert (row["id"], row["end_user"]) == (token.public_id, "'=dora")
