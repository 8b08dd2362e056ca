from functools import partial

from django.http import HttpRequest, HttpResponse
from django.urls import path, re_path
from django.views.decorators.csrf import csrf_exempt

from tokens.oauth.messages import MAX_BODY, Call
from tokens.oauth.routes import ROUTES, Route
from tokens.oauth.status_lists import status_list


@csrf_exempt
def oauth_view(request: HttpRequest, route: Route) -> HttpResponse:
    body = request.read(MAX_BODY + 1) if route.reads_the_body else b""
    reply = route.answer(Call(request.META, body))
    return HttpResponse(reply.body, status=reply.status, headers=dict(reply.headers))


@csrf_exempt
def status_list_view(request: HttpRequest, number: str) -> HttpResponse:
    return oauth_view(request, Route(partial(status_list, int(number)), ("GET", "HEAD")))


urlpatterns = [
    *(path(at.lstrip("/"), oauth_view, {"route": route}) for at, route in ROUTES.items()),
    re_path(r"^oauth/status-lists/(?P<number>0|[1-9][0-9]{0,8})$", status_list_view),
]
