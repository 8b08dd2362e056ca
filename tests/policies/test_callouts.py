import pytest
from django.db import connection

from tests.policies.backend import backend
from tests.support import store
from tests.support.proxies import deploy, fault, policy, show, shown
from tokens.lib import transport
from tokens.policies.messages import Message
from tokens.policies.trial import try_request

__all__ = ["backend"]

pytestmark = pytest.mark.django_db

FAILED = (500, "steps.servicecallout.ExecutionFailed")


def callout(url, request="", more="", properties=""):
    target = f"<HTTPTargetConnection>{properties}<URL>{url}</URL></HTTPTargetConnection>"
    body = f"<Request>{request}</Request><Response>got</Response>{more}{target}"
    return policy("ServiceCallout", body)


def test_it_sends_the_request_and_keeps_the_answer(backend):
    request = """<Set><Verb>POST</Verb><Path>/users/{request.queryparam.id}</Path>
        <Headers><Header name="X-A">b</Header></Headers>
        <QueryParams><QueryParam name="q">a b</QueryParam></QueryParams>
        <FormParams><FormParam name="f">é</FormParam></FormParams></Set>"""
    backend.reply = (201, {"ok": 1})
    then = show("status.code", "content", "header.content-type", prefix="got.")
    proxy = deploy(callout(f"{backend.url}/v1?k=1", request), then)

    assert shown(proxy.get(id="a b")) == ["201", '{"ok": 1}', "application/json"]

    [(verb, path, body, headers)] = backend.requests
    assert (verb, path, body) == ("POST", "/v1/users/a%20b?k=1&q=a+b", "f=%C3%A9")
    assert (headers["X-A"], proxy.revision.warnings) == ("b", [])


def test_a_caller_cannot_cut_the_address_short(backend):
    deploy(callout(f"{backend.url}/users/{{request.queryparam.id}}/check#top")).get(id="bob#")
    assert backend.requests[0][1] == "/users/bob%23/check"


def test_success_codes_decide_what_is_a_fault(backend):
    backend.reply = (404, {})
    codes = '<Properties><Property name="success.codes">2xx, 404</Property></Properties>'
    assert fault(deploy(callout(backend.url)).get()) == FAILED
    tolerant = deploy(callout(backend.url, properties=codes), show("got.status.code"))
    assert shown(tolerant.get()) == ["404"]


def test_an_unlisted_host_warns_and_then_faults(backend, settings):
    settings.RESCIND_CALLOUT_HOSTS = []
    proxy = deploy(callout(backend.url))
    assert "is not in RESCIND_CALLOUT_HOSTS" in proxy.revision.warnings[0]
    assert (fault(proxy.get()), backend.requests) == (FAILED, [])


@pytest.mark.parametrize("host", ["localhost", "127.0.0.1@localhost", "x@127.0.0.1", "[", ""])
def test_the_host_is_checked_after_templating(backend, host):
    proxy = deploy(callout(f"http://{{request.queryparam.host}}:{backend.server_port}/"))
    assert (fault(proxy.get(host=host)), backend.requests) == (FAILED, [])
    assert proxy.get(host="127.0.0.1").status_code == 200


def test_no_redirect_is_followed(backend):
    backend.reply, backend.headers = (302, {}), {"Location": "/elsewhere"}
    assert shown(deploy(callout(backend.url), show("got.status.code")).get()) == ["302"]
    assert len(backend.requests) == 1


def test_time_and_size_are_limited_and_headers_stay_headers(backend):
    header = '<Set><Headers><Header name="A">{request.queryparam.a}</Header></Headers></Set>'
    assert fault(deploy(callout(backend.url, header)).get(a="b\r\nX: y")) == FAILED
    backend.reply = (200, "a" * 2_000_000)
    assert "The answer is over" in deploy(callout(backend.url)).get().text
    backend.may_answer.clear()
    assert "in time" in deploy(callout(backend.url, more="<Timeout>50</Timeout>")).get().text


@pytest.mark.django_db(transaction=True)
def test_no_transaction_is_open_meanwhile(backend, monkeypatch):
    send, was_open = transport.send, []

    def watched(*arguments, **options):
        was_open.append(connection.in_atomic_block)
        return send(*arguments, **options)

    monkeypatch.setattr(transport, "send", watched)
    proxy = deploy(callout(backend.url))
    proxy.get()
    tried = try_request(
        store.ADMIN, proxy.revision, Message(True, path=proxy.revision.base_paths[0])
    )
    assert was_open == [False]
    assert "Try it calls no other server" in tried.body


def test_without_a_response_only_an_unlisted_host_is_a_fault(backend, settings):
    step = callout(backend.url, more="<Timeout>50</Timeout>")
    step = step.replace("<Response>got</Response>", "")
    proxy = deploy(step, show("servicecallout.P.target.url"))
    backend.may_answer.clear()
    assert shown(proxy.get()) == [backend.url]
    settings.RESCIND_CALLOUT_HOSTS = []
    assert fault(proxy.get()) == FAILED
