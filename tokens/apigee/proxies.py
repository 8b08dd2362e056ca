"""HTTP for deployed proxies."""

import logging
import re
from collections.abc import Callable
from urllib.parse import quote

from django.conf import settings
from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse
from django.http.request import split_domain_port
from django.views.decorators.csrf import csrf_exempt

from tokens.lib import networks
from tokens.policies import deployment, links
from tokens.policies.engine import Run
from tokens.policies.faults import Fault
from tokens.policies.messages import Fields, Message, parse_fields

logger = logging.getLogger(__name__)

HEADERS_AS_SENT = "rescind.headers"  # in the environ, by their names in lower case
# In the environ. A server that has threads to spare for slow flows sets it to None. If a request
# needs them, it comes back unanswered with the name of its flow here, to be sent again on those.
SLOW_FLOW = "rescind.slow_flow"
PREFIX = "/proxy"
# A login page has its own styles, and its form leads on to the client's callback.
FOR_PAGES = (
    "default-src 'none'; style-src 'self' 'unsafe-inline' https:; img-src 'self' data: https:; "
    "font-src https:; base-uri 'none'; frame-ancestors 'none'"
)
MAX_BODY = 1024 * 1024
_HEADER_NAME = re.compile(r"[\w!#$%&'*+.^`|~-]+", re.ASCII)
_SET_BY_THE_SERVER = {"content-length", "transfer-encoding", "connection", "upgrade", "host"}
_PRINTABLE = "".join(map(chr, range(0x20, 0x7F)))

Handler = Callable[[HttpRequest], HttpResponse]


def proxy_hosts(handle: Handler) -> Handler:
    """Middleware. On these hosts every path belongs to the proxies, as it did on Apigee."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if split_domain_port(request.get_host())[0] in settings.RESCIND_PROXY_HOSTS:
            response = _answer(request, request.path_info, "")
            if _is_page(response):
                scripts = "script-src 'self'; connect-src 'self'"
                response.setdefault("Content-Security-Policy", f"{FOR_PAGES}; {scripts}")
            return response
        return handle(request)

    return middleware


@csrf_exempt
def proxy_view(request: HttpRequest, path: str) -> HttpResponse:
    response = _answer(request, path, PREFIX)
    # A payload may repeat the caller's text, and here it shares the console's origin.
    has_form = _is_page(response) and b"<form" in response.content.lower()
    response["Content-Security-Policy"] = (
        f"sandbox allow-forms; {FOR_PAGES}" if has_form else "sandbox; default-src 'none'"
    )
    return response


def _is_page(response: HttpResponse) -> bool:
    return response.get("Content-Type", "").lower().startswith("text/html")


def _answer(request: HttpRequest, path: str, prefix: str) -> HttpResponse:
    try:
        return _response(_run(request, path, prefix))
    except Fault as fault:
        return _response(fault.reply)
    except (OperationalError, InterfaceError) as error:
        logger.error("The database is out of reach: %s", error)
        code = "messaging.adaptors.http.flow.ServiceUnavailable"
        return _response(Fault(503, code, "The Service is temporarily unavailable").reply)


def _run(request: HttpRequest, path: str, prefix: str) -> Message:
    body = request.read(MAX_BODY + 1)
    if len(body) > MAX_BODY:
        raise Fault(413, "protocol.http.TooBigBody", "Body buffer overflow")
    message = Message(
        is_request=True,
        verb=request.method or "",
        path=path,
        query=parse_fields(request.META.get("QUERY_STRING", "")),
        headers=_headers(request),
        content=body.decode(errors="replace"),
    )
    known = dict.fromkeys(["client.ip", "proxy.client.ip"], request.META.get("REMOTE_ADDR"))
    known |= {"client.scheme": request.scheme, "proxy.url": request.build_absolute_uri()}
    endpoint, context = deployment.find_endpoint(
        message, known, address=networks.caller(request.META), prefix=prefix
    )
    can_move = request.META.get(SLOW_FLOW, "") is None
    if can_move and (flow := endpoint.slow_flow(context.get_for_condition)) is not None:
        request.META[SLOW_FLOW] = f"{context.text('apiproxy.name')}/{endpoint.name}/{flow}"
        return Message()
    reply = Run(endpoint, context, None).answer()
    if prefix:
        links.keep_under(prefix, reply, request.build_absolute_uri("/").removesuffix("/"))
    return reply


def _headers(request: HttpRequest) -> Fields:
    if (sent := request.META.get(HEADERS_AS_SENT)) is not None:
        headers = Fields(((name, value) for name, value in sent.items() if value), fold=str.lower)
    else:  # a WSGI server has lost the difference between `_` and `-`
        pairs = ((name.lower(), value) for name, value in request.headers.items() if value)
        headers = Fields(pairs, fold=lambda name: name.lower().replace("_", "-"))
    # Under /proxy/ a browser sends the console's cookies too, and no bundle may see those.
    ours = {settings.SESSION_COOKIE_NAME, settings.CSRF_COOKIE_NAME}
    cookies = [c.strip() for c in headers.first("cookie").split(";")]
    others = [cookie for cookie in cookies if cookie and cookie.partition("=")[0] not in ours]
    headers.set("cookie", *(["; ".join(others)] if others else []))
    return headers


def _response(message: Message) -> HttpResponse:
    content = "" if message.status in {204, 304} else message.content
    response = HttpResponse(content.encode(errors="replace"), status=message.status)
    del response["Content-Type"]
    for name in message.headers.names():
        if _HEADER_NAME.fullmatch(name) and name.lower() not in _SET_BY_THE_SERVER:
            values = ", ".join(message.headers.values(name))
            response[name] = quote(values, _PRINTABLE, errors="replace")
    return response
