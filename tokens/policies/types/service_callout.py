import logging
import re
from urllib.parse import urlencode

from tokens.lib.transport import Failed
from tokens.policies import callouts
from tokens.policies.context import Context
from tokens.policies.editing import Editor
from tokens.policies.elements import Element
from tokens.policies.faults import Fault
from tokens.policies.messages import Message
from tokens.policies.policy import Policy
from tokens.policies.templates import Unresolved, compile_template

logger = logging.getLogger(__name__)

PREFIX = "steps.servicecallout."
MOST_MILLISECONDS = 55_000  # and Apigee's default
UNSUPPORTED = {
    "LocalTargetConnection": "Give the other proxy's address as a <URL>.",
    "LoadBalancer": "Rescind has no target servers. Give a <URL>.",
    "Authentication": "Rescind has no Google identity. Set the Authorization header.",
    "KeyStore": "Rescind sends no client certificate.",
}


class ServiceCallout(Policy):
    fault_prefixes = ("servicecallout",)
    guards = False
    deciding = ("Response", "URL", "Path")
    may_be_slow = True

    def __init__(self, element: Element) -> None:
        super().__init__(element)
        targets = element.all("LocalTargetConnection", "HTTPTargetConnection")
        for each in (each for target in targets for each in target.walk()):
            if each.tag in UNSUPPORTED and (each.children or each.text):
                raise each.error(f"<{each.tag}> is not supported. {UNSUPPORTED[each.tag]}")
        request, connection = element.child("Request"), element.required("HTTPTargetConnection")
        self.request = request.get("variable") or "servicecallout.request"
        self.clears_payload = request.switch("clearPayload", default=True)
        self.ignore_unresolved = request.flag("IgnoreUnresolvedVariables")
        self.edit = Editor(PREFIX, self.ignore_unresolved).compile(request)
        response = element.child("Response")
        if response.attributes and not response.text:  # else a refusal would go unheard
            raise response.error("<Response> holds the name of its variable as text.")
        self.response = response.text
        url = connection.required("URL")
        if not url.text:
            raise url.error("URLMissing: <URL> is empty.")
        self.url = url.compile(compile_template, url.text.partition("#")[0])
        self.warnings += callouts.warnings(url, url.text)
        properties = {p.get("name"): p.text for p in connection.entries("Properties", "Property")}
        self.successes = properties.get("success.codes", "1xx,2xx,3xx").lower().replace(" ", "")
        timeout = element.child("Timeout").text or properties.get("io.timeout.millis")
        if timeout and not re.fullmatch(r"0*[1-9][0-9]{0,9}", timeout):
            raise element.error("InvalidTimeoutValue: give milliseconds above 0.")
        self.seconds = min(int(timeout or MOST_MILLISECONDS), MOST_MILLISECONDS) / 1000
        self._check_tls(connection.child("SSLInfo"))

    def run(self, context: Context) -> None:
        request = self._request(context)
        try:
            url = self._address(request, context)
            context.variables["servicecallout.requesturi"] = url
            context.variables[f"servicecallout.{self.name}.target.url"] = url
            response = callouts.send(url, request, self.seconds, context)
        except Failed as failure:
            if isinstance(failure, callouts.Unanswered) and not self.response:
                logger.warning("ServiceCallout %s got no answer: %s", self.name, failure)
                return  # Apigee does not wait to find out
            raise self._fault(str(failure)) from None
        if self.clears_payload and request is not context.request:
            request.content = ""
        if self.response:  # without one, the flow does not depend on the answer
            context.put_message(self.response, response)
            status = str(response.status)
            if {status, f"{status[0]}xx"}.isdisjoint(self.successes.split(",")):
                raise self._fault(f"ResponseCode {status} is treated as error")

    def _request(self, context: Context) -> Message:
        request = context.get(self.request) or Message(is_request=True)
        if not isinstance(request, Message) or not request.is_request:
            kind = "RequestMessage" if isinstance(request, Message) else "Message"
            text = f"ServiceCallout[{self.name}]: {self.request} is not of type {kind}"
            raise Fault(500, f"{PREFIX}RequestVariableNot{kind}Type", text)
        self.edit(context, request)
        if self.request != "servicecallout.request":
            context.put_message(self.request, request)
        return request

    def _address(self, request: Message, context: Context) -> str:
        try:
            url = self.url.render(context.get, self.ignore_unresolved)
        except Unresolved as missing:
            raise Failed(f"Unresolved variable : {missing}") from None
        url, _, own_query = url.partition("?")
        path, _, query = ("" if request is context.request else request.path).partition("?")
        if path:
            url = f"{url.removesuffix('/')}/{path.removeprefix('/')}"
        query = "&".join(filter(None, [own_query, query, urlencode(request.query.pairs)]))
        # A caller's # would cut off the rest of the address.
        return (f"{url}?{query}" if query else url).replace("#", "%23")

    def _check_tls(self, element: Element) -> None:
        if element.flag("IgnoreValidationErrors") or element.child("TrustStore").text:
            cause = (
                "The server's certificate is always checked, against this machine's authorities."
            )
            self.warnings.append(element.problem(cause))
        element.ignore_content()

    def _fault(self, reason: str) -> Fault:
        text = f"Execution of ServiceCallout {self.name} failed. Reason: {reason}"
        return Fault(500, f"{PREFIX}ExecutionFailed", text)
