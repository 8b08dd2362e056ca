"""What every page's frame needs."""

from typing import Any

from django.conf import settings
from django.http import HttpRequest
from django.utils import timezone

from tokens.queries import journal
from tokens.queries.health import live_workers
from tokens.roles import Permission

THEMES = ("light", "dark")


def frame(request: HttpRequest) -> dict[str, Any]:
    actor = getattr(request, "actor", None)
    theme = request.COOKIES.get("theme")
    return {
        "may": {needed.value: bool(actor and actor.may(needed)) for needed in Permission},
        "organization": settings.RESCIND_ORGANIZATION,
        "public_url": settings.RESCIND_PUBLIC_URL,
        "theme": theme if theme in THEMES else "",
        "zone": timezone.get_current_timezone_name(),
        "journal_warnings": journal.warnings,
        "journal_replay": journal.recent_replay,
        "live_workers": live_workers,  # asked only by a page that shows it
    }
