"""The last use of tokens, keys and apps. "Never" is said only of what was watched all its life."""

from collections.abc import Iterable
from typing import Any

from django import template
from django.conf import settings
from django.template.defaulttags import querystring
from django.utils.html import format_html

from console.templatetags.console import when
from tokens.lib.timestamps import EPOCH
from tokens.models import Recording
from tokens.queries.usage import attach_usage, recording_since

register = template.Library()


@register.filter
def with_usage(records: Iterable[Any]) -> list[Any]:
    listed = list(records)
    attach_usage(listed)
    return listed


@register.filter
def is_watched_throughout(record: Any) -> bool:
    """What was made elsewhere was used there, and a gateway may check a JWT by itself."""
    if getattr(record, "adopted_at", None) or getattr(record, "is_jwt", False):
        return False
    born = getattr(record, "issued_at", None) or record.created_at
    return bool((since := getattr(record, "usage_since", None)) and since <= born)


@register.filter
def last_used(record: Any) -> str:
    usage = getattr(record, "usage", None)
    moment = getattr(record, "last_used", None) or (usage and usage.last_at)
    if moment and moment != EPOCH:
        return when(moment)
    return "Never" if is_watched_throughout(record) else "None recorded"


@register.simple_tag
def recording() -> dict[str, Any]:
    return {"since": recording_since(), "mode": settings.RESCIND_USAGE}


@register.inclusion_tag("usage/dropped.html")
def dropped_uses() -> dict[str, Any]:
    return {"recording": Recording.objects.exclude(dropped=0).first()}


@register.simple_tag(takes_context=True)
def last_used_heading(context: template.Context) -> str:
    """On a list's own page it sorts the list."""
    if "filter_form" not in context:
        return format_html('<th class="{}">Last used</th>', "wide")
    order = context["request"].GET.get("sort")
    state, arrow, following = {
        "-last_used": ("descending", " ↓", "last_used"),
        "last_used": ("ascending", " ↑", "-last_used"),
    }.get(order, ("none", "", "-last_used"))
    address = querystring(context, sort=following, cursor=None, wait=None)
    cell = '<th class="wide" aria-sort="{}"><a href="{}">Last used{}</a></th>'
    return format_html(cell, state, address, arrow)
