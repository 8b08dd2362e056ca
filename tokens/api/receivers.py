from typing import Any

from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.mixins import ListModelMixin, RetrieveModelMixin
from rest_framework.request import Request
from rest_framework.response import Response

from tokens.actions.pushing import deliveries, receivers
from tokens.api.base import Resource, operation
from tokens.api.parsing import Choice, Flag, Input, ReasonInput, Text
from tokens.models import Delivery, Receiver
from tokens.queries import push
from tokens.queries.filters import DeliveryFilters, Filters
from tokens.roles import Permission
from tokens.validation import MAX_URL


class ReceiverSerializer(serializers.ModelSerializer[Receiver]):
    id = serializers.CharField(source="public_id")

    class Meta:
        model = Receiver
        fields = read_only_fields = (
            *("id", "name", "url", "audience", "subjects", "paused"),
            *("failures", "retry_at", "created_at"),
        )


class DeliverySerializer(serializers.ModelSerializer[Delivery]):
    id = serializers.CharField(source="public_id", help_text="Also the event's jti.")
    receiver = serializers.CharField(source="receiver.public_id")
    event = serializers.CharField(source="event.public_id")
    action = serializers.CharField(source="event.action")

    class Meta:
        model = Delivery
        fields = read_only_fields = (
            *("id", "receiver", "event", "action", "state"),
            *("attempts", "last_attempt_at", "last_outcome"),
        )


class ReceiverInput(Input):
    name = Text()
    url = Text(max_length=MAX_URL)
    audience = Text(required=False, allow_blank=True, help_text="By default, the URL.")
    authorization = Text(
        required=False,
        allow_blank=True,
        max_length=4096,
        help_text="The header to send. Never shown.",
    )
    subjects = Choice(Receiver.Subjects.choices, required=False, help_text="How a grant is named.")
    paused = Flag(required=False)


class Receivers(ListModelMixin, RetrieveModelMixin, Resource):
    needs = dict.fromkeys(
        ["list", "retrieve", "create", "partial_update", "destroy"], Permission.ADMINISTER
    )
    queryset = push.receivers()
    filters = Filters
    serializer_class = ReceiverSerializer

    def get_object(self) -> Receiver:
        return push.get_receiver(self.kwargs["id"])

    @operation("Register a receiver of events", ReceiverInput, ReceiverSerializer, 201)
    def create(self, request: Request) -> Response:
        return self.show(receivers.create_receiver(self.actor, **self.read(ReceiverInput)), 201)

    @operation("Change, pause or resume a receiver", ReceiverInput, ReceiverSerializer)
    def partial_update(self, request: Request, **path: Any) -> Response:
        changes = self.read(ReceiverInput)
        return self.show(receivers.update_receiver(self.actor, self.get_object(), **changes))

    @operation("Delete a receiver, with its log", status=204)
    def destroy(self, request: Request, **path: Any) -> Response:
        receivers.delete_receiver(self.actor, self.get_object(), **self.read(ReasonInput))
        return Response(status=204)


class Deliveries(ListModelMixin, RetrieveModelMixin, Resource):
    needs = dict.fromkeys(["list", "retrieve", "send_again"], Permission.ADMINISTER)
    queryset = push.deliveries()
    filters = DeliveryFilters
    serializer_class = DeliverySerializer

    def get_object(self) -> Delivery:
        return push.get_delivery(self.kwargs["id"])

    @operation("Send an event again", reply=DeliverySerializer, status=202)
    @action(["POST"], detail=True, url_path="send-again")
    def send_again(self, request: Request, **path: Any) -> Response:
        return self.show(deliveries.send_again(self.actor, self.get_object()), 202)
