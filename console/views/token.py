"""One token."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from console.forms.tokens import ApproveTokenForm, RevokeTokenForm, TokenAttributesForm
from console.links import url_of
from console.views.base import Request, confirm_page, done, form_page, posted, screen
from console.views.editing import edit_page
from tokens.actions.deleting import deletion
from tokens.actions.issuing.token_attributes import set_token_attributes
from tokens.actions.revoking import one_token
from tokens.models import Product
from tokens.queries import tokens
from tokens.queries.audit import history_of_token
from tokens.queries.issuer_warnings import warnings_about_token
from tokens.queries.revocations import revocations_covering, undone_revocations_of
from tokens.queries.usage import attach_usage
from tokens.roles import Permission

CHAIN_LENGTH = 30


@screen(Permission.READ)
def token_detail(request: Request, id: str) -> HttpResponse:
    token = tokens.get_by_id(id)
    attach_usage([token])
    partner = tokens.partner_of(token)
    chain = list(tokens.of_same_grant(token)[: CHAIN_LENGTH + 1])
    covering = list(revocations_covering(token)[:CHAIN_LENGTH])
    undone = list(undone_revocations_of(token)[:CHAIN_LENGTH])
    context = {
        "token": token,
        "partner": partner,
        "chain": chain[:CHAIN_LENGTH],
        "chain_is_longer": len(chain) > CHAIN_LENGTH,
        "covering": covering,
        "undone": undone,
        "products": Product.objects.filter(pk__in=token.product_ids),
        "events": history_of_token(token, [*chain, *covering, *undone])[:CHAIN_LENGTH],
    }
    return render(request, "tokens/detail.html", context)


@screen(Permission.REVOKE)
def revoke(request: Request, id: str) -> HttpResponse:
    token = tokens.get_by_id(id)

    def act(data: dict[str, Any]) -> HttpResponse:
        one_token.revoke_token(
            request.actor, token, one_token.Reach.of(data["cascade"]), data["reason"]
        )
        for warning in warnings_about_token(token, cascade=data["cascade"]):
            messages.warning(request, warning.detail)
        return done(request, "The token is revoked.", token)

    return form_page(
        request,
        RevokeTokenForm(posted(request)),
        act,
        title="Revoke this token?",
        consequence="It is refused from now on. It can be approved again until it expires.",
        button="Revoke token",
        danger=True,
        subject=token,
        back=url_of(token),
    )


@screen(Permission.REVOKE)
def approve(request: Request, id: str) -> HttpResponse:
    token = tokens.get_by_id(id)

    def act(data: dict[str, Any]) -> HttpResponse:
        one_token.approve_token(request.actor, token, **data)
        return done(request, "The token is approved.", token)

    return form_page(
        request,
        ApproveTokenForm(posted(request)),
        act,
        title="Approve this token?",
        consequence="This overrides every revocation of it so far, but none made later.",
        button="Approve token",
        subject=token,
        back=url_of(token),
    )


@screen(Permission.ADMINISTER)
def delete(request: Request, id: str) -> HttpResponse:
    token = tokens.get_by_id(id)
    return confirm_page(
        request,
        token,
        lambda reason: deletion.delete_token(request.actor, token, reason),
        title="Delete this token?",
        consequence="It goes for good, with its partner if it has one. This cannot be undone.",
        button="Delete token",
        danger=True,
        outcome="The token is deleted.",
        then=reverse("tokens"),
    )


@screen(Permission.ADMINISTER)
def edit_attributes(request: Request, id: str) -> HttpResponse:
    token = tokens.get_by_id(id)
    return edit_page(
        request,
        token,
        TokenAttributesForm,
        lambda changes: set_token_attributes(request.actor, token, changes.get("attributes", {})),
        current={"attributes": token.attributes or {}},
        title="Edit attributes",
    )
