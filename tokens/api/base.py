"""What every resource shares."""

from collections.abc import Callable, Collection
from typing import Any, ClassVar, TypeVar

from drf_spectacular.utils import OpenApiResponse, extend_schema
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import BaseSerializer
from rest_framework.viewsets import GenericViewSet

from tokens.api.parsing import Input, LongListParser
from tokens.errors import InvalidInput
from tokens.queries.filters import Filters
from tokens.roles import Actor, Permission

View = TypeVar("View", bound=Callable[..., Any])

READS = dict.fromkeys(["list", "retrieve"], Permission.READ)
EDITS = dict.fromkeys(["create", "update", "partial_update", "destroy"], Permission.ADMINISTER)
STATUS_CHANGES = dict.fromkeys(["revoke", "approve"], Permission.REVOKE)


class Resource(GenericViewSet[Any]):
    needs: ClassVar[dict[str, Permission]]  # by action; there is no default
    filters: type[Filters] = Filters
    list_actions: ClassVar[Collection[str]] = ("list",)  # those that take filters and a cursor
    long_list_actions: ClassVar[Collection[str]] = ()  # those whose body may hold a long list
    upload_actions: ClassVar[Collection[str]] = ()  # those that take a file, and so a form
    lookup_url_kwarg = "id"
    lookup_value_regex = "[^/]+"

    @property
    def actor(self) -> Actor:
        actor: Any = self.request.user
        return actor  # type: ignore[no-any-return]

    def get_parsers(self) -> list[Any]:
        # For a request, DRF asks before it sets `action`. For the schema, there is no request.
        action = getattr(self, "action", None) or self.action_map.get(self.request.method.lower())  # type: ignore[union-attr]
        if action in self.long_list_actions:
            return [LongListParser()]
        return [MultiPartParser()] if action in self.upload_actions else super().get_parsers()

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if self.action not in self.list_actions and request.query_params:
            message = "This route takes no query parameters. Send its input in the body."
            raise InvalidInput("unknown_filter", message, field=next(iter(request.query_params)))

    def read(self, shape: type[Input]) -> dict[str, Any]:
        body = shape(data=self.request.data, partial=self.action == "partial_update")
        body.is_valid(raise_exception=True)
        return dict(body.validated_data)

    def show(self, record: object, status: int = 200) -> Response:
        return Response(self.get_serializer(record).data, status)


def operation(
    summary: str,
    request: type[Input] | None = None,
    reply: type[BaseSerializer[Any]] | BaseSerializer[Any] | None = None,
    status: int = 200,
    **more: Any,
) -> Callable[[View], View]:
    """Describe a route for the schema."""
    responses = {status: OpenApiResponse(reply, "Done.")}
    return extend_schema(summary=summary, request=request, responses=responses, **more)
