"""The nine rules of revocation in plain Python, as an oracle for the store.

The store works out what is revoked by comparing times on every read. This model does it the
naive way, so that the two share no mistakes: a revocation visits the tokens that exist and leaves
a note on each, and an approval tears the notes up.
"""

from collections import Counter
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

ACCESS, REFRESH, CODE = "access", "refresh", "code"
PRODUCTS = ("Orders", "Billing")
TICK = timedelta(milliseconds=1)


class Refused(Exception):
    """The rules do not allow this step."""


@dataclass(frozen=True)
class Client:
    key: str
    app: str
    developer: str


@dataclass(eq=False)
class Grant:
    client: Client
    end_user: str | None
    products: set[str]
    began_at: datetime
    scope: str
    issue_times: list[datetime] = field(default_factory=list)  # of deleted tokens too


@dataclass(eq=False)
class Revocation:
    number: int
    selectors: dict
    before: datetime | None
    cascade: bool
    by_grant_time: bool
    made_at: datetime
    undone: bool = False
    ended: set["Token"] = field(default_factory=set)  # all that it has ever been the end of

    def __repr__(self):
        return f"revocation_{self.number}"

    def selects(self, token):
        if not all(self._matches(token, *each) for each in self.selectors.items()):
            return False
        moment = token.grant.began_at if self.by_grant_time else token.issued_at
        return moment < self.cut_off

    @property
    def cut_off(self):
        return self.before or self.made_at

    def applies_to(self, token):
        redeemed = token.kind == CODE and token.replaced_at
        any_kind = self.cascade or "tokens" in self.selectors
        return token.kind == ACCESS or (any_kind and not redeemed)

    def _matches(self, token, selector, value):
        grant = token.grant
        match selector:
            case "end_user":
                return grant.end_user == value
            case "end_users":
                return grant.end_user in value
            case "scope":
                return value in grant.scope.split()
            case "product":
                return value in grant.products
            case "grant":
                return grant is value.grant  # it is named by one of its tokens
            case "tokens":
                return any(t is token or (self.cascade and t.grant is grant) for t in value)
            case "after":
                was_in_it = any(value <= moment < self.cut_off for moment in grant.issue_times)
                return value <= token.issued_at and was_in_it
        return getattr(grant.client, selector) == value


@dataclass(eq=False)
class Token:
    number: int
    kind: str
    grant: Grant
    issued_at: datetime
    expires_at: datetime | None
    partner: "Token | None" = None
    replaced_at: datetime | None = None
    revoked_singly_at: datetime | None = None
    blocked_by_partner: bool = False
    selected_by: list[Revocation] = field(default_factory=list)
    born_under: list[Revocation] = field(default_factory=list)
    deleted: bool = False

    def __repr__(self):
        return f"{self.kind}_{self.number}"

    @property
    def covers(self):
        """The standing bulk revocations that cover it, earliest first."""
        return [each for each in self.selected_by if not each.undone and each.applies_to(self)]

    @property
    def status(self):
        return "revoked" if self.revoked_singly_at or self.covers else "approved"

    @property
    def ended_by(self):
        """Its earliest cover, unless the token was already finished when that was made."""
        if not self.covers:
            return None
        first = self.covers[0]
        revoked_already = self.revoked_singly_at and self.revoked_singly_at < first.made_at
        return first if self.is_alive(first.made_at) and not revoked_already else None

    def is_alive(self, moment):
        return not self.replaced_at and (self.expires_at is None or moment < self.expires_at)


def count(tokens):
    kinds = Counter(token.kind for token in tokens)
    return {"access": kinds[ACCESS], "refresh": kinds[REFRESH], "codes": kinds[CODE]}


