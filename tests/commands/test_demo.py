import pytest
from django.core.management import CommandError
from django.utils import timezone

from tests.support import store
from tokens.models import App, Developer, EndUser, Grant, Token


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr("tokens.actions.maintenance.demo.BATCH", 300)


@pytest.mark.parametrize(("tokens", "half"), [(0, 0), (1, 1), (2, 1), (7, 4), (1002, 501)])
def test_the_count_is_exact_and_big_app_has_half(rescind, tokens, half):
    printed = rescind("demo", "--tokens", tokens, "--apps", 3).stdout

    big = App.objects.get(name="Big App")
    assert big.public_id in printed
    assert Token.objects.count() == tokens
    assert Token.objects.filter(app=big).count() == half


def test_the_numbers_of_apps_and_end_users(rescind):
    rescind("demo", "--tokens", 10, "--apps", 45, "--end-users", 301)

    assert (App.objects.count(), EndUser.objects.count()) == (45, 301)


def test_one_app_and_no_end_users(rescind):
    rescind("demo", "--tokens", 10, "--apps", 1, "--end-users", 0)

    assert Token.objects.filter(app__name="Big App", end_user=None).count() == 10


def test_the_data_is_believable(rescind):
    rescind("demo", "--tokens", 2000, "--apps", 4, "--end-users", 50)

    now = timezone.now()
    ages = {(now - time).days for time in Token.objects.values_list("issued_at", flat=True)}
    assert set(range(30)) <= ages <= set(range(31))
    assert 0 < Token.objects.filter(expires_at__lt=now).count() < 1000
    assert 0 < Token.objects.filter(revoked_at__lte=now).count() < 1000
    assert not Developer.objects.exclude(email__endswith="@example.com").exists()
    assert not EndUser.objects.exclude(external_id__endswith="@example.com").exists()


def test_each_refresh_token_shares_a_grant_with_its_partner(rescind):
    rescind("demo", "--tokens", 1000, "--apps", 2)

    refreshes = Token.objects.filter(kind="refresh")
    pairs = list(refreshes.values_list("grant_id", "partner__grant_id"))
    assert pairs
    assert sorted(pairs) == [(grant.pk, grant.pk) for grant in Grant.objects.order_by("pk")]


def test_a_second_run_adds_tokens_to_the_same_apps(rescind):
    rescind("demo", "--tokens", 10, "--apps", 2)
    rescind("demo", "--tokens", 10, "--apps", 2)

    assert (App.objects.count(), Token.objects.count()) == (2, 20)


@pytest.mark.parametrize("make", [store.make_app, store.make_developer, store.make_product])
def test_a_store_with_real_data_is_refused(rescind, make):
    make()

    with pytest.raises(CommandError, match="real data"):
        rescind("demo", "--tokens", 10)

    assert not Token.objects.exists()


@pytest.mark.parametrize("option", ["--tokens=-1", "--tokens=1e6", "--apps=0", "--end-users=x"])
def test_a_bad_number_is_refused(rescind, option):
    with pytest.raises(CommandError, match="whole number"):
        rescind("demo", option)
