from django.db.models.functions import Now

from tokens import validation
from tokens.errors import NotFound
from tokens.lib import credentials
from tokens.models import ApiKey, Operator
from tokens.queries.coverage import unexpired_at
from tokens.queries.public_ids import get_by_public_id


def find_live_api_key(value: str) -> ApiKey | None:
    live = ApiKey.objects.filter(unexpired_at(Now()), revoked_at=None)
    return live.filter(digest=credentials.digest(value)).first()


def get_api_key(public_id: str) -> ApiKey:
    return get_by_public_id(ApiKey.objects.all(), public_id, "API key")


def find_operator(username: str) -> Operator | None:
    if not validation.is_storable(username):
        return None
    return Operator.objects.filter(username=username).first()


def get_operator(username: str) -> Operator:
    found = find_operator(username)
    if not found:
        raise NotFound("unknown_operator", "No operator has this name.")
    return found
