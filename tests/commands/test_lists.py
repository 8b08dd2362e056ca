"""Lists of ids, as people save them."""

import json

import pytest
from django.core.management import CommandError

from tests.support import store
from tokens.models import Revocation
from tokens.queries.pasted_lists import as_text, read_list

NAMES = ["ann@example.com", "Zoë", "+4917"]


@pytest.fixture
def tokens(shop):
    return [store.issue(shop, end_user=name).access.value for name in [*NAMES, "spared"]]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "ann@example.com\nZoë\n+4917",
        "\r\n ann@example.com \r\n\r\nZoë\t\r\n+4917\r\nZoë\r\n",
        "ann@example.com\rZoë\r+4917\r",
        "ann@example.com, Zoë, +4917\n",
        'User ID\r\n"ann@example.com"\r\n"Zoë"\r\n"\'+4917"\r\n',
        'Note,Email\n"Called, twice",ann@example.com\n"Two\nlines",Zoë\n,+4917\n,\n',
        "sep=;\nid;when\nann@example.com;1,5\nZoë;2\n+4917;3",
        "1\tann@example.com\n2\tZoë\n3\t+4917",
        "end_user,reported by\nann@example.com,spared\nZoë,spared\n+4917,spared",
        '["ann@example.com", "Zoë", "+4917"]',
    ],
)
def test_every_id_is_read_and_no_other(rescind, tokens, tmp_path, text, encoding):
    (tmp_path / "list.csv").write_bytes(text.encode(encoding))
    made = rescind("revoke", "--end-users", tmp_path / "list.csv", "--yes", "--json")
    assert [store.is_active(value) for value in tokens] == [False, False, False, True]
    assert json.loads(made.stdout)["warnings"] == []


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\r\n,,\r\n", "empty"),
        (b"PK\x03\x04sheet", "workbook"),
        (b"\x81\x00\x8d", "not a text file"),
        (b'"ann@example.com\nspared\n', "quote"),
        (b"ann@example.com,spared\n+4917,ann@example.com", "Columns 1 and 2"),
        (b"ann@example.com,Spared\n+4917,Other", "Columns 1 and 2"),
        (b"email,reported by\nAnn@example.com,spared", "Columns 1 and 2"),
        (b"email\r\n", "empty"),
        (b"ann@example.com\n+4917, zed\nspared", "several values"),
        (None, "cannot read"),
    ],
)
def test_a_list_that_cannot_be_read_changes_nothing(rescind, tokens, tmp_path, content, cause):
    if content is not None:
        (tmp_path / "list").write_bytes(content)
    with pytest.raises(CommandError, match=cause):
        rescind("revoke", "--end-users", tmp_path / "list", "--yes")
    assert not Revocation.objects.exists()


@pytest.mark.parametrize("ids", [["user", "b"], ["a,b", "c"], ["dora ", "'=x", 'q"'], ["a", "b"]])
def test_a_list_is_carried_from_page_to_page_unchanged(db, ids):
    assert read_list("end_users", as_text(ids)).ids == ids


def test_a_json_array_may_hold_numbers(db):
    assert read_list("end_users", "[1001,1002]").ids == ["1001", "1002"]


def test_a_known_id_is_taken_as_it_is(shop):
    for name in ("user", "Doe, Jane", "dora "):
        store.issue(shop, end_user=name)
    assert read_list("end_users", "user\nDoe, Jane\ndora \n").ids == ["user", "Doe, Jane", "dora "]


@pytest.mark.parametrize(
    ("name", "encoding"), [("\u0141ukasz", "Windows-1250"), ("Ren\xe9e", "Mac-Roman")]
)
def test_the_store_tells_which_old_encoding_is_meant(rescind, shop, tmp_path, name, encoding):
    values = [store.issue(shop, end_user=each).access.value for each in (name, "Zoë")]
    (tmp_path / "list").write_bytes(f"{name}\n".encode(encoding) + "Zoë".encode())

    said = rescind("revoke", "--end-users", tmp_path / "list", "--yes").stderr

    assert not any(map(store.is_active, values))
    assert f'guessed: as {encoding} it reads "{name}"' in said
