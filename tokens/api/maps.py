from typing import Any

from drf_spectacular.utils import extend_schema_serializer
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from tokens.actions import proxy_storage as actions
from tokens.api.base import Resource, operation
from tokens.api.parsing import Input, ReasonInput, Text
from tokens.queries import proxy_storage
from tokens.roles import Permission


class MapSizeSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    size = serializers.IntegerField()


@extend_schema_serializer(many=False)
class MapListSerializer(serializers.Serializer[Any]):
    results = MapSizeSerializer(many=True)


class MapSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    keys = serializers.ListField(child=serializers.CharField(), help_text="Values are never shown.")


class EntriesInput(Input):
    entries = serializers.DictField(
        child=Text(max_length=actions.MAX_MAP_VALUE, allow_null=True, allow_blank=True),
        help_text="Entries to set. Null removes one.",
    )


class Maps(Resource):
    needs = dict.fromkeys(["list", "retrieve", "partial_update", "destroy"], Permission.ADMINISTER)
    serializer_class = MapSerializer
    pagination_class = None
    filter_backends = ()
    list_actions = ()
    lookup_url_kwarg = "name"

    @operation("List the key value maps of proxies", reply=MapListSerializer)
    def list(self, request: Request) -> Response:
        return Response(MapListSerializer({"results": proxy_storage.maps()}).data)

    @operation("Read a map's keys", reply=MapSerializer)
    def retrieve(self, request: Request, name: str) -> Response:
        return self.show(proxy_storage.get_map(name))

    @operation("Set or remove entries, in a new map or an old one", EntriesInput, MapSerializer)
    def partial_update(self, request: Request, name: str) -> Response:
        actions.change_map(self.actor, name, self.read(EntriesInput).get("entries", {}))
        return self.show(proxy_storage.KeyValueMap(name))

    @operation("Delete a map", status=204)
    def destroy(self, request: Request, name: str) -> Response:
        actions.delete_map(self.actor, proxy_storage.get_map(name), **self.read(ReasonInput))
        return Response(status=204)
