import pytest

from tests.support import store
from tests.support.http import content


@pytest.mark.parametrize("swept", [False, True])
def test_a_report_survives_an_undo_and_what_follows_it(api, shop, other, oauth, swept):
    ended = [api.issue(app, end_user="ann", refresh=True) for app in (shop, shop, other)]
    api.post("tokens/revoke/", id=api.issue(shop, end_user="ann")["id"])
    api.issue(shop, end_user="bob")
    made = api.revoke(end_user="ann", reason="Lost phone")
    route = f"revocations/{made['id']}/"
    if swept:
        store.finish_sweeps()

    report = content(api.get(f"{route}report/"))

    assert report["selectors"]["end_user"] == "ann"
    assert (report["created_by"], report["reason"]) == (made["created_by"], "Lost phone")
    assert report["counts"] == {"access": 3, "refresh": 0, "codes": 0}
    assert [(app["name"], app["tokens"]) for app in report["apps"]] == [("Shop", 2), ("Other", 1)]
    assert report["end_users"] == [{"id": "ann", "tokens": 3}]
    assert (report["still_live"]["refresh_tokens"], report["still_live"]["same_apps"]) == (3, 4)

    api.post(f"{route}undo/", reason="Found it")
    store.finish_sweeps()
    oauth.refresh(ended[0]["refresh_token"])
    api.post("tokens/approve/", id=ended[1]["id"])
    api.post("tokens/revoke/", id=ended[2]["id"])

    later = content(api.get(f"{route}report/"))
    assert later["undo_reason"] == "Found it"
    assert all(later[name] == report[name] for name in ("counts", "apps", "end_users"))
    listed = [row["id"] for row in api.rows(f"{route}report/tokens/")]
    assert listed == [each["id"] for each in reversed(ended)]


def test_a_token_is_in_the_report_of_the_revocation_that_ended_it(api, shop):
    api.issue(shop, end_user="ann")
    first, second = api.revoke(end_user="ann"), api.revoke(app=shop.key.app.public_id)
    totals = [content(api.get(f"revocations/{r['id']}/report/"))["total"] for r in (first, second)]
    assert totals == [1, 0]
