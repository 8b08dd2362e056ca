"""A caller of the management API, and the records that most tests begin with."""

import json

from tests.support import store
from tests.support.http import content, new_client
from tokens.actions.access.api_keys import create_api_key

EMAIL = "team@example.com"
DEVELOPER = f"/developers/{EMAIL}"
APP = f"{DEVELOPER}/apps/Shop"
KEY = f"{APP}/keys/shop-key"
PRODUCT = "/apiproducts/Orders"

NEW_DEVELOPER = {"email": "new@example.com", "firstName": "F", "lastName": "L", "userName": "u"}
NEW_PRODUCT = {"name": "Maps", "displayName": "Maps", "approvalType": "auto"}

NO_DEVELOPER = (404, "developer.service.DeveloperIdDoesNotExist")
NO_APP = (404, "developer.service.AppDoesNotExist")
NO_KEY = (404, "keymanagement.service.InvalidClientIdForGivenApp")
NO_PRODUCT = (404, "keymanagement.service.apiproduct_doesnot_exist")

GOOGLE_STATUSES = {
    401: "UNAUTHENTICATED",
    403: "PERMISSION_DENIED",
    404: "NOT_FOUND",
    409: "ABORTED",
}


class Management:
    """Holds an API key of one role. Paths are relative to the organization."""

    def __init__(self, dialect="edge", role="admin"):
        self.is_x = dialect == "x"
        self.root = "/x/v1/organizations" if self.is_x else "/v1/organizations"
        self.key = create_api_key(store.ADMIN, f"{dialect}-{role}", role).value
        self.actor = f"{dialect}-{role} (…{self.key[-4:]})"
        self.client = new_client(f"Bearer {self.key}")

    def send(self, method, path, body=None, **options):
        """A body of bytes goes as it is, and any other as JSON."""
        if not isinstance(body, bytes):
            body = b"" if body is None else json.dumps(body).encode()
        options.setdefault("content_type", "application/json")
        return self.client.generic(method, f"{self.root}/default{path}", body, **options)

    def get(self, path, /, **query):
        return self.send("GET", path, query_params=query)

    def read(self, path, /, **query):
        return content(self.get(path, **query))

    def post(self, path, /, **body):
        return self.send("POST", path, body or None)

    def put(self, path, /, **body):
        return self.send("PUT", path, body)

    def delete(self, path):
        return self.send("DELETE", path)

    def act(self, path, action):
        reply = self.post(f"{path}?action={action}")
        assert (reply.status_code, reply.content) == (204, b"")

    def time(self, value):
        assert type(value) is (str if self.is_x else int)
        return int(value)

    def error(self, reply):
        """The status and Apigee's code, once the body is known to have this dialect's shape."""
        assert reply["Content-Type"] == "application/json"
        if not self.is_x:
            body = reply.json()
            assert body == {"code": body["code"], "message": body["message"], "contexts": []}
            return reply.status_code, body["code"]
        error = reply.json()["error"]
        assert error["message"]
        assert error["code"] == reply.status_code
        assert error["status"] == GOOGLE_STATUSES.get(reply.status_code, "INVALID_ARGUMENT")
        [detail] = error["details"]
        assert detail["@type"] == "type.googleapis.com/google.rpc.PreconditionFailure"
        return reply.status_code, detail["violations"][0]["type"]


def pairs(**attributes):
    return [{"name": name, "value": value} for name, value in attributes.items()]


def bindings(key):
    return {each["apiproduct"]: each["status"] for each in key.get("apiProducts", [])}
