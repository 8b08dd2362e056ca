"""A store that release 1.0.0 made opens whole, and goes on working."""

import pytest
import requests

from tests.released.record import check, read_lists
from tests.support.deployment import wait_for

pytestmark = pytest.mark.processes


def without_added_fields(now, then):
    if isinstance(then, dict):
        return {name: without_added_fields(now[name], then[name]) for name in then}
    if isinstance(then, list):
        return [without_added_fields(*pair) for pair in zip(now, then, strict=True)]
    return now


def test_it_answers_as_it_did_and_carries_on(upgraded):
    then, api, url = upgraded.recorded, upgraded.admin, upgraded.url
    tokens = {name: issued["access_token"] for name, issued in then["tokens"].items()}

    lists = read_lists(api)
    for each in lists, then["lists"]:  # time changes a JWT's status, as it must expire
        each["tokens"] = [row for row in each["tokens"] if row["expires_at"] is None]
    assert without_added_fields(lists, then["lists"]) == then["lists"]
    assert {name: check(url, value) for name, value in tokens.items()} == then["checks"]
    assert set(then["checks"].values()) == {200, 401}

    assert [each["subjects"] for each in api.get("receivers/")["results"]] == ["token_ids"]

    form = {"grant_type": "refresh_token", "refresh_token": then["jwt_refresh_token"]}
    refreshed = requests.post(f"{url}/oauth/token", form, auth=tuple(then["client"])).json()
    assert check(url, refreshed["access_token"]) == 200

    api.post(f"revocations/{then['standing']}/undo/")
    assert [check(url, tokens[f"revoked {name}"]) for name in ("idle", "erased")] == [200, 401]

    upgraded.start_worker()
    unswept = f"revocations/{then['unswept']}/"
    wait_for(lambda: api.get(unswept)["state"] == "done", "the sweep that was waiting")
    assert api.get(unswept)["counts"]["access"] == 3


def test_the_newer_selectors_wait_until_no_earlier_node_can_be_running(upgraded):
    api = upgraded.admin
    headers = {"Authorization": f"Bearer {api.key}"}
    if "RESCIND_DATABASE_URL" in upgraded.environment:  # a lone embedded store needs no word
        for route, body in {
            "revocations/": {"scope": "read"},
            "end-users/block/": {"end_user": "idle"},
        }.items():
            reply = requests.post(f"{upgraded.url}/api/v1/{route}", json=body, headers=headers)
            assert reply.status_code == 409
            assert "rescind upgrade finish" in reply.json()["detail"]
        upgraded.run("upgrade", "finish")
    assert api.post("revocations/", scope="read")["scope"] == "read"
    assert api.post("end-users/block/", end_user="idle")["blocked_at"]
