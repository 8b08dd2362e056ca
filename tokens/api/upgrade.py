from typing import Any

from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from tokens.actions.maintenance.upgrades import finish_upgrade
from tokens.api.base import Resource, operation
from tokens.api.parsing import ReasonInput
from tokens.roles import Permission


class UpgradeSerializer(serializers.Serializer[Any]):
    finished = serializers.BooleanField()


class Upgrade(Resource):
    needs = {"finish": Permission.ADMINISTER}

    @operation("Finish an upgrade", ReasonInput, UpgradeSerializer)
    @action(["POST"], detail=False)
    def finish(self, request: Request) -> Response:
        """Says that no node or worker of an earlier release runs, and so turns on what those
        would get wrong: blocks, and the newer selectors.
        """
        finish_upgrade(self.actor, **self.read(ReasonInput))
        return Response({"finished": True})
