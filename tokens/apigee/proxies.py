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
from tokens.policies import deployment
from tokens.policies.faults import Fault
from tokens.policies.messages import Fields, Message, parse_fields

logger = logging.getLogger(__name__)

HEADERS_AS_SENT = "rescind.headers"  # in the environ, by their names in lower case
MAX_BODY = 1024 * 1024
_HEADER_NAME = re.compile(r"[\w!#$%&'*+.^`|~-]+", re.ASCII)
_SET_BY_THE_SERVER = {"content-length", "transfer-encoding", "connection", "upgrade", "host"}
_PRINTABLE = "".join(map(chr, range(0x20, 0x7F)))

Handler = Callable[[HttpRequest], HttpResponse]


def proxy_hosts(handle: Handler) -> Handler:
    """Middleware. On these hosts every path belongs to the proxies, as it did on Apigee."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if split_domain_port(request.get_host())[0] in settings.RESCIND_PROXY_HOSTS:
            return _answer(request, request.path_info)
        return handle(request)

    return middleware


@csrf_exempt
def proxy_view(request: HttpRequest, path: str) -> HttpResponse:
    response = _answer(request, path)
    # A payload may repeat the caller's text, and here it shares the console's origin.
    response["Content-Security-Policy"] = "sandbox; default-src 'none'"
    return response


def _answer(request: HttpRequest, path: str) -> HttpResponse:
    body = request.read(MAX_BODY + 1)
    if len(body) > MAX_BODY:
        return _response(Fault(413, "protocol.http.TooBigBody", "Body buffer overflow").reply)
    message = Message(
        is_request=True,
        verb=request.method or "",
        path=path,
        query=parse_fields(request.META.get("QUERY_STRING", "")),
        headers=_headers(request),
        content=body.decode(errors="replace"),
    )
    known = dict.fromkeys(["client.ip", "proxy.client.ip"], request.META.get("REMOTE_ADDR"))
    known |= {deployment.CALLER: networks.caller(request.META)}
    known |= {"client.scheme": request.scheme, "proxy.url": request.build_absolute_uri()}
    try:
        return _response(deployment.answer(message, known))
    except (OperationalError, InterfaceError) as error:
        logger.error("The database is out of reach: %s", error)
        code = "messaging.adaptors.http.flow.ServiceUnavailable"
        return _response(Fault(503, code, "The Service is temporarily unavailable").reply)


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
