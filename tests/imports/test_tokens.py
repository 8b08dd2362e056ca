import json
from datetime import timedelta

import pytest

from tests.imports.files import (
    APP_ID,
    CLIENT_ID,
    ISSUED_AT,
    SECRET,
    access,
    as_csv,
    as_lines,
    refresh,
    token,
)
from tests.support import store
from tests.support.http import all_rows, basic, content, forward_auth, post_form
from tokens.lib.timestamps import to_milliseconds
from tokens.models import Token

pytestmark = pytest.mark.usefixtures("directory")

FORMS = {
    "object": token(),
    "array": [token(), token(2)],
    "wrapped array": {"accessTokens": [token(), token(2)]},
    "lines": as_lines(token(), token(2)),
    "objects in a row": json.dumps(token(), indent=2) + json.dumps(token(2), indent=2),
    "csv": as_csv(token(), token(2)),
}


def use_refresh_token(value):
    form = {"grant_type": "refresh_token", "refresh_token": value}
    return post_form("/oauth/token", form, basic(CLIENT_ID, SECRET))


@pytest.mark.parametrize("form", FORMS)
def test_it_verifies_and_refreshes(bring, form):
    assert bring(FORMS[form])["created"]["tokens"] == (1 if form == "object" else 2)
    reply = forward_auth(access())
    assert (reply["X-Rescind-App"], reply["X-Rescind-Scope"]) == (APP_ID, "read")
    assert store.is_active(content(use_refresh_token(refresh()))["access_token"])
    assert access() not in repr(all_rows())


def test_times_count_from_its_issue(bring):
    later = {"refresh_token_issued_at": ISSUED_AT + 5000, "refresh_token_expires_in": 60}
    bring([token(1), token(2, **later)])
    first = Token.objects.filter(kind="access").first()
    assert to_milliseconds(first.issued_at) == ISSUED_AT
    assert first.expires_at - first.issued_at == timedelta(seconds=3599)
    ends = Token.objects.filter(kind="refresh").values_list("expires_at", flat=True)
    assert {end and to_milliseconds(end) for end in ends} == {None, ISSUED_AT + 65_000}


@pytest.mark.parametrize(
    ("changes", "reasons"),
    [
        ({"status": "revoked"}, ["revoked", "partner_revoked"]),
        ({"status": "Expired"}, ["expired", None]),
        ({"expires_in": "30"}, ["expired", None]),
        ({"expires_in": "-1"}, [None, None]),
        ({"refresh_token_status": "revoked"}, [None, "revoked"]),
    ],
)
def test_its_standing_is_honoured(bring, api, changes, reasons):
    bring(token(**changes))
    assert api.reasons(access(), refresh()) == reasons


def test_the_management_apis_names_are_read(bring, api):
    times = {"issuedAt": ISSUED_AT, "expiresAt": ISSUED_AT + 3_600_000}
    names = {"appId": APP_ID, "clientId": CLIENT_ID, "endUser": "u-1", "apiproducts": ["Orders"]}
    bring({"token": access(), **names, **times})
    assert (api.lookup(access())["end_user"], store.is_active(access())) == ("u-1", True)


def test_other_fields_are_attributes_unless_they_look_secret(bring):
    report = bring(token(refresh_token=None, plan="gold", id_token="private"))
    assert Token.objects.get().attributes == {"plan": "gold"}
    assert len(report["warnings"]) == 2


@pytest.mark.parametrize("empty", ["", " ", "NULL", "\\N", "n/a"])
def test_a_word_for_nothing_is_no_refresh_token(bring, empty):
    bring(as_csv(token(refresh_token=empty)))
    assert Token.objects.get().kind == "access"


@pytest.mark.parametrize("batch", [1, 10])
def test_a_reused_refresh_token_is_the_partner_of_the_newest(bring, monkeypatch, batch):
    monkeypatch.setattr("tokens.imports.reading.BATCH", batch)
    bring([token(1), token(2, refresh_token=refresh(1), issued_at=ISSUED_AT + 1)])
    assert Token.objects.get(kind="refresh").partner.hint == access(2)[-4:]


def test_a_refresh_token_that_any_row_calls_revoked_is_revoked(bring):
    older = token(2, refresh_token=refresh(1), refresh_token_status="revoked")
    bring([token(1, issued_at=ISSUED_AT + 1), older])
    assert not store.is_active(refresh(1))


@pytest.mark.parametrize("batch", [1, 10])
def test_an_access_token_is_not_also_a_refresh_token(bring, monkeypatch, batch):
    monkeypatch.setattr("tokens.imports.reading.BATCH", batch)
    bring([token(1, refresh_token=None), token(2, refresh_token=access(1))])
    assert list(Token.objects.values_list("kind", "partner")) == [("access", None)] * 2


@pytest.mark.parametrize("form", ["array", "lines", "objects in a row"])
def test_a_record_may_straddle_the_blocks_that_are_read(bring, monkeypatch, form):
    monkeypatch.setattr("tokens.imports.json_records.BLOCK", 7)
    assert bring(FORMS[form])["created"]["tokens"] == 2
