"""Short ways to put things in the store, all through the real actions."""

import itertools
from datetime import timedelta

from django.apps import apps
from django.db.models import DateTimeField, F

from tokens.actions.directory import apps as app_actions
from tokens.actions.directory import developers, products
from tokens.actions.issuing import new_tokens
from tokens.actions.revoking import bulk, sweeps
from tokens.models import Product, Sweep
from tokens.queries.selection import Selection
from tokens.queries.verification import verify
from tokens.roles import Actor, EntryPoint, Role

ADMIN = Actor.with_role("tester", EntryPoint.COMMAND, Role.ADMIN)
CALLBACK = "https://app.example.com/callback"

_numbers = itertools.count(1)


def make_developer(email=None):
    return developers.create_developer(ADMIN, email=email or f"team{next(_numbers)}@example.com")


def make_product(name="Orders", scopes=("read", "write")):
    found = Product.objects.filter(name=name).first()
    return found or products.create_product(ADMIN, name=name, scopes=list(scopes))


def make_app(name=None, developer=None, **fields):
    """Returns its first key, with the secret."""
    fields.setdefault("products", [make_product()])
    name = name or f"App {next(_numbers)}"
    return app_actions.create_app(ADMIN, developer or make_developer(), name=name, **fields)


def issue(client, **options):
    return new_tokens.issue_token(ADMIN, client.key, **options)


def revoke(**selection):
    return bulk.revoke_in_bulk(ADMIN, Selection(**selection))


def is_active(value):
    verdict = verify(value)
    return verdict is not None and verdict.active


def finish_sweeps():
    for sweep in Sweep.objects.filter(finished_at=None).order_by("pk"):
        while sweeps.advance_sweep(sweep.pk):
            pass


def let_time_pass(**duration):
    """Times come from the database's clock, so the stored ones are moved back instead."""
    span = timedelta(**duration)
    for model in apps.get_app_config("tokens").get_models():
        names = [f.name for f in model._meta.concrete_fields if isinstance(f, DateTimeField)]
        if names:
            model.objects.update(**{name: F(name) - span for name in names})