class Model:
    def __init__(self, grace):
        self.grace = grace
        self.now = datetime(2030, 1, 1, tzinfo=UTC)
        self.tokens = []
        self.revocations = []
        self.suspended = set()  # keys, apps, developers, end users, and (key, product) pairs

    @property
    def held(self):
        return [token for token in self.tokens if not token.deleted]

    def tick(self):
        self.now += TICK
        return self.now

    # What is active, and who may be issued anything.

    def is_active(self, token):
        client, products = token.grant.client, token.grant.products
        return (
            token.status == "approved"
            and token.is_alive(self.now)
            and not token.blocked_by_partner
            and self._in_good_standing(client)
            and token.grant.end_user not in self.suspended
            and (not products or bool(products & self._approved_products(client)))
        )

    def issue(self, client, end_user, lifetimes, scope):
        """`lifetimes` names the kinds to mint: a code, or an access token and maybe its partner."""
        products = self._approved_products(client)
        if not self._in_good_standing(client) or not products or end_user in self.suspended:
            raise Refused
        grant = Grant(client, end_user, products, self.tick(), scope)
        return self._mint(grant, self.now, lifetimes)

    # Bulk revocation and its undo.

    def draft(self, selectors, before, cascade, by_grant_time):
        number = len(self.revocations)
        return Revocation(number, selectors, before, cascade, by_grant_time, self.tick())

    def would_revoke(self, revocation):
        return [
            token
            for token in self.held
            if revocation.selects(token) and revocation.applies_to(token)
            if token.is_alive(self.now) and token.status == "approved"
        ]

    def revoke_in_bulk(self, revocation):
        self.revocations.append(revocation)
        for token in filter(revocation.selects, self.held):
            token.selected_by.append(revocation)
        self._note_endings()

    def would_restore(self, revocation):
        return [
            token
            for token in self.held
            if token.covers == [revocation]
            if token.is_alive(self.now) and not token.revoked_singly_at
        ]

    def undo(self, revocation):
        revocation.undone = True
        self._note_endings()

    # Revoking and approving one token.

    def revoke_alone(self, token):
        self._revoke([token])
        if token.kind == ACCESS and token.partner:
            token.partner.blocked_by_partner = True

    def revoke_with_partner(self, token):
        self._revoke(_with_partner(token))

    def revoke_grant(self, token):
        self._revoke(each for each in self.held if each.grant is token.grant)

    def approve(self, token, cascade):
        if not token.is_alive(self.now):
            raise Refused
        for each in _with_partner(token):
            each.blocked_by_partner = False
            if each is token or (cascade and each.is_alive(self.now)):
                each.revoked_singly_at = None
                each.selected_by = []

    # Refresh tokens and codes are good once.

    def exchange(self, token, lifetimes):
        if token.deleted:
            raise Refused
        if token.replaced_at and self.now - token.replaced_at > self.grace:
            self.revoke_grant(token)
        if not self.is_active(token):
            raise Refused
        token.replaced_at = self.tick()
        minted = self._mint(token.grant, self.now, lifetimes)
        # A revocation by grant time covers every token of the grant, so also those yet to come.
        inherited = [each for each in token.selected_by if each.by_grant_time]
        for child in minted:
            child.born_under = [each for each in inherited if each.selects(child)]
            child.selected_by = list(child.born_under)
        self._note_endings()
        return minted

    # Deletion and import.

    def delete(self, token):
        for each in _with_partner(token):
            each.deleted = True

    def adopt(self, client, end_user, issued_at, lifetimes, revoked_kinds):
        self.tick()
        minted = self._mint(Grant(client, end_user, set(), issued_at, ""), issued_at, lifetimes)
        for token in minted:
            token.selected_by = [each for each in self.revocations if each.selects(token)]
            if token.kind in revoked_kinds:
                self.revoke_alone(token)
        self._note_endings()
        return minted

    def _mint(self, grant, issued_at, lifetimes):
        minted = [
            Token(number, kind, grant, issued_at, lifetime and self.now + lifetime)
            for number, (kind, lifetime) in enumerate(lifetimes.items(), len(self.tokens))
        ]
        if len(minted) == 2:
            minted[1].partner, minted[0].partner = minted
        self.tokens += minted
        grant.issue_times.append(issued_at)
        return minted

    def _revoke(self, tokens):
        self.tick()
        for token in tokens:
            token.revoked_singly_at = token.revoked_singly_at or self.now

    def _note_endings(self):
        for token in self.held:
            if token.ended_by:
                token.ended_by.ended.add(token)

    def _in_good_standing(self, client):
        return not self.suspended & {client.key, client.app, client.developer}

    def _approved_products(self, client):
        return {name for name in PRODUCTS if (client.key, name) not in self.suspended}


def _with_partner(token):
    return [token, token.partner] if token.partner else [token]
