"""The three busiest endpoints, answered on the server's event loop in batches.

They read and reply with the same functions as the endpoints in `routes`.
"""

from collections.abc import Awaitable, Callable

from tokens import validation
from tokens.actions.issuing import new_tokens
from tokens.db.batches import Batches
from tokens.db.lookups import LOOKUPS
from tokens.db.token_inserts import INSERT_ACCESS_TOKENS
from tokens.errors import Conflict, InvalidInput
from tokens.issuers.on_the_loop import Adopter
from tokens.lib import credentials, jwts
from tokens.models import TokenFormat
from tokens.oauth import clients, forward_auth, grants, introspection
from tokens.oauth.messages import Call, Reply, json_reply
from tokens.queries.clients import ISSUING_CLIENT, UNBLOCKED_END_USER_ID
from tokens.queries.verification import VERDICT, FullVerdict
from tokens.roles import Actor

# None leaves the request to the endpoint of the same path in `routes`.
Endpoint = Callable[[Call], Awaitable[Reply | None]]


class BatchedEndpoints:
    def __init__(self) -> None:
        # Three lines, so that no check waits for issuing, and no lookup for a commit.
        self._checks = Batches(LOOKUPS)
        self._clients = Batches(LOOKUPS)
        self._new_tokens = Batches(INSERT_ACCESS_TOKENS)
        self._adopter = Adopter()
        self.by_path: dict[str, Endpoint] = {
            "/oauth/verify": self.check_bearer,
            "/oauth/introspect": self.introspect,
            "/oauth/token": self.issue,
        }

    async def check_bearer(self, call: Call) -> Reply:
        value = forward_auth.bearer_token(call)
        if isinstance(value, Reply):
            return value
        [verdict] = await self._checks.submit([(VERDICT, credentials.digest(value))])
        return forward_auth.reply(call, verdict or await self._at_first_sight(value))

    async def introspect(self, call: Call) -> Reply:
        verdict, *callers = await self._checks.submit(introspection.questions(call))
        caller = introspection.authenticate(call, callers)
        if verdict is None and caller.gateway:
            verdict = await self._at_first_sight(call.form["token"])
        return introspection.reply(call, caller, verdict)

    async def _at_first_sight(self, value: str) -> FullVerdict | None:
        if not (jwts.may_be_one(value) and (digest := await self._adopter.adopt(value))):
            return None
        verdict: FullVerdict | None = (await self._checks.submit([(VERDICT, digest)]))[0]
        return verdict

    async def issue(self, call: Call) -> Reply | None:
        """Other grants, JWTs, resources and an end user's first token take several statements."""
        if call.form.get("grant_type") != grants.ClientCredentialsGrant.GRANT_TYPE:
            return None
        offered = call.client_credentials
        found = await self._clients.submit([(ISSUING_CLIENT, name) for name, _ in offered])
        if call.form.resources or any(c and c.token_format != TokenFormat.OPAQUE for c in found):
            return None
        end_user_id = None
        if (end_user := grants.claimed_end_user(call)) is not None:
            if validation.is_name(end_user):
                [end_user_id] = await self._clients.submit([(UNBLOCKED_END_USER_ID, end_user)])
            if end_user_id is None:
                return None
        client = clients.authenticate_among(call, found)  # last, so that it is counted once
        try:
            token, value = await new_tokens.issue_in_a_batch(
                Actor.client(client.client_id),
                client,
                self._new_tokens,
                scope=call.form.get("scope"),
                claimed_end_user_id=end_user_id,
            )
        except (Conflict, InvalidInput) as refusal:
            raise grants.as_oauth_error(refusal) from None
        return json_reply(200, grants.token_response(value, token.lifetime, token.scope))
