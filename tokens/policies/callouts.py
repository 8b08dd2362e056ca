"""Requests that a policy sends, to the hosts in RESCIND_CALLOUT_HOSTS and no others."""

from ipaddress import ip_address
from urllib.parse import quote, urlsplit

from django.conf import settings

from tokens.errors import InvalidInput
from tokens.lib import addresses, transport
from tokens.policies.context import Context
from tokens.policies.elements import Element
from tokens.policies.messages import Fields, Message
from tokens.policies.problems import Problem

SETTING = "RESCIND_CALLOUT_HOSTS"
MAX_BODY = 1024 * 1024
_OF_ONE_CONNECTION = {
    *("host", "content-length", "transfer-encoding", "connection", "upgrade", "expect", "te"),
    "accept-encoding",
}


class Unanswered(transport.Failed):
    """The request was allowed, and its server is at fault."""


def warnings(element: Element, url: str) -> list[Problem]:
    host = url.partition("://")[2].partition("/")[0]
    if not host or "{" in host:
        return [element.problem(f"This host is known only when it runs. It must be in {SETTING}.")]
    if _is_listed(url):
        return []
    host = host.rpartition("@")[2].partition("?")[0]
    return [element.problem(f"{host} is not in {SETTING}, so this step will fault.")]


def send(url: str, request: Message, seconds: float, context: Context) -> Message:
    """It raises transport.Failed with the cause."""
    if not _is_listed(url):
        raise transport.Failed(f"The host is not in {SETTING}")
    if context.is_trial:
        raise transport.Failed("Try it calls no other server, since that cannot be undone")
    names = (name for name in request.headers.names() if name.lower() not in _OF_ONE_CONNECTION)
    headers = {name: ", ".join(request.headers.values(name)) for name in names}
    body = request.content.encode() if request.content or request.verb != "GET" else None
    try:
        target = addresses.resolve(quote(url, safe="%/:?=&@[]!$'()*+,;#"), SETTING)
        answer = transport.send(
            request.verb, target, body, headers, read=lambda status: MAX_BODY + 1, seconds=seconds
        )
    except transport.Failed as failure:
        raise Unanswered(str(failure)) from None
    except InvalidInput as refusal:
        raise transport.Failed(refusal.message) from None
    except ValueError:
        raise transport.Failed("A header or the verb holds what HTTP does not allow") from None
    if len(answer.body) > MAX_BODY:
        raise Unanswered(f"The answer is over {MAX_BODY:,} bytes")
    content, received = answer.body.decode(errors="replace"), Fields(answer.headers, fold=str.lower)
    return Message(status=answer.status, headers=received, content=content)


def _is_listed(url: str) -> bool:
    try:
        host = urlsplit(url).hostname or ""
    except ValueError:
        return False
    return _plain(host) in map(_plain, settings.RESCIND_CALLOUT_HOSTS)


def _plain(host: str) -> str:
    try:
        return str(ip_address(host))
    except ValueError:
        return host
