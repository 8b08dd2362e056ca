"""Which proxy answers a request, and what it is shown of it."""

import pytest

from tests.support.http import new_client
from tests.support.proxies import answer, deploy, fault, show, shown

pytestmark = pytest.mark.django_db

NO_PROXY = (404, "messaging.adaptors.http.flow.ApplicationNotFound")


def test_the_longest_base_path_wins():
    for base in ["/shop", "/shop/*", "/shop/v1"]:
        deploy(answer(f"{base} {{proxy.pathsuffix}}"), base=base)
    for path, text in {"": "/shop ", "/v1/a": "/shop/v1 /a", "/v2/a": "/shop/* /a"}.items():
        assert new_client().get(f"/proxy/shop{path}").text == text
    assert fault(new_client().get("/proxy/shopping")) == NO_PROXY


@pytest.mark.parametrize("path", ["/oauth/token", "/api/v1/tokens/", "/sign-in/"])
def test_a_proxy_host_belongs_to_the_proxies(settings, path):
    settings.RESCIND_PROXY_HOSTS = ["api.example.com"]
    settings.ALLOWED_HOSTS = ["testserver", "api.example.com"]
    host = {"Host": "API.example.com:8443"}
    assert fault(new_client().post(path, headers=host)) == NO_PROXY
    deploy(answer("proxied"), base=path)
    assert new_client().post(path, headers=host).text == "proxied"
    assert new_client().post(path).text != "proxied"


def test_the_variables_of_a_request(settings):
    settings.RESCIND_APIGEE_ENVIRONMENT = "test"
    names = ["environment.name", "apiproxy.name", "apiproxy.revision", "request.uri"]
    proxy = deploy(show(*names, "request.header.X-List"), base="/shop", name="shop")
    reply = proxy.send("GET", "/a?b=1", headers={"X-List": "x, y"})
    assert shown(reply) == ["test", "shop", "1", "/shop/a?b=1", "x"]


def test_a_proxy_is_kept_apart_from_the_console(settings):
    cookies = f"{settings.SESSION_COOKIE_NAME}=secret; theme=dark"
    reply = deploy(show("request.header.cookie")).send("GET", HTTP_COOKIE=cookies)
    assert shown(reply) == ["theme=dark"]
    assert reply["Content-Security-Policy"].startswith("sandbox")


def test_a_body_past_the_limit():
    assert fault(deploy().send("POST", "", "x" * 2**20 + "x")) == (413, "protocol.http.TooBigBody")


def test_behind_a_wsgi_server_a_header_answers_to_either_spelling():
    proxy = deploy(show("request.header.access_token", "request.header.access-token"))
    assert shown(proxy.send("GET", HTTP_ACCESS_TOKEN="one")) == ["one", "one"]
