"""Where each request goes.

Checks and client-credentials issuing are answered here, on the event loop. The rest goes to Django.
"""

import asyncio
import logging
from functools import lru_cache

from django.conf import settings
from django.http import HttpRequest
from django.http.request import split_domain_port, validate_host
from granian.rsgi import HTTPProtocol, Scope

from console import request_log
from console.forwarded_headers import Origins
from console.front.bodies import Body
from console.front.http import Exchange
from console.front.to_django import Django
from console.views.errors import SERVER_ERROR, refusal
from tokens.actions.journal import watching
from tokens.actions.usage import writing
from tokens.db.postgresql.heartbeat import keep_confirming_the_primary
from tokens.errors import Refusal
from tokens.oauth import messages
from tokens.oauth.batched import BatchedEndpoints
from tokens.oauth.messages import Call, Reply
from tokens.oauth.routes import FAILURES, ROUTES, failure_reply

logger = logging.getLogger(__name__)

_HEALTHY = Reply(200, [("Content-Type", "application/json")], b'{"status": "ok"}')


class Front:
    def __init__(self, django: Django) -> None:
        self._django, self._endpoints = django, BatchedEndpoints().by_path
        self._origins, self._security_headers = Origins(), _security_headers()

    def __rsgi_init__(self, loop: asyncio.AbstractEventLoop) -> None:
        self._heartbeat = loop.create_task(keep_confirming_the_primary())
        watching.guard_connections()
        writing.keep_writing()

    def __rsgi_del__(self, loop: asyncio.AbstractEventLoop) -> None:
        writing.write_waiting()

    async def __rsgi__(self, scope: Scope, protocol: HTTPProtocol) -> None:
        exchange = Exchange(scope, protocol, self._origins)
        body = Body(exchange)
        try:
            if reply := await self._own_reply(exchange, body):
                exchange.reply(reply, self._security_headers)
            else:
                request_log.flush()  # it may be a request for the metrics
                await self._django.answer(exchange, body)
        except Refusal as error:
            _refuse(exchange, error.status, error.code, error.message)
        except Exception:
            logger.exception("A request could not be answered.")
            _refuse(exchange, 500, "server_error", SERVER_ERROR)
        request_log.flush_soon()

    async def _own_reply(self, exchange: Exchange, body: Body) -> Reply | None:
        if not (endpoint := self._endpoints.get(exchange.path)):
            return _HEALTHY if exchange.path == "/healthz" else None
        route = ROUTES[exchange.path]
        if not (route.allows(exchange.method) and self._is_ordinary(exchange)):
            return None
        if route.for_browsers and exchange.header("origin"):
            return None  # CORS takes a query of its own
        content = await body.peek(messages.MAX_BODY) if route.reads_the_body else b""
        try:
            return await endpoint(Call(exchange.oauth_environ(), content))
        except FAILURES as error:
            return failure_reply(error)

    def _is_ordinary(self, exchange: Exchange) -> bool:
        """Whatever Django's middleware would refuse or redirect is left to it."""
        needs_https = self._origins.is_https_only and exchange.path != "/oauth/verify"
        is_secure_enough = exchange.origin.scheme == "https" or not needs_https
        return is_secure_enough and _is_our_host(exchange.host) and "%00" not in exchange.query


@lru_cache(maxsize=64)
def _is_our_host(host: str) -> bool:
    domain = split_domain_port(host)[0]
    allowed = bool(domain) and validate_host(domain, settings.ALLOWED_HOSTS)
    return allowed and domain not in settings.RESCIND_PROXY_HOSTS


def _security_headers() -> list[tuple[str, str]]:
    """Those that Django's middleware would have added."""
    headers = [("X-Content-Type-Options", "nosniff")]
    if settings.SECURE_HSTS_SECONDS:
        policy = f"max-age={settings.SECURE_HSTS_SECONDS}; includeSubDomains; preload"
        headers.append(("Strict-Transport-Security", policy))
    return headers


def _refuse(exchange: Exchange, status: int, code: str, message: str) -> None:
    """In the shape that the route's own errors have."""
    if exchange.is_answered:
        return
    request = HttpRequest()
    request.path = exchange.path
    response = refusal(request, status, code, message)
    exchange.reply(Reply(status, [*response.items(), *messages.NO_STORE], response.content))
