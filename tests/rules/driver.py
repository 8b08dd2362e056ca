"""The state machine's small world, and how the model's names and times map to the store's."""

from datetime import timedelta
from functools import cache

from hypothesis import strategies as st

from tests.rules.model import ACCESS, CODE, PRODUCTS, REFRESH, Client
from tests.support import store
from tests.support.store import ADMIN, CALLBACK
from tokens.actions.directory import apps, developers, keys
from tokens.actions.importing import adoption
from tokens.actions.issuing import new_tokens, refresh_and_redeem
from tokens.actions.issuing.terms import Terms
from tokens.actions.revoking import blocks, sweeps
from tokens.db import clock
from tokens.lib import credentials
from tokens.models import App, Developer, Key, Revocation, Sweep, Token
from tokens.queries import directory
from tokens.queries.selection import Selection
from tokens.queries.token_status import with_status

# Two keys share an app and two apps a developer, so that no selector stands in for another.
CLIENTS = [
    Client("shop-web", "shop", "ada"),
    Client("shop-mobile", "shop", "ada"),
    Client("blog-web", "blog", "ada"),
    Client("maps-web", "maps", "bob"),
]
END_USERS = ["carol", "Carol"]
SCOPES = ["pay", "pay:read", "p_y"]
SUSPENDABLE = [
    *END_USERS,
    *sorted({name for client in CLIENTS for name in vars(client).values()}),
    *((client.key, product) for client in CLIENTS[:2] for product in PRODUCTS),
]

# Time passes in whole hours and limits fall between them, so a slow machine changes no answer.
GRACE = timedelta(minutes=30)
SHORT, LONG = timedelta(hours=1.5), timedelta(hours=5.5)

_lifetime = st.sampled_from([None, LONG, SHORT])
pair_lifetimes = st.tuples(_lifetime, _lifetime).map(lambda two: {ACCESS: two[0], REFRESH: two[1]})
token_lifetimes = pair_lifetimes | st.fixed_dictionaries({ACCESS: _lifetime})
code_lifetimes = st.fixed_dictionaries({CODE: _lifetime})
clients = st.sampled_from(CLIENTS)
end_users = st.sampled_from([*END_USERS, None])
scopes = st.sampled_from([*SCOPES, "pay pay:read"])


@st.composite
def selectors(draw):
    """Mostly those of one client, as a mixture of two seldom selects anything."""
    values = {**vars(draw(clients)), "end_user": draw(st.sampled_from(["carol", "Carol"]))}
    if draw(st.integers(0, 9)) == 9:
        values["key"] = draw(clients).key
    size = draw(st.sampled_from([1, 0, 0, 1, 1, 2, 2, 3, 4]))
    return {name: values[name] for name in draw(st.permutations(sorted(values)))[:size]}


@st.composite
def further_selectors(draw, tokens, moments):
    """One or two that go beyond owners, or none."""
    choices = {
        "scope": st.sampled_from(SCOPES),
        "product": st.sampled_from(PRODUCTS),
        "end_users": st.lists(st.sampled_from([*END_USERS, "nobody"]), min_size=1, max_size=3),
        "after": st.sampled_from(moments),
    }
    if tokens:
        choices["tokens"] = st.lists(st.sampled_from(tokens), min_size=1, max_size=3)
    if in_grants := [token for token in tokens if token.kind != ACCESS]:
        choices["grant"] = st.sampled_from(in_grants)
    names = draw(st.permutations(sorted(choices)))[: draw(st.sampled_from([1, 0, 1, 1, 2]))]
    return {name: draw(choices[name]) for name in names}


def make_clients():
    products = [store.make_product(name, SCOPES) for name in PRODUCTS]
    for client in CLIENTS:
        developer = Developer.objects.filter(public_id=client.developer).first()
        developer = developer or developers.create_developer(
            ADMIN, email=f"{client.developer}@example.com", public_id=client.developer
        )
        app = App.objects.filter(public_id=client.app).first()
        app = app or apps.register_app(ADMIN, developer, name=client.app, public_id=client.app)
        keys.add_key(ADMIN, app, products=products, client_id=client.key)


