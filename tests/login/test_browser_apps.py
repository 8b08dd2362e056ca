"""A public app's page, in Chromium, calls Rescind from another origin."""

import pytest

from tests.login.flow import CODE_CHALLENGE, VERIFIER

pytest_plugins = ["tests.login.live"]
pytestmark = [pytest.mark.processes, pytest.mark.xdist_group("live")]

FETCH = """async ([url, form, options]) => {
    const request = form ? {method: "POST", body: new URLSearchParams(form)} : {};
    try {
        const reply = await fetch(url, {...request, ...options});
        return [reply.status, await reply.json()];
    } catch {
        return "blocked";
    }
}"""


def test_it_redeems_refreshes_and_revokes(live, echo, browser):
    callback = f"http://localhost:{echo}/callback"
    _, client_id, _ = live.make_app("Single page", public=True, callback_url=callback)
    asked = {"client_id": client_id, "redirect_uri": callback}
    code = live.api.post(
        "authorization-codes/", end_user="user-9", code_challenge=CODE_CHALLENGE, **asked
    )["code"]
    page = browser.new_page()
    page.goto(callback)

    def fetch(url, form=None, **options):
        return page.evaluate(FETCH, [url, form and form | {"client_id": client_id}, options])

    _, metadata = fetch(f"{live.url}/.well-known/oauth-authorization-server")
    assert fetch(metadata["jwks_uri"])[1]["keys"]
    endpoint = metadata["token_endpoint"]
    exchange = asked | {"grant_type": "authorization_code", "code": code, "code_verifier": VERIFIER}
    _, first = fetch(endpoint, exchange, headers={"X-Client-Version": "1"})  # with a preflight
    refresh = {"grant_type": "refresh_token", "refresh_token": first["refresh_token"]}
    _, second = fetch(endpoint, refresh)
    assert fetch(metadata["revocation_endpoint"], {"token": second["refresh_token"]})[0] == 200
    assert live.verify(second["access_token"]).status_code == 401
    assert fetch(endpoint, refresh)[1]["error"] == "invalid_grant"

    assert fetch(endpoint, refresh, credentials="include") == "blocked"
    assert fetch(f"{live.url}/api/v1/apps/") == "blocked"
    page.goto(f"http://127.0.0.1:{echo}/")
    assert fetch(endpoint, refresh) == "blocked"
