"""Every entry point of a real server with two web processes, and what that leaves in its logs."""

import base64
import json
import re
import sqlite3
import time
from contextlib import closing

import psycopg
import pytest
import redis
import requests

from tests.operations.test_monitoring import samples_in
from tests.support import proxies, store
from tests.support.authenticator import key_in, recovery_codes_in, totp
from tests.support.deployment import deployment, wait_for
from tests.support.traces import text_of
from tokens.lib.credentials import PATTERN, random_text

pytestmark = [pytest.mark.processes, pytest.mark.xdist_group("whole-flow")]

END_USER = "private-person"


class Flow:
    """`secrets` gathers all that the flow makes up or is shown."""

    def __init__(self, rescind):
        self.rescind, self.url, self.api = rescind, rescind.url, rescind.api()
        self.secrets = [self.api.key]
        self.api.post("developers/", email="team@example.com", first_name="A", last_name="Team")
        self.app = self.api.post("apps/", name="Shop", developer="team@example.com", products=[])
        self.client = self.app["keys"][0]["client_id"], self.app["keys"][0]["client_secret"]
        self.secrets += [self.client[1], base64.b64encode(":".join(self.client).encode()).decode()]

    def make_up(self):
        """Without our prefix, so that masking by shape cannot hide a leak."""
        self.secrets.append(random_text(28))
        return self.secrets[-1]

    def send(self, method, path, status=200, bearer=None, via=requests, **options):
        headers = {"Authorization": f"Bearer {bearer}"} if bearer else {}
        reply = via.request(method, self.url + path, headers=headers, **options)
        assert reply.status_code == status, reply.text
        self.secrets += [found[0] for found in PATTERN.finditer(reply.text)]
        return reply

    def issue(self, route="tokens/", **body):
        body |= {"client_id": self.client[0], "end_user": END_USER}
        return self.send("POST", f"/api/v1/{route}", 201, self.api.key, json=body).json()

    def oauth(self, endpoint, status=200, **form):
        return self.send("POST", f"/oauth/{endpoint}", status, data=form, auth=self.client)

    def through_oauth(self):
        self.oauth("token", grant_type="client_credentials")
        code = self.issue("authorization-codes/", redirect_uri=store.CALLBACK)["code"]
        form = {"grant_type": "authorization_code", "code": code, "redirect_uri": store.CALLBACK}
        refresh = self.oauth("token", **form).json()["refresh_token"]
        for status in [200, 400]:
            self.oauth("token", status, grant_type="refresh_token", refresh_token=refresh)
        self.secrets.append(jwt := self.issue(format="jwt")["access_token"])
        self.oauth("introspect", token=jwt)
        self.oauth("revoke", token=jwt)
        self.send("GET", f"/oauth/verify?access_token={self.make_up()}", 401, jwt)
        self.api.post("revocations/", end_user=END_USER, reason=f"Found {jwt} and {refresh}")

    def through_a_proxy(self):
        issue = proxies.oauth(
            "GenerateAccessToken", proxies.grants("client_credentials") + "<GenerateResponse/>"
        )
        broken = proxies.answer(self.make_up(), status=500)
        for name, policy in {"issue": issue, "broken": broken}.items():
            bundle = proxies.zipped(proxies.bundle(policy, base=f"/{name}", name=name))
            self.api.call("POST", "proxies/", files={"file": bundle})
        self.api.call("PATCH", "proxies/broken/", json={"variables": {"private.a": self.make_up()}})
        form = {"grant_type": "client_credentials"}
        self.send("POST", "/proxy/issue", data=form, auth=self.client)
        self.send("GET", f"/proxy/broken/{self.make_up()}?token={self.make_up()}", 500)

    def upload_an_import(self):
        self.imported = self.make_up()
        row = {"client_id": self.client[0], "issued_at": int(time.time() * 1000), "expires_in": 900}
        rows = [
            row | {"access_token": self.imported, "app_enduser": END_USER},
            row | {"access_token": self.make_up(), "issued_at": "unreadable"},
        ]
        content = json.dumps(rows) + " " * 3_000_000  # too large to stay in memory
        upload = {"files": {"file": ("tokens.json", content)}, "data": {"skip_invalid": "true"}}
        return self.api.call("POST", "imports/", **upload)["id"]

    def through_the_management_api(self):
        route = f"/v1/o/default/oauth2/accesstokens/{self.imported}"
        for method, action in [("GET", ""), ("POST", "?action=revoke"), ("DELETE", "")]:
            self.send(method, route + action, auth=("anyone", self.api.key))
        self.send("GET", route, 404, self.api.key)
        self.send("GET", route, 401, self.make_up())
        self.send("GET", f"/v1/o/default/oauth2/search?enduser={END_USER}", 200, self.api.key)

    def through_the_console(self, password):
        browser = requests.Session()

        def post(path, **form):
            form["csrfmiddlewaretoken"] = browser.cookies["csrftoken"]
            return self.send("POST", path, via=browser, data=form).text

        browser.get(f"{self.url}/sign-in/")
        post("/sign-in/", username=self.make_up(), password=self.make_up())
        post("/sign-in/", username="admin", password=password)
        key = key_in(browser.get(f"{self.url}/settings/two-step/").text)
        self.secrets += [key, *recovery_codes_in(post("/settings/two-step/", code=totp(key)))]
        post("/search/", q=self.issue()["access_token"])
        assert PATTERN.search(post("/settings/api-keys/new/", name="Gateway", role="viewer"))
        new = self.make_up()
        assert "Password changed" in post("/settings/", current=password, password=new, again=new)

    def traces(self):
        """The text of each place in which something could have been left."""
        files = (path for path in self.rescind.folder.rglob("*") if path.is_file())
        found = {str(path): read(path) for path in files}
        settings = self.rescind.environment
        if url := settings.get("RESCIND_DATABASE_URL"):
            with psycopg.connect(url) as link:
                listed = link.execute("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
                found["database"] = text_of(link.cursor(), [name for (name,) in listed])
                queue = f"rescind-{link.info.dbname}"
            messages = redis.Redis.from_url(settings["RESCIND_BROKER_URL"]).lrange(queue, 0, -1)
        else:
            with closing(sqlite3.connect(self.rescind.folder / "data/rescind.sqlite3")) as link:
                listed = link.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
                found["database"] = text_of(link.cursor(), [name for (name,) in listed])
            messages = [text for name, text in found.items() if "/queue/" in name and text]
        bodies = [base64.b64decode(json.loads(message)["body"]) for message in messages]
        return found | {"broker": repr(messages + bodies) if messages else ""}


def read(path):
    try:
        return path.read_bytes().decode("latin-1")
    except FileNotFoundError:  # a message that has just been taken
        return ""


@pytest.fixture(scope="module")
def flow(tmp_path_factory):
    folder = tmp_path_factory.mktemp("flow")
    with deployment(folder, RESCIND_LOG_LEVEL="debug", TMPDIR=str(folder)) as rescind:
        server = rescind.serve("--workers", 2, "--no-worker")
        made = Flow(rescind)
        made.through_oauth()
        made.through_a_proxy()
        job = made.upload_an_import()
        made.while_queued = made.traces()
        rescind.start_worker()
        wait_for(lambda: made.api.get(f"imports/{job}/")["finished_at"], "the import")
        made.through_the_management_api()
        made.first_password = re.search(r"with the password (\S+)", server.output)[1]
        made.through_the_console(made.first_password)
        made.server = server
        yield made


def log_lines(flow):
    return [json.loads(line) for line in flow.server.output.splitlines() if line.startswith("{")]


def test_no_token_or_secret_is_left_anywhere(flow):
    assert len(set(flow.secrets)) > 30
    assert flow.while_queued["broker"]
    for traces in [flow.while_queued, flow.traces()]:
        assert END_USER in traces["database"]
        leaks = [(place, s) for place, text in traces.items() for s in flow.secrets if s in text]
        assert leaks == []
    assert "".join(flow.traces().values()).count(flow.first_password) == 1  # shown on first start


def test_logs_are_json_with_request_ids_and_name_no_end_user(flow):
    replies = [requests.get(flow.url + path) for path in ["/api/v1/apps/", "/oauth/verify"]]
    for reply in replies:
        own_id = reply.headers["X-Request-Id"]
        (line,) = [line for line in log_lines(flow) if line.get("request_id") == own_id]
        assert line["status"] == 401
        assert line.keys() >= {"time", "level", "logger", "message", "milliseconds"}
    errors = [line for line in log_lines(flow) if line["level"] == "error"]
    assert ["request_id" in line for line in errors] == [True]
    after_the_greeting = flow.server.output.partition("Rescind is serving")[2].splitlines()[1:]
    assert [line for line in after_the_greeting if not line.startswith("{")] == []
    assert END_USER not in flow.server.output


def test_either_web_process_reports_the_sum_of_both(flow):
    def scrape():
        found = samples_in(flow.send("GET", "/metrics", bearer=flow.api.key).text)
        names = ["verifications_total unknown", "request_seconds_count /oauth/verify"]
        return [found[f"rescind_{name}"] for name in names]

    before, answered_by = scrape(), []

    def ask():
        reply = flow.send("GET", "/oauth/verify", 401, "unknown")
        answered_by.append(reply.headers["X-Request-Id"].partition("-")[0])
        return len(set(answered_by)) == 2

    wait_for(ask, "an answer from each process")
    expected = [count + len(answered_by) for count in before]
    wait_for(lambda: scrape() == expected, "the last request to be counted")
    assert [scrape() for _ in range(4)] == [expected] * 4


def test_a_body_without_a_length_is_read_up_to_the_limit(flow):
    def chunked(path, content):
        headers = {"Authorization": f"Bearer {flow.api.key}", "Content-Type": "application/json"}
        return requests.post(flow.url + path, iter([content]), headers=headers).status_code

    assert chunked("/api/v1/tokens/lookup/", b'{"token": "unknown"}') == 404
    assert chunked("/oauth/token", b"x" * 70_000) == 413


def test_the_server_lets_a_token_of_8_kb_through(flow):
    value = "t" * 8192
    assert "no such access token" in flow.send("GET", "/oauth/verify", 401, value).text
    flow.send("GET", f"/v1/o/default/oauth2/accesstokens/{value}", 404, flow.api.key)
