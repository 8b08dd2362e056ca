"""Callers of the REST API and the OAuth endpoints, on Django's test client."""

import base64
import json
from urllib.parse import urlencode

import pytest
from django.apps import apps
from django.test import Client
from django.test.client import ClientHandler

from tests.support import store
from tokens.actions.access.api_keys import create_api_key
from tokens.models import ApiKey, Clock

FORM = "application/x-www-form-urlencoded"

# Shared, because loading the middleware lists every static file.
_handler = ClientHandler(enforce_csrf_checks=True)


def new_client(authorization=None):
    client = Client(headers={"Authorization": authorization} if authorization else {})
    client.handler = _handler
    return client


class Api:
    """Holds an API key of one role. Paths are relative to /api/v1/."""

    def __init__(self, role="admin", name=None):
        self.key = create_api_key(store.ADMIN, name or role, role)
        self.client = new_client(f"Bearer {self.key.value}")

    def send(self, method, path, body=None, content_type="application/json", **options):
        """A body of bytes goes as it is, and any other as JSON."""
        if not isinstance(body, bytes):
            body = b"" if body is None else json.dumps(body).encode()
        address = f"/api/v1/{path}"
        return self.client.generic(method, address, body, CONTENT_TYPE=content_type, **options)

    def get(self, path, /, **query):
        return self.send("GET", path, query_params=query)

    def post(self, path, /, **body):
        return self.send("POST", path, body)

    def patch(self, path, /, **body):
        return self.send("PATCH", path, body)

    def delete(self, path, /, **body):
        return self.send("DELETE", path, body or None)

    def rows(self, path, /, **query):
        return content(self.get(path, **query))["results"]

    def issue(self, app, **body):
        return content(self.post("tokens/", client_id=app.key.client_id, **body), 201)

    def issue_code(self, app, **body):
        body = {"end_user": "ann", "redirect_uri": store.CALLBACK} | body
        reply = self.post("authorization-codes/", client_id=app.key.client_id, **body)
        return content(reply, 201)["code"]

    def revoke(self, **selection):
        return content(self.post("revocations/", **selection), 202)

    def lookup(self, value):
        return content(self.post("tokens/lookup/", token=value))

    def reasons(self, *values):
        """Why each token is refused, or None for one that is active."""
        return [self.lookup(value)["reason"] for value in values]


class OAuthClient:
    """An app at the OAuth endpoints. It sends a Basic header, or if public its client id."""

    def __init__(self, app):
        self.id, self.secret = app.key.client_id, app.secret

    def post(self, path, /, **form):
        if self.secret is None:
            return post_form(path, {"client_id": self.id} | form)
        return post_form(path, form, basic(self.id, self.secret))

    def token(self, **form):
        return self.post("/oauth/token", grant_type="client_credentials", **form)

    def redeem(self, code, **form):
        form = {"code": code, "redirect_uri": store.CALLBACK} | form
        return self.post("/oauth/token", grant_type="authorization_code", **form)

    def refresh(self, value, **form):
        return self.post("/oauth/token", grant_type="refresh_token", refresh_token=value, **form)

    def revoke(self, value, **form):
        return self.post("/oauth/revoke", token=value, **form)

    def introspect(self, value, **form):
        return content(self.post("/oauth/introspect", token=value, **form))


def basic(client_id, secret):
    return "Basic " + base64.b64encode(f"{client_id}:{secret}".encode()).decode()


def post_form(path, form, authorization=None, content_type=FORM):
    body = form if isinstance(form, bytes) else urlencode(form)
    return new_client(authorization).generic("POST", path, body, content_type)


def forward_auth(value, **query):
    return new_client(f"Bearer {value}").get("/oauth/verify", query)


def pair(issued):
    return issued["access_token"], issued["refresh_token"]


def content(reply, status=200):
    assert reply.status_code == status, reply.content
    return reply.json()


def problem(reply):
    """The status and code of a REST refusal."""
    assert reply["Content-Type"] == "application/problem+json", reply.content
    assert reply.json()["status"] == reply.status_code
    return reply.status_code, reply.json()["code"]


def oauth_error(reply):
    return reply.status_code, reply.json().get("error")


def all_rows():
    """The whole store, less what even a refused request may touch."""
    models = set(apps.get_app_config("tokens").get_models()) - {ApiKey, Clock}
    return {model.__name__: list(model.objects.order_by("pk").values()) for model in models}


@pytest.fixture
def api(db):
    return Api()


@pytest.fixture
def oauth(shop):
    return OAuthClient(shop)
