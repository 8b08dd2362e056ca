import pytest

from tests.support import store
from tests.support.http import Api, content, problem
from tokens.models import AuditEvent, EndUser, Revocation


def revoke(api, key, **body):
    return api.send("POST", "revocations/", body, headers={"Idempotency-Key": key})


def test_a_repeat_returns_the_first_revocation_and_covers_no_more(api, shop):
    first = content(revoke(api, "once", end_user="ann"), 202)
    token = api.issue(shop, end_user="ann")["access_token"]

    again = content(revoke(api, "once", end_user="ann"), 202)

    as_of_now = dict.fromkeys(["warnings", "unknown_end_users"])
    assert again | as_of_now == first | as_of_now
    assert store.is_active(token)
    assert AuditEvent.objects.filter(action="revocation.created").count() == 1


@pytest.mark.parametrize(
    "change", [{"end_user": "bob"}, {"cascade": True}, {"before": 15 * 10**11}]
)
def test_the_same_key_with_another_body_is_refused(api, change):
    revoke(api, "once", end_user="ann")
    reply = revoke(api, "once", **{"end_user": "ann"} | change)
    assert problem(reply) == (409, "idempotency_key_reused")
    assert Revocation.objects.count() == EndUser.objects.count() == 1


def test_each_caller_has_keys_of_its_own(api):
    for caller in (api, Api("operator")):
        revoke(caller, "once", end_user="ann")
    assert Revocation.objects.count() == 2


@pytest.mark.parametrize("key", ["", " ", "a\x00", "k" * 256], ids=range(4))
def test_a_bad_key_is_refused(api, key):
    assert content(revoke(api, key, end_user="ann"), 400)["field"] == "Idempotency-Key"
    assert not Revocation.objects.exists()
