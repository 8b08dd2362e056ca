"""How events get there: RFC 8935."""

from datetime import timedelta

import pytest
import requests
from django.db.models.functions import Now

from tests.console.visitor import Visitor
from tests.push.listener import Handler
from tests.push.support import body_of, heard, log, work
from tests.support import store
from tests.support.deployment import deployment, wait_for
from tests.support.http import Api, all_rows, content, problem
from tokens import tasks
from tokens.actions.maintenance import jobs
from tokens.actions.pushing import deliveries
from tokens.db import clock, queue
from tokens.lib import transport
from tokens.models import Receiver


def revoke(*end_users):
    return [store.revoke(end_user=name).public_id for name in end_users]


def ids(events):
    return [body_of(event)["rescind"]["id"] for event in events]


def test_a_failure_holds_back_later_events_for_longer_each_time(api, listener, monkeypatch):
    monkeypatch.setattr(transport, "SECONDS", 0.5)
    failures = {
        "503": (503, b"text of its own"),
        "400 invalid_key": (400, b'{"err": "invalid_key"}'),
        "307: redirects are not followed": (307, b""),
        "No answer in time": Handler.dribble,
        "Its answer is not HTTP": lambda handler: handler.wfile.write(b"hello\r\n"),
    }
    first, second = revoke("ann", "bob")

    for count, (outcome, answer) in enumerate(failures.items(), start=1):
        listener.answers = [answer]
        began = clock.now()
        work()
        assert log(api) == [("pending", count, outcome), ("pending", 0, "")]
        wait = Receiver.objects.get().retry_at - timedelta(seconds=2**count)
        assert began - timedelta(seconds=0.1) <= wait <= clock.now()
        Receiver.objects.update(retry_at=Now() - timedelta(seconds=1))

    events = heard(listener)
    assert ids(events) == [first] * 6 + [second]
    assert len({event["jti"] for event in events}) == 2
    assert {path for path, _, _ in listener.requests} == {"/events?stream=1"}
    assert content(api.get(f"receivers/{listener.id}/"))["failures"] == 0


def test_a_rejected_event_is_passed_over_and_can_be_sent_again(api, listener):
    listener.answers = [(400, b'{"err": "invalid_request", "description": "No."}')]
    first, second = revoke("ann", "bob")
    work()
    (rejected,) = api.rows("deliveries/", state="rejected", receiver=listener.id)

    content(api.post(f"deliveries/{rejected['id']}/send-again/"), 202)

    events = heard(listener)
    assert ids(events) == [first, second, first]
    assert (events[0]["jti"], events[0]["txn"]) == (rejected["id"], events[2]["txn"])
    assert log(api) == [("rejected", 1, "400 invalid_request"), *[("delivered", 1, "202")] * 2]


@pytest.mark.parametrize(
    ("status", "error", "states"),
    [
        (400, "access_denied", ["rejected", "delivered"]),
        (403, "access_denied", ["rejected", "delivered"]),
        (400, "invalid_state", ["rejected", "delivered"]),
        (503, "access_denied", ["pending", "pending"]),
        *(
            (400, error, ["pending", "pending"])
            for error in [
                "invalid_key",
                "invalid_issuer",
                "invalid_audience",
                "authentication_failed",
            ]
        ),
    ],
)
def test_only_an_error_about_the_set_up_holds_back_later_events(
    api, listener, status, error, states
):
    listener.answers = [(status, f'{{"err": "{error}"}}'.encode())]
    revoke("ann", "bob")
    work()

    assert [state for state, _, _ in log(api)] == states


@pytest.mark.parametrize("status", [413, 422])
def test_an_event_that_a_receiver_cannot_take_blocks_no_other(api, listener, status):
    listener.answers = [(status, b"")]
    revoke("ann", "bob")
    work()

    assert log(api) == [("rejected", 1, str(status)), ("delivered", 1, "202")]


def test_the_console_keeps_an_authorization_header_until_told_to_remove_it(api, listener):
    api.patch(f"receivers/{listener.id}/", authorization="Bearer word")
    admin, edit = Visitor("admin"), f"/receivers/{listener.id}/edit/"

    admin.open(edit).submit("Save")
    assert Receiver.objects.get().sealed_authorization
    admin.open(edit).submit("Save", remove_authorization="on")
    assert not Receiver.objects.get().sealed_authorization


def test_events_outlast_a_pause_a_dead_worker_and_a_lost_message(api, listener, monkeypatch):
    sent = []
    monkeypatch.setattr(queue, "send", lambda *message: sent.append(message))
    monkeypatch.setattr(jobs, "TURN_SECONDS", 0)
    receiver = Receiver.objects.get()
    api.patch(f"receivers/{listener.id}/", paused=True)
    made = revoke("ann", "bob")
    assert heard(listener) == []
    api.patch(f"receivers/{listener.id}/", paused=False)
    assert deliveries.claim(receiver.pk)  # by a worker that then dies
    assert heard(listener) == []

    store.let_time_pass(seconds=31)
    tasks.resume_jobs()
    while (queue.PUSH, receiver.pk) in sent:
        sent.remove((queue.PUSH, receiver.pk))
        tasks.push(receiver.pk)

    assert len(listener.requests) == 2
    assert ids(heard(listener)) == made


def test_an_admin_manages_receivers_in_the_console(api, listen, network, settings):
    listener, admin = listen(), Visitor("admin")
    form = admin.open("/receivers/").follow("New receiver")
    typed = {
        "name": "SIEM",
        "url": listener.url,
        "audience": "siem",
        "authorization": "Bearer hush",
    }
    assert "private or loopback" in form.submit("Add receiver", **typed)
    settings.RESCIND_PUSH_ALLOW_PRIVATE = True
    page = form.submit("Add receiver", **typed).follow("Edit").submit("Save", name="Audit")
    listener.answers = [(500, b"")]
    revoke("ann")
    work()

    page = admin.open(page.address)
    assert "1 attempt in a row failed" in page
    page.submit("Send again")

    assert len(heard(listener, "siem")) == 2
    assert listener.requests[-1][1]["Authorization"] == "Bearer hush"
    assert "hush" not in f"{all_rows()} {api.rows('receivers/')} {page.follow('Edit').html}"
    assert problem(Api("operator").get("receivers/")) == (403, "permission_denied")
    assert problem(api.post("receivers/", name="Audit", url=listener.url))[0] == 409
    assert "No receivers yet" in page.follow("Delete…").submit("Delete receiver")


@pytest.mark.processes
def test_dead_and_hanging_receivers_delay_nothing_else(tmp_path, listen):
    hanging, dead, healthy = listen(), listen(), listen()
    hanging.answers = [Handler.hang] * 100
    dead.answers = [lambda handler: None] * 100
    with deployment(tmp_path, RESCIND_PUSH_ALLOW_PRIVATE="true") as rescind:
        rescind.serve()
        api = rescind.api()
        stuck, *_ = [
            api.post("receivers/", name=each.url, url=each.url) for each in (hanging, dead, healthy)
        ]

        made = [api.post("revocations/", end_user=f"user-{n}")["id"] for n in range(12)]

        wait_for(lambda: len(healthy.requests) == 12 and hanging.requests, "the events")
        wait_for(lambda: api.get(f"revocations/{made[-1]}/")["state"] == "done", "the sweeps")
        # Had anything waited for it, there would have been a timeout for each event by now.
        assert api.get(f"receivers/{stuck['id']}/")["failures"] <= 2
        key_set = requests.get(f"{rescind.url}/.well-known/jwks.json").json()
        assert ids(healthy.events(key_set)) == made
        hanging.stop()
