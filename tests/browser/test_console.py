"""The console in Chromium."""

import re
from collections import Counter

import pytest
import requests
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser.slow import held, pause
from tests.browser.steps import follow, is_accepted, issue, press, search, see
from tests.browser.tour import settle, sign_in

pytestmark = [pytest.mark.processes, pytest.mark.xdist_group("browser")]

COLOR_RULES = ["color-contrast", "link-in-text-block"]
HOSTILE = ["<script>alert(1)</script>", "=1+1", "\u202eمتجر שלום", "W" * 255]
# What sticks out of the window or of its card, unless an ancestor cuts it short.
OVERFLOWING = """() => [...document.querySelectorAll("main *")].filter((element) => {
  const frame = element.parentElement.closest(".card") ?? document.documentElement;
  if (!element.checkVisibility()) return false;
  for (let up = element.parentElement; up !== frame; up = up.parentElement)
    if (getComputedStyle(up).overflowX !== "visible") return false;
  return element.getBoundingClientRect().right > frame.getBoundingClientRect().right + 1;
}).slice(0, 1).map((element) => element.outerHTML.slice(0, 80))"""


def overflowing(page):
    found = {}
    for width in (390, 1440):
        page.set_viewport_size({"width": width, "height": 900})
        found[width] = page.evaluate(OVERFLOWING)
    return [f"at {width}: {element}" for width in found for element in found[width]]


def test_paste_a_token_and_revoke_it(page, tour):
    token, addresses = issue(tour, tour.app), []
    page.on("request", lambda sent: addresses.append(sent.url))
    search(page, f"curl -H 'Authorization: Bearer {token['access_token']}' https://example.com")
    see(page, "Accepted now")
    see(page, "Asia/Tokyo")
    follow(page, "Revoke…")
    press(page, "Revoke token")
    see(page, "Refused now")
    assert not is_accepted(tour, token)
    assert token["access_token"] not in str(addresses) + page.content()


def test_preview_confirm_watch_and_undo(page, tour):
    token = issue(tour, tour.app)
    total = sum(
        tour.api.post("revocations/preview/", app=tour.app["id"], cascade=True)["counts"].values()
    )
    page.get_by_role("link", name="New revocation").click()
    page.get_by_label("App", exact=True).fill("big")
    page.locator("[data-pick]", has_text="Big App").click()
    see(page, "can still mint new access")
    page.get_by_label("Cascade to refresh").check()
    expect(page.get_by_text("can still mint new access")).to_be_hidden()
    see(page, re.compile(rf"This would revoke {total // 1000},\d{{3}} tokens"))
    press(page, "Review")
    page.get_by_label("Type “Big App” to confirm").fill("Big App")
    page.get_by_role("button", name=re.compile(r"Revoke [\d,]+ tokens")).dblclick()

    see(page, "In force since")
    assert not is_accepted(tour, token)
    see(page, re.compile(r"[\d,]+ tokens revoked"))
    assert len(tour.api.get("revocations/", app=tour.app["id"])["results"]) == 1

    follow(page, "Undo…")
    see(page, "would come back")
    press(page, "Undo revocation")
    see(page, "Undone since")
    assert is_accepted(tour, token)
    see(page, re.compile(r"[\d,]+ tokens came back"))


def test_create_an_app_and_use_its_secret(page, tour):
    page.goto(f"/developers/{tour.app['developer']}/")
    follow(page, "New app")
    page.get_by_label("Name", exact=True).fill("Kiosk")
    press(page, "Create app")
    copied = []
    for label in ("Client id", "Client secret"):
        page.wait_for_load_state()
        press(page, f"Copy: {label}")
        expect(page.get_by_label(f"Copy: {label}")).to_have_text("Copied")
        copied.append(page.evaluate("navigator.clipboard.readText()"))
    form = {"grant_type": "client_credentials"}
    token = requests.post(f"{tour.url}/oauth/token", form, auth=tuple(copied)).json()
    assert is_accepted(tour, token)
    follow(page, "Done")
    see(page, "Newest tokens")
    assert copied[1] not in page.content()


