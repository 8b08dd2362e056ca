"""Where each request goes.

Checks and client-credentials issuing are answered on the event loop, in batches. The rest runs on
threads, and gets one only once its body has arrived.
"""

import asyncio
import logging
from functools import lru_cache, partial

from django.conf import settings
from django.db import close_old_connections, connection
from django.http import HttpRequest
from django.http.request import split_domain_port, validate_host

from console.front import bodies
from console.front.http import Exchange, Message, Receive, Send
from console.front.threads import Threads, WsgiApplication, WsgiResponse
from console.middleware import MAX_BODY
from console.views.errors import SERVER_ERROR, refusal
from tokens.db.postgresql.on_the_loop import keep_confirming_the_primary
from tokens.errors import Refusal
from tokens.oauth import messages
from tokens.oauth.batched import BatchedEndpoints
from tokens.oauth.messages import Call, Reply
from tokens.oauth.routes import FAILURES, ROUTES, Route, failure_reply

logger = logging.getLogger(__name__)

_HEALTHY = messages.json_reply(200, {"status": "ok"})


class Front:
    def __init__(self, django: WsgiApplication, threads: int) -> None:
        self._django, self._batched = django, BatchedEndpoints()
        # Apart, so that a revocation never waits behind a flood of refreshes, or a slow upload.
        self._for_clients = Threads("clients", threads)
        self._for_operators = Threads("operators", threads)
        self._for_uploads = Threads("uploads", threads)
        self._security_headers = _security_headers()

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await _live(receive, send)
            return
        exchange = Exchange(scope, receive, send)
        try:
            if exchange.path == "/healthz":
                await exchange.reply(_HEALTHY)
            elif (route := ROUTES.get(exchange.path)) and _is_ordinary(exchange):
                await exchange.reply(await self._oauth(route, exchange), self._security_headers)
            else:
                await self._pass_to_django(exchange)
        except Refusal as error:
            await _refuse(exchange, error.status, error.code, error.message)
        except Exception:
            logger.exception("A request could not be answered.")
            await _refuse(exchange, 500, "server_error", SERVER_ERROR)

    async def _oauth(self, route: Route, exchange: Exchange) -> Reply:
        body = b""
        if route.reads_the_body and exchange.has_body:
            body = await bodies.Body(exchange).read(messages.MAX_BODY)
        call = Call(exchange.oauth_environ(), body)
        try:
            batched = self._batched.by_path.get(exchange.path)
            reply = await batched(call) if batched and route.allows(call.method) else None
            return reply or await self._for_clients.run(partial(_answer, route, call))
        except FAILURES as error:
            return failure_reply(error)

    async def _pass_to_django(self, exchange: Exchange) -> None:
        body = bodies.Body(exchange)
        if (exchange.length or 0) > MAX_BODY:
            # Django reads so much only from a caller whom it knows, so it goes first.
            pool, stream = self._for_uploads, body.as_it_arrives()
        else:
            pool, stream = self._pool_for(exchange), await body.spool(MAX_BODY)
        with stream:
            environ = exchange.wsgi_environ(stream, exchange.length or body.received)
            response = await pool.run(partial(WsgiResponse, self._django, environ))
        try:
            if body.failure:
                raise body.failure
            await response.send(exchange, pool, environ.get("rescind.route"))
        finally:
            await response.close(pool)

    def _pool_for(self, exchange: Exchange) -> Threads:
        is_proxy_host = _domain(exchange.header("host")) in settings.RESCIND_PROXY_HOSTS
        is_a_clients = is_proxy_host or exchange.path.startswith(("/oauth/", "/proxy/"))
        return self._for_clients if is_a_clients else self._for_operators


def _answer(route: Route, call: Call) -> Reply:
    close_old_connections()  # as Django does when a request starts
    return route.answer(call)


def _is_ordinary(exchange: Exchange) -> bool:
    """Whatever Django's middleware would refuse or redirect is left to it."""
    return (
        _is_our_host(exchange.header("host"))
        and "%00" not in exchange.query
        and (exchange.origin.scheme == "https" or not settings.SECURE_SSL_REDIRECT)
    )


@lru_cache(maxsize=64)
def _is_our_host(host: str) -> bool:
    domain = _domain(host)
    allowed = bool(domain) and validate_host(domain, settings.ALLOWED_HOSTS)
    return allowed and domain not in settings.RESCIND_PROXY_HOSTS


def _domain(host: str) -> str:
    return split_domain_port(host)[0]


def _security_headers() -> list[tuple[bytes, bytes]]:
    """Those that Django's middleware would have added."""
    headers = [(b"x-content-type-options", b"nosniff")]
    if settings.SECURE_HSTS_SECONDS:
        policy = b"max-age=%d; includeSubDomains; preload" % settings.SECURE_HSTS_SECONDS
        headers.append((b"strict-transport-security", policy))
    return headers


async def _refuse(exchange: Exchange, status: int, code: str, message: str) -> None:
    """In the shape that the route's own errors have."""
    if exchange.has_begun_reply:
        return
    request = HttpRequest()
    request.path = exchange.path
    response = refusal(request, status, code, message)
    await exchange.reply(Reply(status, [*response.items(), *messages.NO_STORE], response.content))


async def _live(receive: Receive, send: Send) -> None:
    await receive()
    is_postgresql = connection.vendor == "postgresql"
    confirming = asyncio.create_task(keep_confirming_the_primary()) if is_postgresql else None
    await send({"type": "lifespan.startup.complete"})
    await receive()
    if confirming:
        confirming.cancel()
    await send({"type": "lifespan.shutdown.complete"})
