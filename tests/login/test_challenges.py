from tests.login.flow import VERIFIER, begin, query_of
from tests.support import store
from tests.support.http import Api, OAuthClient, all_rows, content, oauth_error, problem
from tokens.actions.directory.keys import add_key

UNKNOWN = (404, "unknown_challenge")


def answer(api, verb, challenge, **body):
    body = {"end_user": "user-1"} | body if verb == "accept" else body
    return api.post(f"login-challenges/{verb}/", challenge=challenge, **body)


def refusals(api, challenge):
    return {problem(answer(api, verb, challenge)) for verb in ("lookup", "accept", "reject")}


def test_accepting_yields_one_code_for_the_holder_of_the_verifier(diary, settings):
    public = add_key(store.ADMIN, diary.key.app, public=True)
    issuer, client, state = Api("issuer"), OAuthClient(public), "a b&c=é+%"
    challenge = begin(public, state=state)
    asked = content(answer(issuer, "lookup", challenge))
    assert (asked["app_name"], asked["scope"]) == ("Diary", "read write")

    back = query_of(content(answer(issuer, "accept", challenge, scope="read"))["redirect_to"])

    code = back.pop("code")
    assert back == {"state": state, "iss": settings.RESCIND_PUBLIC_URL}
    assert refusals(issuer, challenge) == {UNKNOWN}
    assert oauth_error(client.redeem(code, code_verifier="v" * 43)) == (400, "invalid_grant")
    assert content(client.redeem(code, code_verifier=VERIFIER))["scope"] == "read"


def test_rejecting_keeps_the_callbacks_own_query(api, diary):
    callback = "https://app.example.com/café?tenant=1"
    challenge = begin(store.make_app(callback_url=callback), redirect_uri=callback, state="")

    address = content(answer(api, "reject", challenge, error="server_error"))["redirect_to"]

    assert address.startswith("https://app.example.com/caf%C3%A9?tenant=1&error=server_error&iss=")
    assert refusals(api, challenge) == {UNKNOWN}


def test_a_bad_answer_changes_nothing(api, diary):
    challenge, operator = begin(diary, scope="read"), Api("operator")
    before = all_rows()

    assert refusals(operator, challenge) == {(403, "permission_denied")}
    assert refusals(api, "none") == {UNKNOWN}
    for verb, body, code in [
        ("accept", {"scope": "read write"}, "invalid_scope"),
        ("accept", {"scope": ""}, "blank"),
        ("accept", {"end_user": " "}, "blank"),
        ("accept", {"end_user": None}, "null"),
        ("accept", {"end_user": "a\nb"}, "invalid"),
        ("accept", {"redirect_uri": store.CALLBACK}, "unknown_field"),
        ("reject", {"error": "nope"}, "invalid_choice"),
    ]:
        assert problem(answer(api, verb, challenge, **body)) == (400, code), body
    assert all_rows() == before


def test_a_challenge_ends_with_time_or_with_its_callback(api, diary):
    late = begin(diary)
    store.let_time_pass(minutes=10, seconds=1)
    assert refusals(api, late) == {UNKNOWN}

    pending = begin(diary)
    for callback in ("https://app.example.com/moved", ""):
        content(api.patch(f"apps/{diary.key.app.public_id}/", callback_url=callback))
        assert refusals(api, pending) == {UNKNOWN}


def test_an_app_revoked_meanwhile_gets_no_code(api, diary):
    challenge = begin(diary)
    api.post(f"apps/{diary.key.app.public_id}/revoke/")
    assert problem(answer(api, "accept", challenge)) == (409, "app_revoked")
    assert "error=access_denied" in content(answer(api, "reject", challenge))["redirect_to"]


def test_scopes_gained_meanwhile_are_not_granted_unseen(api, diary):
    bare = store.make_app(callback_url=store.CALLBACK, products=[])
    challenge = begin(bare)
    content(api.patch(f"keys/{bare.key.client_id}/", products=["Orders"]))
    assert problem(answer(api, "accept", challenge)) == (409, "scope_changed")
