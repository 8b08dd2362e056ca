"""The routes of a login service, which holds an issuer's key."""

from typing import Any

from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from tokens.actions.issuing import login
from tokens.api.base import Resource, operation
from tokens.api.issuing import GRANT_LIFETIME_HELP
from tokens.api.parsing import Choice, Input, Lifetime, ReasonInput, Text
from tokens.models import LoginChallenge
from tokens.queries import directory
from tokens.queries.challenges import get_challenge
from tokens.queries.connected_apps import AppTokens, connected_apps
from tokens.roles import Permission
from tokens.validation import MAX_SCOPE


class ChallengeSerializer(serializers.Serializer[LoginChallenge]):
    app = serializers.CharField(source="key.app.public_id")
    app_name = serializers.CharField(source="key.app.name")
    client_id = serializers.CharField(source="key.client_id")
    scope = serializers.CharField(allow_blank=True)
    resources = serializers.ListField(child=serializers.CharField(), source="resource_list")
    redirect_uri = serializers.CharField()
    expires_at = serializers.DateTimeField()


class WayBackSerializer(serializers.Serializer[Any]):
    redirect_to = serializers.CharField(help_text="Send the browser here.")


class ChallengeInput(Input):
    challenge = Text(help_text="The login_challenge that the browser brought.")


class AcceptInput(ChallengeInput):
    end_user = Text(help_text="Who has signed in.")
    scope = Text(required=False, max_length=MAX_SCOPE, help_text="If less than was asked for.")
    grant_expires_in = Lifetime(GRANT_LIFETIME_HELP)


class RejectInput(ChallengeInput):
    error = Choice(["access_denied", "temporarily_unavailable", "server_error"], required=False)


class LoginChallenges(Resource):
    needs = dict.fromkeys(["lookup", "accept", "reject"], Permission.ISSUE)
    serializer_class = ChallengeSerializer

    @operation("Read what a client is asking for", ChallengeInput, ChallengeSerializer)
    @action(["POST"], detail=False)
    def lookup(self, request: Request) -> Response:
        return self.show(get_challenge(self.read(ChallengeInput)["challenge"]))

    @operation("Say who has signed in", AcceptInput, WayBackSerializer)
    @action(["POST"], detail=False)
    def accept(self, request: Request) -> Response:
        body = self.read(AcceptInput)
        body["grant_lifetime"] = body.pop("grant_expires_in", None)
        return Response({"redirect_to": login.accept_login(self.actor, **body)})

    @operation("Refuse a client's request", RejectInput, WayBackSerializer)
    @action(["POST"], detail=False)
    def reject(self, request: Request) -> Response:
        return Response({"redirect_to": login.reject_login(self.actor, **self.read(RejectInput))})


class ConnectedAppSerializer(serializers.Serializer[AppTokens]):
    app = serializers.CharField(source="app.public_id")
    app_name = serializers.CharField(source="app.name")
    active_tokens = serializers.IntegerField(source="active")
    last_issued_at = serializers.DateTimeField()


class ConnectedAppsSerializer(serializers.Serializer[Any]):
    results = ConnectedAppSerializer(many=True)


class DisconnectedSerializer(serializers.Serializer[Any]):
    revocation = serializers.CharField()


class WhoseInput(Input):
    end_user = Text()


class DisconnectInput(WhoseInput, ReasonInput):
    app = Text(help_text="The app's id.")


class ConnectedApps(Resource):
    needs = dict.fromkeys(["lookup", "revoke"], Permission.ISSUE)
    serializer_class = ConnectedAppsSerializer

    @operation("List the apps that one end user has let in", WhoseInput, ConnectedAppsSerializer)
    @action(["POST"], detail=False)
    def lookup(self, request: Request) -> Response:
        end_user = directory.find_end_user(self.read(WhoseInput)["end_user"])
        return self.show({"results": connected_apps(end_user) if end_user else []})

    @operation("Revoke one end user's tokens for one app", DisconnectInput, DisconnectedSerializer)
    @action(["POST"], detail=False)
    def revoke(self, request: Request) -> Response:
        made = login.disconnect_app(self.actor, **self.read(DisconnectInput))
        return Response({"revocation": made.public_id})
