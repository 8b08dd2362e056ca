from django.utils import timezone

from tests.support.http import new_client
from tokens.actions.usage.writing import write_waiting
from tokens.lib.networks import FORWARDED


def check(value, address=""):
    """As a trusted gateway would, for a bearer at this address."""
    return new_client(f"Bearer {value}").get("/oauth/verify", **{FORWARDED: address}).status_code


def usage_of(api, value):
    write_waiting()
    return api.lookup(value)["usage"]


def addresses(usage):
    return [each["address"] for each in usage["addresses"]]


def ids(api, route="tokens/", **filters):
    write_waiting()
    return [row.get("id") or row["client_id"] for row in api.rows(route, **filters)]


def now():
    return timezone.now().isoformat()