def test_a_viewer_sees_no_buttons_and_is_refused(page, tour):
    token = issue(tour, tour.app)
    page.goto("/settings/operators/new/")
    page.get_by_label("Name").fill("auditor")
    press(page, "Create operator")
    password = page.locator("pre").last.inner_text()
    press(page, "Sign out")
    see(page, "Lost the password?")
    sign_in(page, tour.url, "auditor", password)
    for _ in tour.visit(page, {"tokens", "token", "revocation", "app", "key", "developer"}):
        expect(
            page.locator(".heading .actions > *:not([href*=export], [href*=report])")
        ).to_have_count(0)

    page.locator("form[role=search]").evaluate(
        "(form, address) => { form.action = address; form.submit(); }",
        f"/tokens/{token['id']}/revoke/",
    )
    see(page, "This needs the role operator or admin")
    assert is_accepted(tour, token)


def test_a_picker_works_by_keyboard(page):
    page.goto("/revocations/new/")
    field, options = page.get_by_label("App", exact=True), page.locator("[data-pick]")
    field.press_sequentially("b")
    expect(options.first).to_be_visible()
    page.keyboard.press("Escape")
    expect(options).to_have_count(0)

    page.keyboard.type("i")
    expect(options.first).to_contain_text("Bi")
    page.keyboard.press("ArrowDown")
    expect(options.first).to_be_focused()
    page.keyboard.type("g")
    expect(field).to_have_value("big")
    expect(options).to_have_count(1)
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    expect(field).to_have_value("Big App")
    see(page, "This would revoke")

    page.keyboard.type("/")
    expect(field).to_have_value("Big App/")


@pytest.mark.parametrize("part", ["**/suggestions/", "**/preview/"])
def test_typing_on_a_slow_server_asks_one_thing_at_a_time(page, tour, part):
    page.goto("/revocations/new/")
    settle(page)
    with held(page, part) as waiting:
        for text in ("b", "big", "Big App"):
            page.get_by_label("App", exact=True).fill(text)
            pause(page)
        assert len(waiting) == 1
    settle(page)
    expect(page.locator("[data-pick] > bdi")).to_have_text(["Big App"])
    expect(page.get_by_label("Preview")).to_contain_text(tour.app["id"])


@pytest.mark.parametrize("keys", [["Escape"], ["ArrowDown", "Enter"]])
def test_late_suggestions_do_not_reopen_a_closed_picker(page, keys):
    page.goto("/revocations/new/")
    options = page.locator("[data-pick]")
    page.get_by_label("App", exact=True).fill("bi")
    expect(options.first).to_be_visible()
    with held(page, "**/suggestions/"):
        page.keyboard.type("g")
        pause(page)
        for key in keys:
            page.keyboard.press(key)
    settle(page)
    assert options.count() == 0


def test_the_same_search_again_gets_suggestions_again(page):
    page.goto("/revocations/new/")
    for _ in range(2):
        page.get_by_label("App", exact=True).fill("Big A")
        page.locator("[data-pick]").click()
    expect(page.get_by_label("App", exact=True)).to_have_value("Big App")


def test_late_suggestions_do_not_take_away_the_option_in_focus(page):
    page.goto("/revocations/new/")
    options = page.locator("[data-pick]")
    page.get_by_label("App", exact=True).fill("bi")
    expect(options.first).to_be_visible()
    with held(page, "**/suggestions/"):
        page.keyboard.type("g")
        pause(page)
        page.keyboard.press("ArrowDown")
    settle(page)
    assert page.locator("[data-pick]:focus").count() == 1


