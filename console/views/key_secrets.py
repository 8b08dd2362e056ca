"""Replacing a key's secret, because it has leaked or as a routine."""

from datetime import timedelta
from typing import Any

from django.contrib import messages
from django.http import HttpResponse

from console.forms.confirmation import ConfirmForm
from console.forms.directory import RotateSecretForm
from console.links import url_of
from console.views import base
from console.views.base import Request, screen
from console.views.keys import get_key, show_new_key
from tokens.actions.directory.keys import NewKey
from tokens.actions.directory.secrets import report_compromised, rotate_secret
from tokens.db.paging import capped_count
from tokens.queries.preview import draft_of, would_end
from tokens.queries.selection import Selection
from tokens.roles import Permission


@screen(Permission.REVOKE)
def compromised(request: Request, pk: int) -> HttpResponse:
    key = get_key(pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        made = report_compromised(request.actor, key, data["reason"])
        for warning in made.warnings:
            messages.warning(request, warning.detail)
        if made.secret is None:
            outcome = "The secret is dead. The key has none until an admin gives it a new one."
            return base.done(request, outcome, made.revocation)
        new = NewKey(made.key, made.secret)
        title = "The old secret is dead"
        return show_new_key(request, title, new, back=url_of(key), revocation=made.revocation)

    draft = draft_of(Selection(key=key.client_id, cascade=True))
    return base.form_page(
        request,
        ConfirmForm(base.posted(request)),
        act,
        "keys/compromised.html",
        title="Has this key’s secret leaked?",
        button="End the secret and revoke its tokens",
        danger=True,
        subject=key,
        back=url_of(key),
        at_least=capped_count(would_end(draft)),
    )


@screen(Permission.ADMINISTER)
def rotate(request: Request, pk: int) -> HttpResponse:
    key = get_key(pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        new = rotate_secret(request.actor, key, timedelta(seconds=data["overlap_seconds"]))
        return show_new_key(request, "New secret", new, back=url_of(key))

    return base.form_page(
        request,
        RotateSecretForm(base.posted(request)),
        act,
        "keys/rotate.html",
        title="Rotate this key’s secret?" if key.secret_digest else "Give this key a new secret?",
        button="Make a new secret",
        subject=key,
        back=url_of(key),
    )
