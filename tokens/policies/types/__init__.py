"""A module for each policy type, or family of them. Nothing else needs to know of a new one."""

import pkgutil
from functools import cache
from importlib import import_module

from tokens.policies.policy import Policy


@cache
def policy_types() -> dict[str, type[Policy]]:
    for module in pkgutil.iter_modules(__path__):
        import_module(f"{__name__}.{module.name}")
    return {kind.__name__: kind for kind in Policy.__subclasses__()}
