"""Lists: strict filters, and pages reached by cursor."""

from typing import Any

from django.conf import settings
from django.db.models import QuerySet
from rest_framework.filters import BaseFilterBackend
from rest_framework.pagination import BasePagination
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from tokens.db import paging
from tokens.errors import InvalidInput


class StrictFilterBackend(BaseFilterBackend):
    def filter_queryset(self, request: Request, queryset: QuerySet[Any], view: Any) -> Any:
        return view.filters.apply(request.query_params, queryset, besides=["cursor", "limit"])

    def get_schema_operation_parameters(self, view: Any) -> list[dict[str, Any]]:
        parameters = []
        for name, test in view.filters.base_filters.items():
            schema: dict[str, Any] = {"type": "string", "minLength": 1}
            if choices := test.extra.get("choices"):
                schema["enum"] = [value for value, _ in choices]
            parameters.append(_parameter(name, schema, test.extra.get("help_text", "")))
        return parameters


class KeysetPagination(BasePagination):
    def paginate_queryset(self, queryset: Any, request: Request, view: Any = None) -> list[Any]:
        limit = request.query_params.get("limit", str(paging.DEFAULT_SIZE))
        if limit not in map(str, range(1, paging.MAX_SIZE + 1)):
            message = f"Give a whole number from 1 to {paging.MAX_SIZE}."
            raise InvalidInput("invalid", message, field="limit")
        self.address = _own_address(request)
        self.page = paging.page(queryset, request.query_params.get("cursor"), int(limit))
        return self.page.rows

    def get_paginated_response(self, data: Any) -> Response:
        links = {
            name: cursor and replace_query_param(self.address, "cursor", cursor)
            for name, cursor in [("next", self.page.next), ("previous", self.page.previous)]
        }
        return Response({**links, "results": data})

    def get_paginated_response_schema(self, schema: dict[str, Any]) -> dict[str, Any]:
        link = {"type": "string", "format": "uri", "nullable": True}
        properties = {"next": link, "previous": link, "results": schema}
        return {"type": "object", "required": list(properties), "properties": properties}

    def get_schema_operation_parameters(self, view: Any) -> list[dict[str, Any]]:
        size = {"type": "integer", "minimum": 1, "maximum": paging.MAX_SIZE}
        return [
            _parameter("cursor", {"type": "string"}, "From `next` or `previous`."),
            _parameter("limit", size | {"default": paging.DEFAULT_SIZE}, "Rows on a page."),
        ]


def _own_address(request: Request) -> str:
    # Where a proxy ends TLS the request says http, and such a link would expose the API key.
    if settings.RESCIND_PUBLIC_URL.startswith("https:"):
        return f"{settings.RESCIND_PUBLIC_URL}{request.get_full_path()}"
    return request.build_absolute_uri()


def _parameter(name: str, schema: dict[str, Any], description: str) -> dict[str, Any]:
    return {"name": name, "in": "query", "schema": schema, "description": description}
