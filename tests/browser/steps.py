"""What a person does in the browser, and what a gateway then sees."""

import requests
from playwright.sync_api import expect


def press(page, name):
    page.get_by_role("button", name=name).click()


def follow(page, name):
    page.get_by_role("main").get_by_role("link", name=name).click()


def see(page, text):
    expect(page.get_by_text(text).first).to_be_visible()


def search(page, text):
    page.wait_for_load_state()
    page.keyboard.press("/")
    expect(page.get_by_role("searchbox")).to_be_focused()
    page.keyboard.insert_text(text)
    with page.expect_navigation():
        page.keyboard.press("Enter")


def issue(tour, app, **body):
    return tour.api.post("tokens/", client_id=app["keys"][0]["client_id"], **body)


def is_accepted(tour, token):
    headers = {"Authorization": f"Bearer {token['access_token']}"}
    return requests.get(f"{tour.url}/oauth/verify", headers=headers).ok
