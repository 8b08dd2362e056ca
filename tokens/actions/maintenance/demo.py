"""Made-up data, to try Rescind on and to measure it with."""

import itertools
import os
import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.db import transaction

from tokens.actions.directory.apps import create_app
from tokens.actions.directory.developers import create_developer
from tokens.actions.directory.end_users import ensure_end_users
from tokens.actions.directory.products import create_product
from tokens.actions.maintenance.demo_usage import add_usage
from tokens.db import bulk_inserts, clock, locks, planner
from tokens.errors import Conflict, InvalidInput
from tokens.lib import credentials
from tokens.models import App, Binding, Developer, EndUser, Grant, Key, Kind, Product, Token
from tokens.queries import directory
from tokens.queries.entitlements import entitlement
from tokens.roles import Actor, Permission

BIG_APP = "Big App"
MARK = {"demo": "true"}
SPAN = timedelta(days=30)
BATCH = 20_000

PRODUCTS = {
    "Orders": ["orders:read", "orders:write"],
    "Catalog": ["catalog:read"],
    "Payments": ["payments:read", "payments:write"],
    "Profile": ["profile"],
}
TEAMS = ["platform", "mobile", "payments", "partners", "data", "support", "growth", "retail"]
SUBJECTS = ["Checkout", "Inventory", "Loyalty", "Shipping", "Billing", "Analytics", "Helpdesk"]
FORMS = ["Mobile", "Web", "Sync", "Kiosk", "Portal", "Bot"]
# Lifetimes, and how many tokens in a hundred have each.
LIFETIMES = {timedelta(hours=1): 4, timedelta(days=14): 12, timedelta(days=90): 82, None: 2}
REFRESH_LIFETIME = timedelta(days=180)
SHARE_WITH_END_USER = 0.7
SHARE_WITH_REFRESH = 0.25  # of those with an end user
SHARE_REVOKED = 0.02
_TO_LETTERS = bytes(itertools.islice(itertools.cycle(credentials.ALPHABET.encode()), 256))


@dataclass(frozen=True)
class _Client:
    key_id: int
    app_id: int
    developer_id: int
    scope: str
    product_ids: list[int]


def has_real_data() -> bool:
    return any(
        model.objects.exclude(attributes__has_key="demo").exists()
        for model in (Developer, Product, App)
    )


def big_app_key() -> Key | None:
    return directory.keys().filter(app__name=BIG_APP, app__attributes__has_key="demo").first()


