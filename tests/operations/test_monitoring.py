import json
import logging

import pytest
from prometheus_client.parser import text_string_to_metric_families

from console.logs import JsonFormatter, TextFormatter
from tests.support import proxies, store
from tests.support.http import Api, forward_auth, new_client
from tokens.actions.maintenance import jobs


def samples_in(text):
    families = text_string_to_metric_families(text)
    return {" ".join([s.name, *s.labels.values()]): s.value for f in families for s in f.samples}


def scrape(api):
    accept = "application/openmetrics-text;version=1.0.0,text/plain;version=0.0.4;q=0.5"
    return samples_in(api.client.get("/metrics", headers={"Accept": accept}).text)


def test_metrics_need_a_key_that_may_read(db):
    callers = [new_client(), Api("issuer").client, Api("viewer").client]
    assert [caller.get("/metrics").status_code for caller in callers] == [401, 403, 200]


def test_verifications_are_counted_by_result(api, shop, oauth):
    revoked = api.issue(shop)["access_token"]
    oauth.revoke(revoked)
    active, before = api.issue(shop)["access_token"], scrape(api)
    for value in [active, active, revoked, "unknown"]:
        forward_auth(value)
    oauth.introspect(active)
    after = scrape(api)
    for result, count in {"active": 3, "revoked": 1, "unknown": 1, "expired": 0}.items():
        name = f"rescind_verifications_total {result}"
        assert after[name] - before[name] == count


def test_the_backlog_and_the_workers(api, shop):
    assert scrape(api)["rescind_worker_heartbeat_age_seconds"] == float("inf")
    api.revoke(app=shop.key.app.public_id)
    jobs.report_alive("worker")
    assert scrape(api)["rescind_workers_alive"] == 1
    store.let_time_pass(minutes=10)
    stalled = scrape(api)
    assert (stalled["rescind_sweep_backlog"], stalled["rescind_workers_alive"]) == (1, 0)
    for name in ["rescind_sweep_age_seconds", "rescind_worker_heartbeat_age_seconds"]:
        assert stalled[name] == pytest.approx(600, abs=30)
    store.finish_sweeps()
    assert scrape(api)["rescind_sweep_backlog"] == scrape(api)["rescind_sweep_age_seconds"] == 0


@pytest.mark.parametrize("formatter", [JsonFormatter, TextFormatter])
def test_a_failed_request_is_logged_without_its_path(db, caplog, formatter):
    caplog.handler.setFormatter(formatter())
    assert proxies.deploy(proxies.answer("", status=500)).get("/legacy-tökén").status_code == 500
    assert "Internal Server Error" in caplog.text
    assert "legacy" not in caplog.text


def test_a_traceback_is_one_line_without_secrets(shop, caplog):
    caplog.handler.setFormatter(JsonFormatter())
    logging.getLogger("third.party").error("Got %s", shop.secret, exc_info=ValueError(shop.secret))
    assert json.loads(caplog.text)["exception"] == "ValueError: rsc_cs_[redacted]"
    assert shop.secret not in caplog.text
