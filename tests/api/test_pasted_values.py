"""Tokens, ids, names and times, as people paste them."""

from datetime import UTC, datetime

import pytest

from tests.console.visitor import Visitor
from tests.support import store
from tests.support.http import content, forward_auth, problem
from tokens.actions.issuing.terms import Terms
from tokens.errors import InvalidInput
from tokens.lib.timestamps import parse_time
from tokens.models import Kind

PASTES = [
    *(
        "{}\n",
        " {}\r\n",
        "{}\u00a0",
        '"{}"',
        "'{}',",
        "\u201c{}\u201d",
        "Bearer {}",
        "bearer  {}\n",
    ),
    *("Authorization: Bearer {}", '"Authorization": "Bearer {}"', "-H 'Authorization: Bearer {}'"),
    *("  -H 'Authorization: Bearer {}' \\", '--header "Authorization: DPoP {}"'),
    *("Authorization\nBearer {}", '"access_token": "{}",', '\\"{}\\"', "\u201e{}\u201c"),
]


@pytest.mark.parametrize("paste", PASTES)
def test_a_pasted_token_is_found_and_revoked(api, shop, oauth, paste):
    first, second = (api.issue(shop) for _ in range(2))
    assert api.lookup(paste.format(first["access_token"]))["id"] == first["id"]
    assert first["id"] in Visitor("viewer").search(paste.format(first["access_token"])).address

    content(api.post("tokens/revoke/", token=paste.format(first["access_token"])))
    assert oauth.revoke(paste.format(second["access_token"])).status_code == 200

    assert api.reasons(first["access_token"], second["access_token"]) == ["revoked"] * 2


def test_the_exact_value_comes_first_and_alone_is_accepted(api, shop, oauth):
    bare, quoted = "a-value-of-another-issuer", "'a-value-of-another-issuer'"
    store.issue(shop, terms=Terms(given_values={Kind.ACCESS: bare}))
    assert forward_auth(quoted).status_code == 401
    assert oauth.introspect(f"{bare} ") == {"active": False}
    store.issue(shop, terms=Terms(given_values={Kind.ACCESS: quoted}))
    api.post("tokens/revoke/", token=quoted)
    assert api.reasons(bare, quoted) == [None, "revoked"]


def test_an_id_is_trimmed_but_never_an_end_users(api, shop):
    issued, app = api.issue(shop, end_user="dora"), shop.key.app.public_id
    assert content(api.post("tokens/lookup/", id=f"{issued['id']} "))["id"] == issued["id"]
    assert api.revoke(end_user="dora ")["unknown_end_users"] == ["dora "]
    assert "space" in api.post("end-users/erase/", end_user=" dora").json()["detail"]
    assert 'Did you mean "dora"' in Visitor("viewer").open("/tokens/", end_user="dora ")
    assert store.is_active(issued["access_token"])

    made = api.revoke(app=f"{app} ", key=f"{shop.key.client_id}\n", tokens=[f"{issued['id']} "])

    assert not store.is_active(issued["access_token"])
    assert [row["id"] for row in api.rows("revocations/", app=f"{app} ")] == [made["id"]]


@pytest.mark.parametrize("typed", ["\xfcber", "\xdcBER (", "u\u0308ber"])
def test_search_ignores_the_case_of_accented_letters(api, typed):
    store.make_app("Uber (plain)")
    app = store.make_app("\xdcber (Z\xfcrich)").key.app
    assert [row["id"] for row in api.rows("apps/", q=typed)] == [app.public_id]
    assert app.public_id in Visitor("viewer").search(typed).address


@pytest.mark.parametrize(
    "digits", ["2026", "46357", "20991201", "202612011400", "20371201000000", "24122026140000"]
)
def test_digits_that_are_a_date_are_refused(api, digits):
    reply = api.get("tokens/", issued_before=digits)
    assert problem(reply)[0] == 400
    assert "epoch milliseconds" in reply.json()["detail"]


@pytest.mark.parametrize(
    "text",
    ["2026-12-01 14:00:00 UTC", "1 Dec 2026, 14:00:00 UTC", "1 Dec 2026, 23:00:00 Asia/Tokyo"],
)
def test_a_time_as_the_console_shows_it(api, text):
    assert parse_time(text) == datetime(2026, 12, 1, 14, tzinfo=UTC)
    assert api.get("tokens/", issued_before=text).status_code == 200


@pytest.mark.parametrize(
    "text", ["2026-12-01 15:00:00 CET", "1 Dec 2026, 15:00:00", "2026-12-01 14:00 UTC"]
)
def test_the_console_reads_its_own_times_in_the_viewers_zone(db, text):
    viewer = Visitor("viewer")
    viewer.client.cookies["zone"] = "Europe/Berlin"
    assert "2026-12-01T14%3A00%3A00" in viewer.post("/tokens/", issued_before=text).address


@pytest.mark.parametrize(
    "text",
    ["2026-10-25 02:30 Europe/Berlin", "2026-12-01 14:00 Mars/Base", "2026-12-01 14:00+01:00 UTC"],
)
def test_a_time_without_one_reading_is_refused(text):
    with pytest.raises(InvalidInput):
        parse_time(text)
