"""Keeps the actions importable under the paths that they had in release 1.0.0."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

PACKAGE = "tokens.actions."

# Each old module, and the modules that now hold what it had.
MOVED = {
    "accounts": ["access.operators", "access.api_keys"],
    "adoption": ["importing.adoption"],
    "apps": ["directory.apps"],
    "deletion": ["deleting.deletion"],
    "demo": ["maintenance.demo"],
    "developers": ["directory.developers"],
    "erasure": ["deleting.erasure"],
    "exchange": ["issuing.refresh_and_redeem"],
    "imports": ["importing.imports"],
    "keys": ["directory.keys"],
    "leaks": ["revoking.leaks"],
    "login": ["issuing.login"],
    "products": ["directory.products"],
    "purging": ["deleting.purging"],
    "receivers": ["pushing.receivers", "pushing.deliveries"],
    "resealing": ["maintenance.resealing"],
    "revocations": ["revoking.bulk"],
    "second_factors": ["access.second_factors"],
    "signing": ["issuing.signing"],
    "single": ["revoking.one_token", "issuing.token_attributes"],
}


class MovedModules(MetaPathFinder, Loader):
    def find_spec(self, fullname: str, *where: object) -> ModuleSpec | None:
        is_moved = fullname.startswith(PACKAGE) and fullname.removeprefix(PACKAGE) in MOVED
        return ModuleSpec(fullname, self) if is_moved else None

    def exec_module(self, module: ModuleType) -> None:
        for path in MOVED[module.__name__.removeprefix(PACKAGE)]:
            contents = vars(import_module(PACKAGE + path))
            vars(module).update({name: contents[name] for name in contents if name[0] != "_"})


def install() -> None:
    sys.meta_path.append(MovedModules())
