"""A store with one of everything, and the addresses of its pages by the role they need."""

import itertools

from django.core.files.base import ContentFile

from console.links import url_of
from tests.console.visitor import PASSWORD
from tests.support import store
from tokens.actions.access import api_keys, operators
from tokens.actions.directory import keys
from tokens.actions.importing import imports
from tokens.actions.issuers import registry
from tokens.actions.revoking import one_token
from tokens.actions.revoking.bulk import undo_revocation
from tokens.actions.usage import counting, writing
from tokens.models import Receiver, Token
from tokens.policies.deployment import EXAMPLE, deploy_bundle
from tokens.policies.files import read_path

PARTS_OF_A_PROXY = ["", "variable/", "undeploy/", "delete/", "1/", "1/try/", "1/deploy/"]
PARTS_OF_A_REVOCATION = [
    "progress/",
    "tokens/",
    "undo/preview/",
    "report/",
    "report/csv/",
    "report/json/",
]

_numbers = itertools.count(1)


def _make_receiver(name):
    """Not through the action, which would ask DNS. Paused, so that nothing is ever sent."""
    return Receiver.objects.create(name=name, url="https://receiver.test/", paused=True)


def _make_issuer(name):
    address = f"https://{name}.test"
    draft = registry.draft(name=name, issuer=address, audience="api", jwks_uri=f"{address}/keys")
    return registry.create_issuer(store.ADMIN, draft)


class World:
    def __init__(self):
        self.shop = store.make_app("Shop")
        self.key, self.app = self.shop.key, self.shop.key.app
        self.product = store.make_product()
        self.token = store.issue(self.shop, end_user="u-1", refresh=True).access.token
        self.revocation = store.revoke(app=self.app.public_id)
        self.operator = operators.create_operator(store.ADMIN, "second", "viewer", PASSWORD)
        self.api_key = api_keys.create_api_key(store.ADMIN, "Gateway", "viewer").api_key
        self.job = self.upload()
        self.receiver = _make_receiver("Gateway")
        self.issuer = _make_issuer("corp")
        self.proxy = self.deploy().proxy
        self.grow()

    def upload(self):
        return imports.submit_import(store.ADMIN, [ContentFile(b"[]", "tokens.json")])

    def deploy(self):
        return deploy_bundle(store.ADMIN, read_path(EXAMPLE))

    def grow(self):
        """Add a row to every list."""
        number = next(_numbers)
        _make_receiver(f"Receiver {number}")
        _make_issuer(f"issuer-{number}")
        registry.add_client(store.ADMIN, self.issuer, f"client-{number}")
        product = store.make_product(f"Product {number}")
        store.make_app(products=[product])
        sibling = store.make_app(developer=self.app.developer, products=[product, self.product])
        key = keys.add_key(store.ADMIN, self.app, products=[product, self.product])
        for client in (self.shop, sibling, key):
            store.issue(client, end_user="u-1", refresh=True)
            store.issue(client, end_user=f"other-{number}")
        one_token.revoke_token(store.ADMIN, self.token, one_token.Reach.ALONE)
        store.revoke(app=self.app.public_id, end_user=f"other-{number}")
        undo_revocation(store.ADMIN, store.revoke(end_user="u-1"))
        operators.create_operator(store.ADMIN, f"operator-{number}", "viewer", PASSWORD)
        api_keys.create_api_key(store.ADMIN, f"Script {number}", "viewer")
        self.upload()
        self.deploy()
        store.finish_sweeps()
        for token in Token.objects.all():
            counting.note_check(token.pk, token.key_id, "192.0.2.1", accepted=True)
            counting.note_key(token.key_id, "192.0.2.1", accepted=True)
        writing.write_waiting()

    @property
    def records(self):
        return [self.token, self.app, self.key, self.app.developer]

    @property
    def reading(self):
        lists = ["tokens", "revocations", "apps", "keys", "developers", "products", "end-users"]
        return [
            *["/", "/figures/", "/audit/", "/audit/export/", "/tokens/export/"],
            *(f"/{name}/" for name in lists),
            f"/tokens/?app={self.app.public_id}&active=true",
            *map(url_of, [*self.records, self.product, self.token.end_user, self.revocation]),
            *(url_of(self.revocation) + part for part in PARTS_OF_A_REVOCATION),
            *["/tokens/?status=revoked", "/tokens/?wait=yes", "/end-users/?blocked=false"],
            *["/issuers/", url_of(self.issuer)],
            *["/dormant/", "/tokens/?used_from=192.0.2.0/24&sort=-last_used"],
        ]

    @property
    def revoking(self):
        binding = f"{url_of(self.key)}products/{self.product.pk}/"
        targets = [*map(url_of, self.records), binding]
        return [
            *(target + verb for target in targets for verb in ["revoke/", "approve/"]),
            *["/tokens/revoke/", "/revocations/new/", "/revocations/preview/", "/leaks/"],
            f"{url_of(self.revocation)}undo/",
            *["/tokens/matching/", "/end-users/block/", f"{url_of(self.token.end_user)}unblock/"],
            f"{url_of(self.key)}compromised/",
            *(url_of(self.issuer) + verb for verb in ["clients/", "disable/", "enable/"]),
        ]

    @property
    def issuing(self):
        return ["/tokens/issue/", "/tokens/issue-code/"]

    @property
    def administering(self):
        edited = [self.app, self.key, self.app.developer, self.product]
        operator = f"/settings/operators/{self.operator.pk}/"
        return [
            *(f"/{name}/new/" for name in ["apps", "developers", "products"]),
            *(f"/settings/{a}/{b}" for a in ["operators", "api-keys"] for b in ["", "new/"]),
            *(f"{url_of(record)}edit/" for record in edited),
            *["/imports/", url_of(self.job), "/receivers/", "/receivers/new/"],
            *(url_of(self.receiver) + verb for verb in ["", "edit/", "delete/"]),
            *["/issuers/new/", *(url_of(self.issuer) + verb for verb in ["edit/", "delete/"])],
            *["/proxies/", "/proxies/new/"],
            *(f"/proxies/{self.proxy.pk}/{part}" for part in PARTS_OF_A_PROXY),
            f"{url_of(self.token)}attributes/",
            *[f"{url_of(self.key)}rotate/", "/upgrade/finish/"],
            *[f"{url_of(self.app)}keys/new/", f"{url_of(self.app)}networks/"],
            *(operator + verb for verb in ["edit/", "password/", "two-step/", "delete/"]),
            f"{url_of(self.token.end_user)}erase/",
            f"/settings/api-keys/{self.api_key.public_id}/revoke/",
            *(f"{url_of(record)}delete/" for record in [*self.records, self.product]),
        ]

    @property
    def addresses(self):
        own = ["/settings/", "/settings/two-step/off/"]
        return [*self.reading, *self.revoking, *self.issuing, *self.administering, *own]