@transaction.atomic
def load_demo(
    actor: Actor,
    *,
    tokens: int,
    apps: int = 20,
    end_users: int = 1000,
    progress: Callable[[int], object] = lambda added: None,
) -> App:
    """Add exactly `tokens` tokens, half of them to the app that it returns."""
    actor.require(Permission.ADMINISTER)
    if tokens < 0 or apps < 1 or end_users < 0:
        raise InvalidInput("invalid", "A demo needs at least one app, and no negative number.")
    locks.hold(locks.Lock.BULK_LOAD)
    if has_real_data():
        message = "This store holds real data. Give the demo a data folder or database of its own."
        raise Conflict("real_data", message)
    now = clock.tick()
    big, *others = _clients(actor, apps)
    people: list[int] = []
    for start in range(0, end_users, BATCH):
        numbers = range(start + 1, min(start + BATCH, end_users) + 1)
        people += ensure_end_users([f"user{n:04}@example.com" for n in numbers]).values()
    for start in range(0, tokens, BATCH):
        size = min(BATCH, tokens - start)
        ids = bulk_inserts.reserve_ids(Token, size)
        grant_ids = bulk_inserts.reserve_ids(Grant, size // 2)
        times = (now - SPAN * (1 - (start + n + random.random()) / tokens) for n in range(size))
        unused = iter(grant_ids)
        # The rows are made as they are sent, so that Python and the database work side by side.
        bulk_inserts.insert_tokens(
            _rows(ids, unused, times, _owners(big, others, size), people, now)
        )
        bulk_inserts.insert_grants(set(grant_ids).difference(unused))
        progress(size)
    planner.analyze(Token, Grant, EndUser, Key, Binding, App, Developer)
    add_usage(now, SPAN)
    return App.objects.get(pk=big.app_id)


def _clients(actor: Actor, count: int) -> list[_Client]:
    products = [
        Product.objects.filter(name=name).first()
        or create_product(actor, name=name, scopes=scopes, attributes=MARK)
        for name, scopes in PRODUCTS.items()
    ]
    clients = []
    for number, name in enumerate(itertools.islice(_app_names(), count)):
        key = directory.keys().filter(app__name=name).first()
        if key is None:
            email = f"{TEAMS[number % len(TEAMS)]}@example.com"
            developer = Developer.objects.filter(directory.has_email(email)).first()
            developer = developer or create_developer(
                actor,
                email=email,
                first_name=email.partition("@")[0].title(),
                last_name="Team",
                attributes=MARK,
            )
            chosen = [products[(number + step) % len(products)] for step in range(2)]
            key = create_app(actor, developer, name=name, products=chosen, attributes=MARK).key
        allowed = entitlement(key)
        owner = (key.pk, key.app_id, key.app.developer_id)
        clients.append(_Client(*owner, " ".join(allowed.scopes), list(allowed.product_ids)))
    return clients


def _app_names() -> Iterator[str]:
    yield BIG_APP
    names = len(SUBJECTS) * len(FORMS)  # the two lengths share no factor, so no pair repeats
    for number in itertools.count():
        suffix = f" {number // names + 1}" if number >= names else ""
        yield f"{SUBJECTS[number % len(SUBJECTS)]} {FORMS[number % len(FORMS)]}{suffix}"


def _owners(big: _Client, others: list[_Client], size: int) -> Iterator[tuple[_Client, int]]:
    """Owners with one or two tokens each, in turns that leave the big app exactly half."""
    rest = others or [big]
    weights = [1 / rank for rank in range(1, len(rest) + 1)]
    turns = random.choices(rest, weights, k=size // 2)
    for other in turns:
        share = min(2, size // 2)
        if share:
            yield big, share
            yield other, share
            size -= 2 * share
    if size:
        yield big, size


def _rows(
    ids: Sequence[int],
    grant_ids: Iterator[int],
    times: Iterator[datetime],
    owners: Iterator[tuple[_Client, int]],
    people: list[int],
    now: datetime,
) -> Iterator[bulk_inserts.TokenRow]:
    lifetimes = random.choices(list(LIFETIMES), list(LIFETIMES.values()), k=len(ids))
    slots = zip(ids, times, lifetimes, strict=True)
    for client, share in owners:
        first, *second = (
            _access_token(client, *slot, people, now) for slot in itertools.islice(slots, share)
        )
        if second and first.end_user_id and random.random() < SHARE_WITH_REFRESH:
            first = first._replace(grant_id=next(grant_ids), grant_type="authorization_code")
            refresh = first._replace(
                id=second[0].id,
                kind=Kind.REFRESH.value,
                digest=second[0].digest,
                hint=second[0].hint,
                expires_at=first.issued_at + REFRESH_LIFETIME,
                partner_id=first.id,
            )
            second = [refresh]
        yield first
        yield from second


def _access_token(
    client: _Client,
    pk: int,
    issued_at: datetime,
    lifetime: timedelta | None,
    people: list[int],
    now: datetime,
) -> bulk_inserts.TokenRow:
    personal = people and random.random() < SHARE_WITH_END_USER
    revoked = random.random() < SHARE_REVOKED
    digest = os.urandom(32)  # of no value that anyone knows
    return bulk_inserts.TokenRow(
        id=pk,
        kind="access",
        digest=digest,
        hint=digest[: credentials.HINT_LENGTH].translate(_TO_LETTERS).decode(),
        key_id=client.key_id,
        app_id=client.app_id,
        developer_id=client.developer_id,
        end_user_id=random.choice(people) if personal else None,
        grant_type="client_credentials",
        scope=client.scope,
        product_ids=client.product_ids,
        granted_at=issued_at,
        issued_at=issued_at,
        expires_at=issued_at + lifetime if lifetime else None,
        revoked_at=issued_at + (now - issued_at) * random.random() if revoked else None,
    )
