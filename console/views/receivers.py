from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_POST

from console.forms.receivers import EditReceiverForm, ReceiverForm
from console.views import base
from console.views.base import Request, screen
from console.views.editing import edit_page
from tokens.actions.pushing import deliveries, receivers
from tokens.db import paging
from tokens.queries import push
from tokens.roles import Permission


@screen(Permission.ADMINISTER)
def receiver_list(request: Request) -> HttpResponse:
    return render(request, "receivers/list.html", {"receivers": push.receivers()})


@screen(Permission.ADMINISTER)
def receiver_detail(request: Request, id: str) -> HttpResponse:
    receiver = push.get_receiver(id)
    log = paging.page(push.deliveries().filter(receiver=receiver), request.GET.get("cursor"))
    return render(request, "receivers/detail.html", {"receiver": receiver, "page": log})


@screen(Permission.ADMINISTER)
def create(request: Request) -> HttpResponse:
    def act(data: dict[str, Any]) -> HttpResponse:
        return base.done(
            request, "Receiver added.", receivers.create_receiver(request.actor, **data)
        )

    form, back = ReceiverForm(base.posted(request)), reverse("receivers")
    return base.form_page(
        request, form, act, title="New receiver", button="Add receiver", back=back
    )


@screen(Permission.ADMINISTER)
def edit(request: Request, id: str) -> HttpResponse:
    receiver = push.get_receiver(id)

    def save(changes: dict[str, Any]) -> None:
        if changes.pop("remove_authorization", False):
            changes.setdefault("authorization", "")
        receivers.update_receiver(request.actor, receiver, **changes)

    form_class = EditReceiverForm if receiver.sealed_authorization else ReceiverForm
    return edit_page(request, receiver, form_class, save, title="Edit receiver")


@screen(Permission.ADMINISTER)
def delete(request: Request, id: str) -> HttpResponse:
    receiver = push.get_receiver(id)
    return base.confirm_page(
        request,
        receiver,
        lambda reason: receivers.delete_receiver(request.actor, receiver, reason),
        title="Delete this receiver?",
        consequence="Its log goes with it, and events still waiting are never sent.",
        button="Delete receiver",
        danger=True,
        outcome="The receiver is deleted.",
        then=reverse("receivers"),
    )


@screen(Permission.ADMINISTER)
@require_POST
def send_again(request: Request, id: str) -> HttpResponse:
    delivery = deliveries.send_again(request.actor, push.get_delivery(id))
    return base.done(request, "It is queued.", delivery.receiver)
