"""A walk through every screen of a running server, for checks and screenshots."""

import gzip
from datetime import UTC, datetime, timedelta
from pathlib import Path
from urllib.parse import urlencode

import requests

from tests.support.authenticator import key_in, totp
from tests.support.deployment import wait_for

PASSWORD = "a long enough phrase"
EXAMPLE = Path(__file__).parents[2] / "tokens/policies/example"


def sign_in(page, url, name="on-call", password=PASSWORD, then=""):
    page.goto(f"{url}/sign-in/")
    page.get_by_label("Username").fill(name)
    page.get_by_label("Password").fill(password)
    page.get_by_role("button", name="Sign in").click()
    page.wait_for_url(f"{url}/{then}")


def settle(page):
    """Wait until every part that loads afterwards has loaded."""
    page.wait_for_load_state()
    page.locator(".htmx-request, [hx-trigger^='load delay']").first.wait_for(state="detached")


class Tour:
    """Starts the server on a store with demo data, and gives that some history."""

    def __init__(self, rescind):
        rescind.run(
            "operator", "create", "on-call", "--role", "admin", "--password-stdin", stdin=PASSWORD
        )
        rescind.run("proxy", "deploy", EXAMPLE)
        rescind.serve(RESCIND_PUSH_ALLOW_PRIVATE="true", RESCIND_ISSUER_ALLOW_PRIVATE="true")
        self.url, self.api = rescind.url, rescind.api()
        # The server's own health check takes any POST, so it stands in for a receiver.
        self.receiver = self.api.post(
            "receivers/", name="Edge gateway", url=f"{self.url}/healthz", authorization="Bearer x"
        )
        self.issuer = self.api.post(
            "issuers/",
            name="corp",
            issuer="https://login.example.com/realms/corp",
            audience="https://api.example.com",
            jwks_uri=f"{self.url}/healthz",
            preset="keycloak",
        )
        self.app, second, third, *_ = self.api.get("apps/")["results"]
        self.api.post(
            "revocations/", end_user="user0007@example.com", cascade=True, reason="Lost phone"
        )
        self.mistake = self.api.post("revocations/", app=third["id"], reason="Suspicious traffic")
        self.api.post(f"revocations/{self.mistake['id']}/undo/", reason="It was a load test")
        self.unfinished = self.api.post("revocations/", end_user="User0011@example.com")
        self.token = self._refreshed_token(second)
        self.revocation = self.api.post(
            "revocations/",
            app=second["id"],
            cascade=True,
            reason="Secret found in a public repository",
        )
        wait_for(
            lambda: self.api.get(f"revocations/{self.revocation['id']}/")["state"] == "done",
            "the sweep",
        )
        self.refused_import = self._import()
        self.dry_run = self._import(dry_run=True, skip_invalid=True, create_missing=True)

    def _refreshed_token(self, app):
        key = self.api.post("keys/", app=app["id"])
        first = self.api.post(
            "tokens/", client_id=key["client_id"], end_user="user0042@example.com", refresh=True
        )
        form = {"grant_type": "refresh_token", "refresh_token": first["refresh_token"]}
        requests.post(
            f"{self.url}/oauth/token", form, auth=(key["client_id"], key["client_secret"])
        )
        return first

    def _import(self, **options):
        rows = [
            "access_token,client_id,application_name,developer.email,issued_at,expires_in,plan",
            "first-token-from-apigee,kiosk-key,kiosk,kiosk@example.com,1721847736581,-1,gold",
            "second-token-from-apigee,kiosk-key,kiosk,kiosk@example.com,1.72185E+12,-1,gold",
        ]
        files = {"file": ("tokens-from-production.csv", "\n".join(rows))}
        job = self.api.call("POST", "imports/", files=files, data=options)
        wait_for(lambda: self.api.get(f"imports/{job['id']}/")["finished_at"], "the import")
        return job

    def _ago(self, **span):
        return (datetime.now(UTC) - timedelta(**span)).isoformat(timespec="minutes")

    def addresses(self):
        app, revocation = f"/apps/{self.app['id']}", f"/revocations/{self.revocation['id']}"
        token = f"/tokens/{self.token['id']}"
        choice = urlencode({"app": self.app["id"], "cut_off": "week", "reason": "Leaked build log"})
        times = {"after": self._ago(days=6), "before": self._ago(days=3)}
        window = urlencode(
            {"app": self.app["id"], "end_users": "user0001@example.com\nnobody"} | times
        )
        return {
            "overview": "/",
            "tokens": "/tokens/",
            "tokens-filtered": f"/tokens/?app={self.app['id']}&kind=access",
            "tokens-none": "/tokens/?end_user=nobody",
            "tokens-used-from": "/tokens/?used_from=203.0.113.0/24&sort=-last_used",
            "dormant": "/dormant/",
            "app-networks": f"{app}/networks/",
            "token": f"{token}/",
            "token-revoke": f"{token}/revoke/",
            "token-approve": f"{token}/approve/",
            "token-issue": "/tokens/issue/",
            "code-issue": "/tokens/issue-code/",
            "revocations": "/revocations/",
            "new-revocation": f"/revocations/new/?{choice}",
            "new-window": f"/revocations/new/?{window}",
            "matching": f"/tokens/matching/?app={self.app['id']}&kind=access&active=true",
            "unfinished": f"/revocations/{self.unfinished['id']}/",
            "report": f"{revocation}/report/",
            "key-compromised": "/keys/1/compromised/",
            "key-rotate": "/keys/1/rotate/",
            "block": "/end-users/block/",
            "revocation": f"{revocation}/",
            "undo": f"{revocation}/undo/",
            "undone": f"/revocations/{self.mistake['id']}/",
            "apps": "/apps/",
            "app": f"{app}/",
            "app-new": "/apps/new/",
            "app-edit": f"{app}/edit/",
            "app-delete": f"{app}/delete/",
            "keys": "/keys/",
            "key": "/keys/1/",
            "key-new": f"{app}/keys/new/",
            "developers": "/developers/",
            "developer": f"/developers/{self.app['developer']}/",
            "developer-new": "/developers/new/",
            "products": "/products/",
            "product": "/products/1/",
            "product-new": "/products/new/",
            "end-users": "/end-users/",
            "imports": "/imports/",
            "import-refused": f"/imports/{self.refused_import['id']}/",
            "import-dry-run": f"/imports/{self.dry_run['id']}/",
            "leaks": "/leaks/",
            "issuers": "/issuers/",
            "issuer": f"/issuers/{self.issuer['id']}/",
            "issuer-new": "/issuers/new/",
            "receivers": "/receivers/",
            "receiver": f"/receivers/{self.receiver['id']}/",
            "receiver-edit": f"/receivers/{self.receiver['id']}/edit/",
            "receiver-new": "/receivers/new/",
            "proxies": "/proxies/",
            "proxy-new": "/proxies/new/",
            "proxy": "/proxies/1/",
            "proxy-revision": "/proxies/1/1/",
            "proxy-trial": "/proxies/1/1/try/",
            "proxy-variable": "/proxies/1/variable/",
            "proxy-deploy": "/proxies/1/1/deploy/",
            "proxy-undeploy": "/proxies/1/undeploy/",
            "audit": "/audit/",
            "account": "/settings/",
            "operators": "/settings/operators/",
            "operator-new": "/settings/operators/new/",
            "api-keys": "/settings/api-keys/",
            "api-key-new": "/settings/api-keys/new/",
            "not-found": "/nowhere/",
        }

    def visit(self, page, wanted=None):
        """Open each screen in turn, and yield its name."""
        for name, address in self.addresses().items():
            if not wanted or name in wanted:
                page.goto(self.url + address)
                settle(page)
                yield name
        if not wanted:
            for name in self._screens_behind_forms(page):
                settle(page)
                yield name

    def _two_step_screens(self, page):
        """It ends with two-step sign-in off again, for whoever signs in next."""

        def enter(code, button):
            page.get_by_label("Code", exact=True).fill(code)
            with page.expect_navigation():
                page.get_by_role("button", name=button).click()

        page.goto(f"{self.url}/settings/two-step/")
        yield "enrol"
        enter(totp(key_in(page.locator("pre").inner_text())), "Turn on")
        yield "recovery-codes"
        codes = page.locator("pre").inner_text().split()
        for name, address in {"account-two-step": "", "operators-two-step": "operators/"}.items():
            page.goto(f"{self.url}/settings/{address}")
            yield name
        page.context.clear_cookies()
        sign_in(page, self.url, then="sign-in/code/")
        yield "second-step"
        enter(codes.pop(), "Sign in")
        page.goto(f"{self.url}/settings/two-step/off/")
        yield "two-step-off"
        enter(codes.pop(), "Turn off")

    def _screens_behind_forms(self, page):
        for name, text in {"search": "mobile", "end-user": "user0042@example.com"}.items():
            page.goto(f"{self.url}/apps/")
            page.get_by_role("searchbox").fill(text)
            with page.expect_navigation():
                page.keyboard.press("Enter")
            yield name
        page.get_by_role("link", name="Erase…").click()
        yield "erase"
        page.goto(f"{self.url}/tokens/")
        page.get_by_text("Filter", exact=True).click()
        page.get_by_label("App", exact=True).fill("bi")
        page.locator("[data-pick]").first.wait_for()
        yield "filters"
        page.locator("[name=ticked]").last.check()
        page.get_by_role("button", name="Revoke 1 ticked").click()
        yield "ticked"
        page.goto(f"{self.url}/revocations/new/?app={self.app['id']}")
        page.get_by_role("button", name="Review").click()
        yield "confirm"
        page.goto(f"{self.url}/leaks/")
        page.get_by_label("Paste text").fill(f"Authorization: Bearer {self.token['access_token']}")
        packed = {"name": "old.log.gz", "mimeType": "application/gzip"}
        page.locator("[name=uploads]").set_input_files(packed | {"buffer": gzip.compress(b"log")})
        page.get_by_role("button", name="Scan").click()
        yield "leak-findings"
        page.goto(f"{self.url}/settings/api-keys/new/")
        page.get_by_label("Name").fill("Gateway")
        page.get_by_role("button", name="Create key").click()
        yield "secret"
        yield from self._two_step_screens(page)
        page.context.clear_cookies()
        page.goto(f"{self.url}/sign-in/")
        yield "sign-in"
        page.context.clear_cookies()
        page.get_by_label("Username").fill("on-call")
        page.get_by_label("Password").fill(PASSWORD)
        page.keyboard.press("Enter")
        page.get_by_text("The form has expired").wait_for()
        yield "stale-form"
