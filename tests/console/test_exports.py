import csv
import io

import pytest
from django.db import OperationalError, connection

from tests.support import store
from tokens.exports import csv_files


def download(page):
    reply = page.visitor.client.get(page.links["Export CSV"])
    assert reply["Content-Disposition"].startswith("attachment")
    return list(csv.DictReader(io.StringIO(b"".join(reply.streaming_content).decode())))


def test_tokens_are_streamed_with_the_filters_of_the_list(viewer, shop, monkeypatch):
    monkeypatch.setattr(csv_files, "ROWS_AT_ONCE", 2)
    issued = [store.issue(shop, refresh=True).access for _ in range(3)][::-1]
    revocation = store.revoke(key=shop.key.client_id)
    rows = download(viewer.open("/tokens/", kind="access"))
    assert [row["id"] for row in rows] == [each.token.public_id for each in issued]
    assert (rows[0]["active"], rows[0]["revocation"]) == ("false", revocation.public_id)
    assert issued[0].value not in str(rows)


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(A1)", " =1+1"])
def test_no_cell_can_become_a_formula(viewer, name):
    store.issue(store.make_app(name), end_user=name)
    (token,) = download(viewer.open("/tokens/"))
    (event,) = download(viewer.open("/audit/", action="app.created"))
    assert token["app_name"] == token["end_user"] == event["subject_label"] == f"'{name}"


def test_an_export_that_breaks_off_says_so(viewer, shop, monkeypatch):
    monkeypatch.setattr(csv_files, "ROWS_AT_ONCE", 1)
    _, newest = (store.issue(shop).access.token for _ in range(2))
    chunks = iter(viewer.client.get("/tokens/export/").streaming_content)
    beginning = next(chunks) + next(chunks)

    def fail(*statement):
        raise OperationalError("connection lost")

    with connection.execute_wrapper(fail):
        rows = csv.DictReader(io.StringIO((beginning + b"".join(chunks)).decode()))

    assert [row["id"] for row in rows] == [newest.public_id, csv_files.BROKE_OFF]
