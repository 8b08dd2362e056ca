"""The whole flow in Chromium: an independent client, Rescind and the example login service."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect
from requests_oauthlib import OAuth2Session

from tests.support.deployment import PATIENCE, Process

EXAMPLE = Path(__file__).parents[2] / "examples" / "login_service.py"
MANUAL = Path(__file__).parents[2] / "docs" / "sign-in.md"

pytest_plugins = ["tests.login.live"]
pytestmark = [pytest.mark.processes, pytest.mark.xdist_group("live")]


@pytest.fixture
def service(live, tmp_path):
    settings = {
        "RESCIND_PUBLIC_URL": live.url,
        "RESCIND_API_KEY": live.api.key,
        "PORT": str(live.login_port),
    }
    command, environment = [sys.executable, EXAMPLE], live.rescind.environment | settings
    process = Process(command, tmp_path / "login.log", env=environment)
    process.wait_for_line("login service is at")
    yield f"http://127.0.0.1:{live.login_port}"
    process.stop()
    assert "Traceback" not in process.output


def test_deny_allow_and_disconnect(live, service, echo, browser, monkeypatch):
    monkeypatch.setenv("OAUTHLIB_INSECURE_TRANSPORT", "1")
    callback = f"http://127.0.0.1:{echo}/callback"
    app, client_id, secret = live.make_app("<b>Diary</b>", callback_url=callback)
    client = OAuth2Session(client_id, redirect_uri=callback, scope=["read"], pkce="S256")
    metadata = client.get(f"{live.url}/.well-known/oauth-authorization-server").json()
    page = browser.new_page()

    def press(button):
        page.get_by_role("button", name=button).click()
        page.wait_for_url(f"{callback}?*")
        return parse_qs(urlsplit(page.url).query)

    assert page.goto(f"{service}/apps").status == 403
    address, state = client.authorization_url(metadata["authorization_endpoint"])
    page.goto(address)
    expect(page.get_by_text("<b>Diary</b> asks for: read")).to_be_visible()
    answered = page.url
    assert press("Deny") == {"error": ["access_denied"], "state": [state], "iss": [live.url]}
    assert page.goto(answered).status == 404

    page.goto(address)
    form = {name: page.input_value(f"[name={name}]") for name in ("challenge", "csrf")}
    form |= {"answer": "allow", "name": "user-2"}
    assert page.request.post(f"{service}/login", form=form | {"csrf": ""}).status == 403
    assert client.post(f"{service}/login", form).status_code == 403  # not this browser's cookie
    page.get_by_label("Name").fill("user-1")
    assert press("Allow")["iss"] == [metadata["issuer"]]

    endpoint = metadata["token_endpoint"]
    client.fetch_token(endpoint, authorization_response=page.url, client_secret=secret)
    token = client.refresh_token(endpoint, auth=(client_id, secret))
    seen = live.verify(token["access_token"]).headers
    assert (seen["X-Rescind-End-User"], seen["X-Rescind-Scope"]) == ("user-1", "read")

    from_before_sign_in = {"app": app, "csrf": form["csrf"]}
    assert page.request.post(f"{service}/apps", form=from_before_sign_in).status == 403
    page.goto(f"{service}/apps")
    page.get_by_role("button", name="Disconnect <b>Diary</b>").click()
    expect(page.get_by_text("No app has access.")).to_be_visible()
    assert live.verify(token["access_token"]).status_code == 401
    again = live.token(client_id, secret, "refresh_token", refresh_token=token["refresh_token"])
    assert again.json()["error"] == "invalid_grant"


def test_the_flow_as_the_manual_prints_it(live, service, echo, browser):
    manual = MANUAL.read_text().replace("http://127.0.0.1:8000", live.url)
    _, begin, redeem = re.findall(r"```sh\n(.*?)```", manual, re.DOTALL)
    callback = f"http://127.0.0.1:{echo}/callback"
    _, client_id, secret = live.make_app("By hand", callback_url=callback)
    given = os.environ | {"CLIENT_ID": client_id, "SECRET": secret, "CALLBACK": callback}

    def run(script, **variables):
        options = {"env": given | variables, "text": True, "timeout": PATIENCE}
        return subprocess.check_output(["bash", "-euc", script], **options)

    address, verifier = run(f'{begin}echo "$VERIFIER"').split()
    page = browser.new_page()
    page.goto(address)
    page.get_by_label("Name").fill("user-5")
    page.get_by_role("button", name="Allow").click()
    page.wait_for_url(f"{callback}?*")
    (code,) = parse_qs(urlsplit(page.url).query)["code"]

    token = json.loads(run(redeem, CODE=code, VERIFIER=verifier))["access_token"]
    assert live.verify(token).headers["X-Rescind-End-User"] == "user-5"
