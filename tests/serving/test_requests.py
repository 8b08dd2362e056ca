"""What the front makes of a request, before an endpoint or Django sees it."""

import pytest
import requests

from tests.operations.test_monitoring import samples_in
from tests.serving.node import reply_on
from tests.support import proxies
from tests.support.deployment import wait_for
from tokens.lib.uploads import MAX_BODY, MAX_UPLOAD

pytestmark = [pytest.mark.processes, pytest.mark.xdist_group("serving")]


@pytest.fixture(scope="module")
def shown(node):
    """What a policy reads of a request with these headers."""
    names = ["request.header.access_token", "request.header.access-token", "client.ip"]
    path = node.rescind.folder / "bundle.zip"
    path.write_bytes(proxies.zipped(proxies.bundle(proxies.show(*names))).read())
    node.rescind.run("proxy", "deploy", path)
    return lambda headers: proxies.shown(requests.get(f"{node.url}/proxy/p", headers=headers))


def test_header_names_keep_their_spelling(shown):
    assert shown({"Access_Token": "one", "Access-Token": "two"})[:2] == ["one", "two"]
    assert shown({"access-token": "two"})[0] != "two"


def test_only_the_real_forwarded_header_is_believed(shown):
    assert shown({"X_Forwarded_For": "192.0.2.1"})[2] == "127.0.0.1"
    assert shown({"X-Forwarded-For": "192.0.2.2", "X_Forwarded_For": "192.0.2.1"})[2] == "192.0.2.2"


def test_two_authorization_headers_are_both_refused(node):
    header = f"Authorization: Bearer {node.issue()}"
    with node.send("GET /oauth/verify", [header, header]) as caller:
        assert reply_on(caller).status == 401


@pytest.mark.parametrize("path", ["/oauth/verify", "/healthz", "/readyz", "/api/v1/apps/"])
def test_every_reply_has_an_id_which_a_trusted_proxy_may_give(node, path):
    def ids(**headers):
        return requests.get(node.url + path, headers=headers).headers["X-Request-Id"]

    assert ids() != ids()
    assert ids(**{"X-Request-Id": "0123456789abcdef"}) == "0123456789abcdef"


def test_the_metrics_add_up_the_front_and_django(node):
    def scrape():
        headers = {"Authorization": f"Bearer {node.api.key}"}
        return samples_in(requests.get(f"{node.url}/metrics", headers=headers).text)

    token, before = node.issue(), scrape()
    assert [node.check(value) for value in [token, token, "unknown"]] == [200, 200, 401]
    node.api.get("apps/")
    after = scrape()

    expected = {
        "rescind_verifications_total active": 2,
        "rescind_verifications_total unknown": 1,
        "rescind_request_seconds_count /oauth/verify": 3,
        "rescind_request_seconds_count api": 1,
    }
    assert {name: after[name] - before[name] for name in expected} == expected


def test_a_huge_body_is_refused_unread(node):
    key = f"Authorization: Bearer {node.api.key}"
    for path, headers, length, status in [
        ("/sign-in/", [], MAX_BODY + 1, 413),
        ("/api/v1/imports/", [], MAX_BODY + 1, 401),
        ("/api/v1/imports/", [key], MAX_UPLOAD + 1, 413),
    ]:
        with node.send(f"POST {path}", [*headers, f"Content-Length: {length}"]) as caller:
            assert reply_on(caller).status == status
    assert node.post("introspect", token="t" * 70_000).status_code == 413


@pytest.mark.parametrize("size", [300_000, MAX_BODY + 1])
def test_a_large_upload_arrives_whole(node, size):
    token = node.issue()
    lines = size // 1000 + 1
    log = (b" " * 999 + b"\n") * lines + token.encode()

    reply = node.call("POST", "leaks/upload/", files={"file": ("app.log", log)}, timeout=90)

    assert [finding["line"] for finding in reply.json()["findings"]] == [lines + 1]


def test_a_long_static_file_arrives_whole(node):
    reply = requests.get(
        f"{node.url}/static/drf_spectacular_sidecar/swagger-ui-dist/swagger-ui.css"
    )
    assert len(reply.content) == int(reply.headers["Content-Length"]) > 100_000


def test_an_unknown_host_is_refused_at_a_check_too(node):
    headers = {"Host": "elsewhere.example.com", "Authorization": f"Bearer {node.issue()}"}
    assert requests.get(f"{node.url}/oauth/verify", headers=headers).status_code == 400


def test_a_client_id_may_hold_what_an_array_would_have_to_escape(node):
    credentials = {"client_id": 'a"b\\c,{NULL}', "client_secret": "s3cret"}
    node.api.post("keys/", app=node.app, **credentials)
    form = {"grant_type": "client_credentials"} | credentials

    assert requests.post(f"{node.url}/oauth/token", form).status_code == 200
    assert requests.post(f"{node.url}/oauth/token", form | {"client_id": 'a"b'}).status_code == 401


def test_a_claimed_end_user_is_stored_the_first_time_and_later(node):
    tokens = [node.issue(app_enduser="ann", scope="read") for _ in range(2)]

    seen = [node.post("introspect", token=token).json() for token in tokens]
    node.api.post("revocations/", end_user="ann")

    assert [(each["app_enduser"], each["scope"]) for each in seen] == [("ann", "read")] * 2
    assert [node.check(token) for token in tokens] == [401, 401]


def test_checks_outlive_djangos_process_which_is_started_again(node):
    token = node.issue()

    node.kill_djangos_process()

    assert node.check(token) == 200
    wait_for(lambda: node.call("GET", "apps/").status_code == 200, "Django's new process")
    node.assert_serves_promptly()
