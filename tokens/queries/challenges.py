from django.db.models import F
from django.db.models.functions import Now

from tokens.errors import NotFound
from tokens.lib import credentials
from tokens.models import LoginChallenge


def get_challenge(value: str) -> LoginChallenge:
    """A challenge ends when its app's callback changes: the old address may be in other hands."""
    open_ones = LoginChallenge.objects.filter(
        expires_at__gt=Now(), redirect_uri=F("key__app__callback_url")
    )
    found = open_ones.select_related("key__app__developer").filter(digest=credentials.digest(value))
    if challenge := found.first():
        return challenge
    raise no_such_challenge()


def no_such_challenge() -> NotFound:
    message = "This challenge is unknown, expired or already answered."
    return NotFound("unknown_challenge", message, field="challenge")
