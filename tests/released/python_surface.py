"""Prints the Python that a release offers: each name, with its parameters or its attributes."""

import inspect
import os
import pkgutil
from importlib import import_module

import django
from django.db.models import Model

NAMED = [
    "tokens.queries.selection.Selection",
    "tokens.queries.verification.verify",
    "tokens.queries.verification.Verdict",
    "console.wsgi.application",
]


def parameters(function):
    """As in a definition, but without types and the values of defaults."""
    bare = [
        each.replace(annotation=each.empty, default=each.empty if each.default is each.empty else 0)
        for each in inspect.signature(function).parameters.values()
    ]
    return str(inspect.Signature(bare))


def _offered():
    import tokens

    for found in pkgutil.walk_packages(tokens.__path__, "tokens."):
        own = {
            f"{found.name}.{name}": value
            for name, value in vars(import_module(found.name)).items()
            if getattr(value, "__module__", "") == found.name and not name.startswith("_")
        }
        functions = {path: each for path, each in own.items() if inspect.isfunction(each)}
        actions = [path for path in functions if parameters(own[path]).startswith("(actor")]
        yield from actions
        has_actions = actions and found.name.startswith("tokens.actions.")
        if has_actions or found.name in {"tokens.roles", "tokens.errors"}:
            yield from (path for path, each in own.items() if inspect.isclass(each))
    yield from (f"tokens.models.{name}" for name in tokens.models.__all__)
    yield from NAMED


def _describe(value):
    if not inspect.isclass(value):
        return parameters(value)
    members = {name for name in vars(value) if not name.startswith("_")}
    if issubclass(value, Model):
        return " ".join(["", *sorted(members)])
    takes_fields = hasattr(value, "__dataclass_fields__") or hasattr(value, "_fields")
    members -= set(getattr(value, "__dataclass_fields__", ()))
    return (parameters(value) if takes_fields else "") + " ".join(["", *sorted(members)])


if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "console.settings"
    django.setup()
    for path in _offered():
        print(path + _describe(pkgutil.resolve_name(path)))
