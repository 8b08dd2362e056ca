from tokens.policies.context import Context
from tokens.policies.elements import Element
from tokens.policies.faults import Answered, Fault
from tokens.policies.messages import Message
from tokens.policies.policy import Policy
from tokens.policies.templates import Unresolved, compile_template

DEFAULTS = {
    "AllowOrigins": "",
    "AllowMethods": "GET, POST, HEAD, OPTIONS",
    "AllowHeaders": "",
    "ExposeHeaders": "",
    "MaxAge": "1800",
}


class CORS(Policy):
    fault_prefixes = ("cors",)
    guards = False

    def __init__(self, element: Element) -> None:
        super().__init__(element)
        element.required("AllowOrigins")
        self.templates = {
            tag: element.child(tag).compile(compile_template, element.child(tag).text or default)
            for tag, default in DEFAULTS.items()
        }
        self.allows_credentials = element.flag("AllowCredentials")
        self.answers_preflight = element.flag("GeneratePreflightResponse", default=True)
        self.ignore_unresolved = element.flag("IgnoreUnresolvedVariables", default=True)

    def run(self, context: Context) -> None:
        asked = context.request.headers
        if not (origin := asked.first("Origin")):
            return
        is_preflight = context.request.verb == "OPTIONS" and bool(
            asked.first("Access-Control-Request-Method")
        )
        origins = [each.strip() for each in self._read("AllowOrigins", context).split(",")]
        context.closing_headers["Vary"] = "Origin"
        if origin in origins or "*" in origins:
            headers = self._for_preflight(context) if is_preflight else {}
            headers |= {
                "Allow-Origin": origin if origin in origins else "*",
                "Allow-Credentials": "true" if self.allows_credentials else "",
                "Expose-Headers": self._read("ExposeHeaders", context),
            }
            context.closing_headers |= {f"Access-Control-{k}": v for k, v in headers.items() if v}
        if is_preflight and self.answers_preflight:
            raise Answered(Message())

    def _for_preflight(self, context: Context) -> dict[str, str]:
        def allowed(tag: str, asked: str) -> str:
            """A browser's own * does not cover Authorization, so this names what was asked for."""
            given = self._read(tag, context)
            wanted = context.request.headers.first(f"Access-Control-Request-{asked}")
            return wanted if given == "*" and wanted else given

        return {
            "Allow-Methods": allowed("AllowMethods", "Method"),
            "Allow-Headers": allowed("AllowHeaders", "Headers"),
            "Max-Age": self._read("MaxAge", context),
        }

    def _read(self, tag: str, context: Context) -> str:
        try:
            return self.templates[tag].render(context.get, self.ignore_unresolved)
        except Unresolved as missing:
            text = f"Unresolved variable : {missing}"
            raise Fault(500, "steps.cors.UnresolvedVariable", text) from None