def test_a_revocation_can_be_reviewed_before_its_preview_has_come(page, tour):
    page.route("**/preview/", lambda route: None, times=1)
    with page.expect_request("**/preview/"):
        page.goto(f"/revocations/new/?app={tour.app['id']}")
    press(page, "Review")
    see(page, "The moment you confirm")
    see(page, "This would revoke")


def test_the_menu_opens_on_a_phone(page):
    page.set_viewport_size({"width": 390, "height": 800})
    press(page, "Menu")
    page.get_by_role("link", name="Audit log").click()
    expect(page.get_by_role("heading", name="Audit log")).to_be_visible()


def test_every_screen_is_accessible_and_fits(page, tour):
    axe, faults = Axe(), []
    for name in tour.visit(page):
        faults += [f"{name} {fault}" for fault in overflowing(page)]
        ids = Counter(page.locator("[id]").evaluate_all("all => all.map((each) => each.id)"))
        faults += [f"{name} repeats the id {id}" for id, count in ids.items() if count > 1]
        # A theme changes only colours, so the second needs only the rules about them.
        for theme, options in {"light": {}, "dark": {"runOnly": COLOR_RULES}}.items():
            page.emulate_media(color_scheme=theme)
            report = axe.run(page, options={"resultTypes": ["violations"], **options}).response
            faults += [
                f"{name}, {theme}: {rule['id']} at {rule['nodes'][0]['html']}"
                for rule in report["violations"]
                if rule["impact"] in {"serious", "critical"}
            ]
    assert not faults, "\n".join(faults)


def test_hostile_names_show_as_text_and_break_no_layout(page, tour):
    api, faults = tour.api, []
    developer = api.post("developers/", email=f"{'w' * 60}@{'w' * 60}.example.com")
    product = api.post("products/", name="W" * 255, scopes=["w" * 255])
    for name in HOSTILE:
        app = api.post(
            "apps/",
            name=name,
            developer=developer["id"],
            products=[product["name"]],
            attributes=dict.fromkeys(HOSTILE, name),
        )
        token = issue(tour, app, end_user=name, refresh=True)
        revocation = api.post("revocations/", app=app["id"], end_user=name, reason=name)

    def look(names):
        settle(page)
        text = page.get_by_role("main").text_content()
        faults.extend(f"{page.url} lacks {name}" for name in names if name not in text)
        faults.extend(f"{page.url} {fault}" for fault in overflowing(page))

    lists = ["/", "/tokens/", "/revocations/", "/keys/", "/end-users/", "/audit/"]
    for address in [*lists, f"/developers/{developer['id']}/", f"/apps/{app['id']}/"]:
        page.goto(address)
        look(HOSTILE)
    for address in [
        f"/apps/{app['id']}/delete/",
        f"/tokens/{token['id']}/",
        f"/tokens/?app={app['id']}",
        f"/revocations/{revocation['id']}/",
        f"/revocations/{revocation['id']}/undo/",
        f"/revocations/{revocation['id']}/report/",
        f"/revocations/new/?app={app['id']}&cascade=on",
    ]:
        page.goto(address)
        look([name])
    press(page, "Review")
    see(page, "The moment you confirm")
    look([name])
    search(page, name)
    look([name])
    page.get_by_role("main").get_by_role("link").nth(1).click()
    see(page, "Apps that hold their tokens")
    look([name])
    assert not faults, "\n".join(faults)


def test_the_policy_stops_inline_script(browser, tour):
    with browser.new_context() as context:
        page = context.new_page()
        page.goto(f"{tour.url}/sign-in/")
        with page.expect_console_message(lambda message: "Security Policy" in message.text):
            page.evaluate(
                "document.body.append(Object.assign("
                "document.createElement('script'), {textContent: 'window.ran = true'}))"
            )
        assert page.evaluate("window.ran") is None


def test_the_api_reference_loads_under_the_policy(page):
    page.get_by_role("link", name="API reference").click()
    page.locator(".opblock-summary").first.click()
    see(page, "Try it out")
