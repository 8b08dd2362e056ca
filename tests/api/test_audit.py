from tests.support.http import Api, all_rows


def test_an_event_says_who_what_why_and_through_which_entry_point(api, shop):
    issued = api.issue(shop, end_user="ann")
    Api("operator", "night shift").post("tokens/revoke/", id=issued["id"], reason="lost phone")

    (event,) = api.rows("audit-events/", subject=issued["id"])

    assert event["actor"].startswith("night shift")
    assert event["door"] == "api"
    assert (event["action"], event["reason"]) == ("token.revoked", "lost phone")
    assert api.rows("audit-events/", end_user="ann") == [event]
    assert api.rows("audit-events/", actor=event["actor"], after=issued["issued_at"]) == [event]


def test_events_outlive_their_subjects(api, shop):
    app, issued = shop.key.app, api.issue(shop)
    api.post("tokens/delete/", id=issued["id"])
    api.post(f"apps/{app.public_id}/revoke/")
    api.delete(f"apps/{app.public_id}/", reason="closed")

    events = api.rows("audit-events/", subject=app.public_id)

    assert [event["action"] for event in events] == ["app.deleted", "app.revoked", "app.created"]
    assert (events[0]["subject_label"], events[0]["reason"]) == ("Shop", "closed")
    assert api.rows("audit-events/", action="token.deleted")[0]["subject"] == issued["id"]


def test_a_change_that_changes_nothing_is_not_recorded(api, shop):
    api.patch(f"apps/{shop.key.app.public_id}/", name="Shop")
    api.post(f"apps/{shop.key.app.public_id}/approve/")
    assert api.rows("audit-events/", door="api") == []


def test_a_token_pasted_into_a_reason_is_not_kept(api, shop):
    token = api.issue(shop)["access_token"]
    api.post("tokens/revoke/", token=token, reason=f"found {token} in a log")
    api.revoke(end_user="ann", reason=token)
    assert token not in str(all_rows())
