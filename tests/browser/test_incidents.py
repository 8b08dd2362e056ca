"""The jobs of an on-call engineer, each from start to end in Chromium."""

import csv
import json
import re

import pytest
import requests
from playwright.sync_api import expect

from tests.browser.steps import follow, is_accepted, issue, press, search, see
from tests.browser.tour import PASSWORD

pytestmark = [pytest.mark.processes, pytest.mark.xdist_group("browser")]


@pytest.fixture
def app(tour, request):
    """A new one, with a product of the same name and its scopes."""
    name = request.node.name.removeprefix("test_")
    tour.api.post("products/", name=name, scopes=[name, f"{name}:read"])
    return tour.api.post("apps/", name=name, developer=tour.app["developer"], products=[name])


def ask_for_a_token(tour, app, secret=None, **form):
    [key] = app["keys"]
    credentials = key["client_id"], secret or key["client_secret"]
    form = {"grant_type": "client_credentials"} | form
    return requests.post(f"{tour.url}/oauth/token", form, auth=credentials)


def accepted(tour, *tokens):
    return [is_accepted(tour, token) for token in tokens]


def review_and_revoke(page, count):
    see(page, f"This would revoke {count} token")
    press(page, "Review")
    press(page, f"Revoke {count} token")
    see(page, "In force since")


def test_a_leaked_secret(page, tour, app):
    token = issue(tour, app)
    search(page, app["keys"][0]["client_secret"])
    follow(page, "Secret leaked…")
    page.get_by_role("button", name="End the secret").dblclick()
    see(page, "The old secret is dead")
    secret = page.locator("pre").nth(1).inner_text()
    assert not is_accepted(tour, token)
    assert not ask_for_a_token(tour, app).ok

    follow(page, "Done")
    follow(page, "Rotate secret…")
    press(page, "Make a new secret")
    see(page, "The old secret works until")
    newest = page.locator("pre").nth(1).inner_text()
    assert all(ask_for_a_token(tour, app, each).ok for each in (secret, newest))


def test_a_stolen_device(page, tour, app):
    laptop, phone = (issue(tour, app, end_user="two-devices", refresh=True) for _ in range(2))
    search(page, "two-devices")
    page.get_by_role("link", name="End this sign-in…").first.click()
    review_and_revoke(page, 2)
    assert accepted(tour, laptop, phone) == [True, False]


def test_phished_accounts(page, tour, app):
    tokens = [issue(tour, app, end_user=f"phished-{number}") for number in range(3)]
    rows = ["Seen;User ID", "today;phished-0", "today;phished-1", "today;Phished-2", "today;nobody"]
    upload = {"name": "a.csv", "mimeType": "text/csv", "buffer": "\r\n".join(rows).encode("utf-16")}
    page.goto("/end-users/")
    follow(page, "Revoke a list…")
    page.get_by_label("Or a file of end users").set_input_files(upload)
    see(page, '"Phished-2" (did you mean "phished-2"?), "nobody"')
    review_and_revoke(page, 2)
    assert accepted(tour, *tokens) == [False, False, True]

    follow(page, "Undo…")
    press(page, "Undo revocation")
    see(page, "Undone since")
    assert all(accepted(tour, *tokens))


def test_an_exposed_scope_or_product(page, tour, app):
    whole, longer = (issue(tour, app, scope=app["name"] + end) for end in ("", ":read"))
    page.goto("/revocations/new/")
    page.get_by_label("Scope", exact=True).fill(app["name"])
    review_and_revoke(page, 1)
    assert accepted(tour, whole, longer) == [False, True]

    page.goto(f"/products/?q={app['name']}")
    page.get_by_role("table").get_by_role("link").first.click()
    follow(page, "Revoke its tokens…")
    review_and_revoke(page, 1)
    assert not is_accepted(tour, longer)


def test_a_window(page, tour, app):
    earlier, bad, later = (issue(tour, app, refresh=True) for _ in range(3))
    form = {"grant_type": "refresh_token", "refresh_token": bad["refresh_token"]}
    refreshed = ask_for_a_token(tour, app, **form).json()
    page.goto(f"/revocations/new/?app={app['id']}")
    page.get_by_label("Other").check()
    page.get_by_label("Time", exact=True).fill(later["issued_at"])
    page.get_by_label("Issued from").fill(bad["issued_at"])
    expect(page.locator(".chart text")).to_have_text(["from", "until"])
    press(page, "Also what was refreshed")
    press(page, "Revoke 3 tokens")
    see(page, "and all that was refreshed from them")
    see(page, "In force since")
    assert accepted(tour, earlier, bad, refreshed, later) == [True, False, False, True]


def test_all_that_match(page, tour, app):
    tokens = [issue(tour, app, refresh=True) for _ in range(2)]
    page.goto(f"/tokens/?app={app['id']}&kind=access")
    follow(page, "Revoke all 2 matching…")
    see(page, "Cascade would add 2 tokens")
    later = issue(tour, app)
    press(page, "Turn on cascade")
    press(page, "Revoke 4 tokens")
    see(page, "In force since")
    assert accepted(tour, *tokens, later) == [False, False, True]


def test_a_block(page, tour, app):
    token = issue(tour, app, end_user="kept-out")
    search(page, "kept-out")
    follow(page, "Block…")
    press(page, "Block end user")
    see(page, "Blocked since")
    assert not is_accepted(tour, token)
    assert not ask_for_a_token(tour, app, app_enduser="kept-out").ok
    follow(page, "Unblock…")
    press(page, "Unblock end user")
    see(page, "is unblocked")
    assert is_accepted(tour, token)


def test_the_report(page, tour, app):
    token = issue(tour, app)
    made = tour.api.post("revocations/", app=app["id"], reason="A drill")
    tour.api.post(f"revocations/{made['id']}/undo/")
    page.goto(f"/tokens/{token['id']}/")
    see(page, "revocation.undone")
    page.locator(".verdict a").click()
    page.get_by_role("link", name="Report", exact=True).click()
    see(page, "It ended 1 token")

    def download(name):
        with page.expect_download() as started:
            follow(page, name)
        return started.value.path().read_text()

    assert [row["id"] for row in csv.DictReader(download("CSV").splitlines())] == [token["id"]]
    assert json.loads(download("JSON"))["reason"] == "A drill"
    page.emulate_media(media="print")
    expect(page.get_by_role("navigation", name="Main")).to_be_hidden()


def test_the_total_of_a_long_list_loads_after_its_rows(page, tour):
    page.goto("/tokens/")
    expect(page.locator("#total")).to_have_text(re.compile(r"1\d,\d{3} results"))
    total = page.locator("#total").inner_text().split()[0]
    expect(page.locator("#matching")).to_have_text(f"Revoke all {total} matching…")


def test_a_form_outlives_its_sign_in(page, tour, app):
    token = issue(tour, app)
    page.goto(f"/revocations/new/?app={app['id']}")
    see(page, "This would revoke 1 token")
    page.context.clear_cookies(name="sessionid")
    page.get_by_label("Reason").fill("Typed late")
    see(page, "Your sign-in has ended")
    press(page, "Review")
    see(page, "nothing was done")
    page.get_by_label("Username").fill("on-call")
    page.get_by_label("Password").fill(PASSWORD)
    press(page, "Sign in")
    expect(page.get_by_label("Reason")).to_have_value("Typed late")
    review_and_revoke(page, 1)
    assert not is_accepted(tour, token)
