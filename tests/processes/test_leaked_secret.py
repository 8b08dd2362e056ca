"""Thieves go on minting with a secret while it is reported."""

from concurrent.futures import ThreadPoolExecutor

import pytest
import requests

from tests.support.deployment import deployment, wait_for

pytestmark = pytest.mark.processes

THIEVES = 8


def mint_until_refused(url, credentials, form, minted):
    with requests.Session() as session:
        while (reply := session.post(f"{url}/oauth/token", form, auth=credentials)).ok:
            minted.append(reply.json()["access_token"])
            if "refresh_token" in form:
                form = form | {"refresh_token": reply.json()["refresh_token"]}
    return reply.status_code


def test_no_token_that_any_of_them_got_is_accepted(tmp_path):
    with deployment(tmp_path, RESCIND_AUTH_FAILURES_PER_MINUTE="1000") as rescind:
        rescind.serve("--no-worker")
        api = rescind.api()
        developer = api.post("developers/", email="team@example.com")
        [key] = api.post("apps/", name="Shop", developer=developer["id"])["keys"]
        client_id, secret = key["client_id"], key["client_secret"]
        for _ in range(5):
            minted, forms = [], [{"grant_type": "client_credentials"}] * (THIEVES - 2)
            for _ in range(2):
                value = api.post("tokens/", client_id=client_id, refresh=True)["refresh_token"]
                forms.append({"grant_type": "refresh_token", "refresh_token": value})
            with ThreadPoolExecutor(THIEVES) as pool:
                thieves = [
                    pool.submit(mint_until_refused, rescind.url, (client_id, secret), form, minted)
                    for form in forms
                ]
                wait_for(lambda minted=minted: len(minted) > 40, "the thieves")
                secret = api.post(f"keys/{client_id}/compromised/")["client_secret"]

            assert {thief.result() for thief in thieves} <= {400, 401}
            assert api.get("tokens/?active=true")["results"] == []
            assert not any(api.post("tokens/lookup/", token=t)["active"] for t in minted[-20:])
