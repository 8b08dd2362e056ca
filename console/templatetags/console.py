"""Times, links and badges, written one way everywhere."""

import json
from datetime import UTC, datetime, timedelta
from typing import Any

from django import template
from django.template.loader import render_to_string
from django.urls import NoReverseMatch, reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.safestring import SafeString

from console.links import url_of, url_of_selected
from tokens.lib.timestamps import to_iso
from tokens.models import AuditEvent, EndUser, Key, Rejection, Revocation, Status
from tokens.models.selector_types.base import Selector
from tokens.queries.preview import NOBODY

register = template.Library()
register.filter(url_of)

TONES = {
    "good": {"done", "active", "enabled", "approved", "deployed", "delivered", "imported"},
    "bad": {
        "revoked",
        "refused",
        "inactive",
        "in force",
        "disabled",
        "failing",
        "rejected",
        "blocked",
        "failed",
    },
    "busy": {"waiting", "pending", "queued", "running", "undoing", "checked"},
}
SUBJECTS_WITH_A_PAGE = {"app", "developer", "issuer", "revocation", "token"}


@register.filter
def when(moment: datetime | None, empty: str = "—") -> str:
    """In the viewer's zone, with UTC on hover."""
    if moment is None:
        return empty
    local = timezone.localtime(moment)
    return format_html(
        '<time datetime="{}" title="{}">{}</time>',
        to_iso(moment),
        f"{moment.astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC",
        f"{local.day} {local:%b %Y, %H:%M:%S}",
    )


@register.filter
def duration(span: timedelta) -> str:
    minutes, seconds = divmod(max(round(span.total_seconds()), 1), 60)
    return f"{minutes:,} min {seconds} s" if minutes else f"{seconds} s"


@register.filter
def link(record: Any, text: object = None) -> str:
    if not record:
        return "—"
    if isinstance(record, EndUser) and record.external_id is None:
        return str(record)
    return format_html('<a href="{}"><bdi>{}</bdi></a>', url_of(record), text or record)


@register.filter
def selected_by(revocation: Revocation, selector: Selector) -> str:
    """What one of its selectors names, as a link if that has a page."""
    if selector.model is EndUser:
        if revocation.end_user_id != NOBODY:
            return link(revocation.end_user)
        return format_html("<bdi>{}</bdi>", revocation.end_user)
    if isinstance(moment := getattr(revocation, selector.column), datetime):
        zone = timezone.get_current_timezone_name()
        return format_html('{} <span class="muted">{}</span>', when(moment), zone)
    shown = format_html("<bdi>{}</bdi>", selector.shown_in(revocation))
    url = url_of_selected(revocation, selector)
    return format_html('<a href="{}">{}</a>', url, shown) if url else shown


@register.filter
def badge(state: str) -> SafeString:
    tone = next((tone for tone, states in TONES.items() if state in states), "quiet")
    return format_html('<span class="badge {}">{}</span>', tone, state.capitalize())


@register.filter
def token_state(rejection: str | None) -> str:
    if rejection is None:
        return "active"
    own = {Rejection.REVOKED, Rejection.EXPIRED, Rejection.REPLACED}
    return rejection if rejection in own else "blocked"


@register.filter
def key_state(key: Key) -> str:
    expired = key.expires_at and key.expires_at <= timezone.now()
    return "expired" if expired and key.status == Status.APPROVED else key.status


@register.filter
def entries(pairs: dict[str, Any]) -> list[tuple[str, str]]:
    """In a template, `pairs.items` would find a user's attribute of that name."""
    return [(k, v if isinstance(v, str) else json.dumps(v)) for k, v in pairs.items()]


@register.filter
def lines(texts: list[str]) -> str:
    return "\n".join(texts)


@register.filter
def explained(rejection: str) -> str:
    return str(Rejection(rejection).label)


@register.filter
def subject_url(event: AuditEvent) -> str:
    if event.subject_type not in SUBJECTS_WITH_A_PAGE or event.action.endswith(".deleted"):
        return ""
    try:
        return reverse(event.subject_type, args=[event.subject_id])
    except NoReverseMatch:
        return ""


@register.simple_tag
def icon(name: str) -> SafeString:
    return format_html('<svg class="icon" aria-hidden="true"><use href="#icon-{}"/></svg>', name)


@register.simple_block_tag
def empty_state(content: str, title: str) -> SafeString:
    """An empty state: what is missing, and what to do next."""
    return render_to_string("parts/empty.html", {"title": title, "advice": content})


@register.inclusion_tag("parts/nav_link.html", takes_context=True)
def nav(context: template.Context, name: str, label: str, symbol: str) -> dict[str, Any]:
    url, path = reverse(name), context["request"].path
    current = path == url or (url != "/" and path.startswith(url))
    return {"url": url, "label": label, "symbol": symbol, "current": current}


@register.simple_tag(takes_context=True)
def tab(context: template.Context, name: str, label: str) -> SafeString:
    url = reverse(name)
    current = "page" if context["request"].path == url else "false"
    return format_html('<a href="{}" aria-current="{}">{}</a>', url, current, label)
