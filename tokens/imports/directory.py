"""Bringing in developers, products, apps and keys. What is already there is left as it is."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from django.db import transaction

from tokens import validation
from tokens.actions.directory import apps, developers, keys, products
from tokens.imports.entities import AppRecord, KeyRecord
from tokens.imports.fields import bad
from tokens.imports.reading import Contents
from tokens.imports.report import Place, Report
from tokens.imports.token_rows import Owner
from tokens.models import App, Binding, Developer, Key, Product
from tokens.queries import directory
from tokens.queries.clients import is_retired
from tokens.roles import Actor


class Client(NamedTuple):
    key: Key
    product_ids: tuple[int, ...]


class DirectoryImport:
    def __init__(self, actor: Actor, report: Report) -> None:
        self.actor, self.report = actor, report
        self._counted: set[tuple[str, int]] = set()
        self._pending: list[tuple[str, int, bool]] = []
        self._built: set[int] = set()  # keys made from tokens, which get each token's products
        # A developer who was here first keeps their own id, and apps name the one in the file.
        self._developers: dict[str, Developer] = {}

    def apply(self, contents: Contents) -> None:
        for place, fields in contents.products:
            self._try(place, partial(self._product, fields))
        for place, fields in contents.developers:
            self._try(place, partial(self._developer, place, fields))
        app_ids = _app_ids_from_tokens(contents)
        # Records that describe an app come before those that only add a key to it.
        for place, record in sorted(contents.apps, key=lambda item: not item[1].describes_app):
            record.public_id = record.public_id or app_ids.get((record.owner, record.name), "")
            self._try(place, partial(self._app, place, record))

    def client_of(self, owner: Owner, scopes: Iterable[str], *, create_missing: bool) -> Client:
        """The key and products that a token names. It raises a Refusal if the store disagrees."""
        self._pending = []
        with transaction.atomic():
            key = directory.find_key(owner.client_id)
            if key is None and not create_missing:
                cause = "No key has this client id. Import its app, or choose create-missing."
                raise bad("client_id", cause)
            if key and owner.app_id not in {"", key.app.public_id, key.app.name}:
                raise bad(
                    "application_name",
                    f"Its client id belongs to the app {key.app}, whose id is {key.app.public_id}.",
                )
            if create_missing:
                for name in owner.products:
                    self._missing_product(name, scopes)
            named = find_products(owner.products, "api_product_list")
            if key is None:
                key = self._build_from(owner, named)
            elif key.pk in self._built:
                keys.bind_products(self.actor, key, named)
            if key.pk in self._built:
                for product in filter(lambda product: product.needs_approval, named):
                    keys.set_binding_status(self.actor, key, product, Binding.Status.APPROVED)
            elif named and not key.bindings.filter(product__in=named).exists():
                text = "Some of its tokens name no product that their key has, so they are refused."
                self.report.warn(str(key.app), text)
        self._count_pending()
        return Client(key, tuple(product.pk for product in named))

    def _try(self, place: Place, step: Callable[[], object]) -> None:
        self._pending = []
        with self.report.attempt(place):
            with transaction.atomic():
                step()
            self._count_pending()

    def _count_pending(self) -> None:
        """Once each: a paged export repeats the record at the edge of a page."""
        for kind, pk, is_new in self._pending:
            if (kind, pk) not in self._counted:
                self._counted.add((kind, pk))
                (self.report.created if is_new else self.report.unchanged)[kind] += 1

    def _product(self, fields: dict[str, Any]) -> None:
        name = validation.check("name", fields["name"], validation.name)
        found = Product.objects.filter(name=name).first()
        product = found or products.create_product(self.actor, **fields)
        self._pending.append(("products", product.pk, not found))

    def _developer(self, place: Place | None, fields: dict[str, Any]) -> Developer:
        found = directory.find_developer(fields["email"])
        developer = found or developers.create_developer(self.actor, **fields)
        self._developers[fields.get("public_id", "")] = developer
        self._pending.append(("developers", developer.pk, not found))
        if place:
            self._note_status(place, "A developer", developer.status, fields["status"])
        return developer

    def _app(self, place: Place, record: AppRecord) -> None:
        developer = self._owner(record)
        find_products(record.products, "apiProducts")
        name = validation.check("name", record.name, validation.name)
        public_id = validation.check("appId", record.public_id, validation.storable)
        found = (
            App.objects.filter(public_id=public_id).first()
            or developer.apps.filter(name=name).first()
        )
        if found and public_id not in {"", found.public_id}:
            raise bad("appId", f"The developer's app {name} is already here, under another id.")
        if found and found.developer_id != developer.pk:
            raise bad("developerId", "This app is already here, under another developer.")
        identity = {"public_id": public_id} if public_id else {}
        app = found or apps.register_app(
            self.actor, developer, name=name, status=record.status, **identity, **record.details
        )
        self._pending.append(("apps", app.pk, not found))
        if record.describes_app:
            self._note_status(place, "An app", app.status, record.status)
        for key in record.keys:
            self._key(place, app, key)

    def _owner(self, record: AppRecord) -> Developer:
        if record.owner:
            found = self._developers.get(record.owner) or directory.find_developer(record.owner)
            if found:
                return found
            shown = record.owner if validation.is_name(record.owner) else "that it names"
            raise bad("developerId", f"The developer {shown} is neither here nor in the files.")
        name = validation.check("name", record.name, validation.name)
        namesakes = list(App.objects.filter(name=name)[:2])
        if len(namesakes) != 1:
            raise bad(
                "developerId", f"It names no developer, and {name} is not the name of one app."
            )
        return namesakes[0].developer

    def _key(self, place: Place, app: App, record: KeyRecord) -> None:
        key = found = directory.find_key(record.client_id)
        if record.secret and is_retired(record.secret):
            message = f"A secret of {app} has leaked or been replaced, so it is left out."
            self.report.warn(place.file, message)
            record = replace(record, secret=None)
        if key is None:
            bound = find_products(record.products, "apiProducts")
            key = keys.add_key(
                self.actor,
                app,
                client_id=record.client_id,
                client_secret=record.secret,
                without_secret=record.secret is None,
                products=bound,
                status=record.status,
                **record.details,
            ).key
            for product in bound:
                if status := record.products[product.name]:
                    keys.set_binding_status(self.actor, key, product, status)
        elif key.app_id != app.pk:
            raise bad("consumerKey", f"This key is already here, and belongs to {key.app}.")
        elif record.secret and key.secret_digest is None and not key.public:
            keys.supply_secret(self.actor, key, record.secret)
        elif record.secret and not key.has_secret(record.secret):
            self.report.warn(
                place.file, f"A key of {app} is here with another secret, which stays."
            )
        if key.secret_digest is None and not record.secret and not key.public:
            self.report.warn(
                place.file, f"A key of {app} has no secret, so it cannot authenticate."
            )
        self._pending.append(("keys", key.pk, not found))
        self._note_status(place, "A key", key.status, record.status)

    def _note_status(self, place: Place, noun: str, here: str, in_file: str) -> None:
        if here != in_file:
            self.report.warn(
                place.file,
                f"{noun} on line {place.line} is {in_file} there, and stays {here} here.",
            )

    def _missing_product(self, name: str, scopes: Iterable[str]) -> None:
        validation.check("api_product_list", name, validation.name)
        if not Product.objects.filter(name=name).exists():
            self._product(
                {"name": name, "scopes": sorted({s for text in scopes for s in text.split()})}
            )

    def _build_from(self, owner: Owner, named: list[Product]) -> Key:
        if not owner.app_id:
            raise bad("application_name", "This is missing, and its app cannot be made without it.")
        app_id = validation.check("application_name", owner.app_id, validation.name)
        app = App.objects.filter(public_id=app_id).first()
        if app is None:
            if not owner.email:
                raise bad(
                    "developer.email", "This is missing, and its app cannot be made without it."
                )
            developer = self._developer(None, {"email": owner.email})
            app = apps.register_app(
                self.actor, developer, name=owner.app_name or app_id, public_id=app_id
            )
            self._pending.append(("apps", app.pk, True))
        new = keys.add_key(
            self.actor, app, client_id=owner.client_id, without_secret=True, products=named
        )
        self._built.add(new.key.pk)
        self._pending.append(("keys", new.key.pk, True))
        return new.key


def _app_ids_from_tokens(contents: Contents) -> dict[tuple[str, str], str]:
    """By developer and name. Some exports carry no app ids, but the tokens beside them do."""
    by_client = {t.owner.client_id: t.owner.app_id for t in contents.terms if t.owner.app_id}
    return {
        (app.owner, app.name): by_client[key.client_id]
        for _, app in contents.apps
        for key in app.keys
        if by_client.get(key.client_id, app.name) != app.name
    }


def find_products(names: Iterable[str], field: str) -> list[Product]:
    names = [validation.check(field, name, validation.name) for name in names]
    found = Product.objects.in_bulk(names, field_name="name")
    if missing := [name for name in names if name not in found]:
        raise bad(field, f"The product {', '.join(missing)} is neither here nor in the files.")
    return [found[name] for name in names]
