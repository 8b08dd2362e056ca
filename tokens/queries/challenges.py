from django.db.models.functions import Now

from tokens.errors import NotFound
from tokens.lib import callbacks, credentials
from tokens.models import LoginChallenge


def get_challenge(value: str) -> LoginChallenge:
    """A challenge ends when its callback is removed: that address may be in other hands."""
    open_ones = LoginChallenge.objects.filter(expires_at__gt=Now())
    found = open_ones.select_related("key__app__developer").filter(digest=credentials.digest(value))
    challenge = found.first()
    if challenge and callbacks.is_among(challenge.redirect_uri, challenge.key.app.callback_urls):
        return challenge
    raise no_such_challenge()


def no_such_challenge() -> NotFound:
    message = "This challenge is unknown, expired or already answered."
    return NotFound("unknown_challenge", message, field="challenge")