class Driver:
    def __init__(self, start):
        self.values = {}
        self.rows = {}
        self.offers = {}
        self.revocation_ids = {}
        # Moments on the model's clock, each with the same moment as the store now has it.
        self.landmarks = {start: clock.now()}

    def listed_tokens(self):
        return Token.objects.raw(*_listing_sql())

    def revocation(self, revocation):
        return Revocation.objects.get(pk=self.revocation_ids[revocation])

    def selection(self, revocation):
        as_stored = {
            "grant": lambda token: self.rows[token].grant_public_id,
            "tokens": lambda tokens: [self.rows[token].public_id for token in tokens],
            "after": self._stored_time,
        }
        given = revocation.selectors
        return Selection(
            **given | {name: as_stored[name](given[name]) for name in as_stored if name in given},
            everything=not given.keys() - {"after"},
            before=revocation.before and self._stored_time(revocation.before),
            cascade=revocation.cascade,
            by_grant_time=revocation.by_grant_time,
        )

    def issue(self, client, end_user, lifetimes, scope):
        options = {"scope": scope, "end_user": end_user, "terms": _terms(lifetimes)}
        if CODE in lifetimes:
            return [new_tokens.issue_code(ADMIN, _key(client), redirect_uri=CALLBACK, **options)]
        issued = new_tokens.issue_token(
            ADMIN, _key(client), refresh=REFRESH in lifetimes, **options
        )
        return [issued.access, issued.refresh] if issued.refresh else [issued.access]

    def exchange(self, token, lifetimes):
        key, value, terms = _key(token.grant.client), self.values[token], _terms(lifetimes)
        if token.kind == CODE:
            issued = refresh_and_redeem.redeem_code(
                ADMIN, key, value, redirect_uri=CALLBACK, terms=terms
            )
        else:
            issued = refresh_and_redeem.refresh_token(ADMIN, key, value, terms=terms)
        return [issued.access, issued.refresh]

    def remember(self, tokens, minted):
        for token, real in zip(tokens, minted, strict=True):
            self.values[token], self.rows[token] = real.value, real.token
            self.landmarks[token.issued_at] = real.token.issued_at

    def adopt(self, tokens, lifetimes, revoked_kinds):
        now, described = clock.now(), []
        for token in tokens:
            value = self.values[token] = f"foreign-{token!r}"
            lifetime = lifetimes[token.kind]
            described.append(
                adoption.Foreign(
                    credentials.digest(value),
                    credentials.hint(value),
                    issued_at=self._stored_time(token.issued_at),
                    expires_at=lifetime and now + lifetime,
                    revoked=token.kind in revoked_kinds,
                )
            )
        grant = tokens[0].grant
        offer = adoption.ForeignPair(_key(grant.client), *described, end_user=grant.end_user)
        self.offers[tokens[0]] = offer
        adoption.adopt_tokens(ADMIN, [offer])
        for token, foreign in zip(tokens, described, strict=True):
            self.rows[token] = Token.objects.get(digest=foreign.digest)

    def adopt_again(self, access, keep_revoked_flags):
        offer = self.offers[access]
        if not keep_revoked_flags:
            offer = offer._replace(
                access=offer.access._replace(revoked=False),
                refresh=offer.refresh and offer.refresh._replace(revoked=False),
            )
        return adoption.adopt_tokens(ADMIN, [offer])

    def set_standing(self, subject, *, good):
        status = "approved" if good else "revoked"
        if subject in END_USERS and good:
            blocks.unblock_end_user(ADMIN, directory.get_end_user(subject))
        elif subject in END_USERS:
            blocks.block_end_user(ADMIN, subject)
        elif isinstance(subject, tuple):
            key, product = Key.objects.get(client_id=subject[0]), store.make_product(subject[1])
            keys.set_binding_status(ADMIN, key, product, status)
        elif key := Key.objects.filter(client_id=subject).first():
            keys.set_key_status(ADMIN, key, status)
        elif app := App.objects.filter(public_id=subject).first():
            apps.set_app_status(ADMIN, app, status)
        else:
            developer = Developer.objects.get(public_id=subject)
            developers.set_developer_status(ADMIN, developer, "active" if good else "inactive")

    def sweep(self, sweep):
        while sweeps.advance_sweep(sweep.pk, batch_size=4):
            pass
        return Sweep.objects.get(pk=sweep.pk)

    def let_time_pass(self, hours):
        store.let_time_pass(hours=hours)
        for moment in self.landmarks:
            self.landmarks[moment] -= timedelta(hours=hours)

    def _stored_time(self, moment):
        """Good for moments right beside a landmark, and for any before the first."""
        nearest = min(self.landmarks, key=lambda landmark: abs(landmark - moment))
        return self.landmarks[nearest] + (moment - nearest)


@cache
def _listing_sql():
    """Compiling this query takes longer than all the rest of a step."""
    tokens = with_status(Token.objects.all())
    return tokens.values("id", "revoked_at", "rejection", "covered_by_id").query.sql_with_params()


def _key(client):
    return Key.objects.select_related("app__developer").get(client_id=client.key)


def _terms(lifetimes):
    return Terms(lifetimes.get(ACCESS), lifetimes.get(REFRESH), lifetimes.get(CODE))
