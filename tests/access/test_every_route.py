import json
import re

import pytest
from django.contrib.admindocs.utils import remove_non_capturing_groups, replace_named_groups
from django.urls import URLResolver, get_resolver, resolve

from tests.access.routes import ANY_ROLE, CONSOLE, ROUTES
from tests.console.visitor import Visitor
from tests.support.http import FORM, Api

METHODS = {"GET", "POST", "PUT", "PATCH", "DELETE", "ACTION"}


def url_map(patterns, prefix="/"):
    for pattern in patterns:
        route = prefix + str(pattern.pattern).lstrip("^")
        if isinstance(pattern, URLResolver):
            yield from url_map(pattern.url_patterns, route)
        else:
            yield route


def as_in_the_table(route):
    route = route.replace("(?P<x>x/)?", "").replace("(?:organizations|o)", "o")
    route = route.replace("(?P<path>/.*)", "/*").replace(".*", "*").removesuffix("/?$")
    route = remove_non_capturing_groups(replace_named_groups(route))
    return re.sub(r"<.*?>", "*", route).rstrip("?$")


def addresses(route, in_both_dialects):
    address = route.replace("/v1/o/*", "/v1/o/default").replace("*", "999999")
    assert as_in_the_table(f"/{resolve(address).route.lstrip('^')}") == route
    return [address, f"/x{address}"] if in_both_dialects else [address]


class Caller(Visitor):
    """Has both a session and an API key of its role, or neither."""

    def __init__(self, role):
        super().__init__(role)
        self.role, self.headers = role, {"X-CSRFToken": self.csrf}
        if role:
            self.headers["Authorization"] = f"Bearer {Api(role).key.value}"

    def ask(self, method, address):
        sent = ("POST", f"{address}?action=revoke") if method == "ACTION" else (method, address)
        body = "grant_type=client_credentials" if address == "/oauth/token" else ""
        reply = self.client.generic(*sent, body, FORM, headers=self.headers)
        assert reply.status_code < 500, (self.role, method, address)
        if self.role and address == "/sign-out/":
            self.client.force_login(self.operator)
        return reply

    def gets_in(self, method, address):
        """The records named do not exist, so a 404 means that the guard has been passed."""
        reply = self.ask(method, address)
        must_sign_in = reply.get("Location", "").startswith("/sign-in/?next=")
        return reply.status_code not in {401, 403} and not must_sign_in


@pytest.mark.exhaustive
def test_every_route_admits_just_the_roles_in_the_table(db, settings, tmp_path):
    settings.RESCIND_AUTH_FAILURES_PER_MINUTE = 10_000
    settings.RESCIND_GITHUB_KEYS_FILE = str(keys := tmp_path / "github.json")
    keys.write_text(json.dumps({"public_keys": []}))
    mapped = {as_in_the_table(raw): raw for raw in url_map(get_resolver().url_patterns)}
    assert mapped.keys() == {route for _, route in ROUTES}, "routes.py must list every route"

    callers = {role: Caller(role) for role in [None, *ANY_ROLE]}
    wrong = {}
    for route, raw in mapped.items():
        listed = {method for method in METHODS if (method, route) in ROUTES}
        for address in addresses(route, in_both_dialects="(?P<x>" in raw):
            for method in listed:
                admitted = {role for role, who in callers.items() if who.gets_in(method, address)}
                if admitted != ROUTES[method, route]:
                    wrong[method, address] = admitted
            if ("GET", route) in CONSOLE:
                continue  # a screen has one guard for all methods
            for method in METHODS - listed - (set() if route.startswith("/v1/") else {"ACTION"}):
                if callers["admin"].ask(method, address).status_code != 405:
                    wrong[method, address] = "answers, but is not in the table"
    assert wrong == {}
