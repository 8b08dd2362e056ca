import os
from collections.abc import Iterator

from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from prometheus_client import CONTENT_TYPE_LATEST, REGISTRY, CollectorRegistry, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.multiprocess import MultiProcessCollector
from prometheus_client.registry import Collector
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.request import Request

from tokens.api.base import Resource
from tokens.queries import journal
from tokens.queries.health import gauges
from tokens.roles import Permission


class AnyAccept(DefaultContentNegotiation):
    def get_accept_list(self, request: Request) -> list[str]:
        return ["*/*"]


@extend_schema(exclude=True)
class Metrics(Resource):
    needs = {"retrieve": Permission.READ}
    content_negotiation_class = AnyAccept

    def retrieve(self, request: Request) -> HttpResponse:
        return HttpResponse(exposition(), content_type=CONTENT_TYPE_LATEST)


class StoreCollector(Collector):
    def collect(self) -> Iterator[GaugeMetricFamily]:
        for name, meaning, value in gauges() + journal.gauges():
            yield GaugeMetricFamily(f"rescind_{name}", meaning, value)


def exposition() -> bytes:
    registry = CollectorRegistry()
    if "PROMETHEUS_MULTIPROC_DIR" in os.environ:
        MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
    else:
        registry.register(REGISTRY)
    registry.register(StoreCollector())
    return generate_latest(registry)
