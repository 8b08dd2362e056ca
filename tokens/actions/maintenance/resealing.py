"""Encrypting every stored secret again, so that an old secret key can be dropped."""

from django.apps import apps
from django.db import transaction

from tokens.actions import audit
from tokens.lib import encryption
from tokens.roles import Actor, Permission


class SecretKey:
    """The subject of the audit event."""

    public_id = "RESCIND_SECRET_KEY"

    def __str__(self) -> str:
        return "the secret key"


@transaction.atomic
def reseal(actor: Actor) -> int:
    """Every column whose name starts with `sealed` is one. Returns how many values there were."""
    actor.require(Permission.ADMINISTER)
    count = 0
    for model in apps.get_app_config("tokens").get_models():
        for name in (f.name for f in model._meta.concrete_fields if f.name.startswith("sealed")):
            holders = model._default_manager.exclude(**{name: None})
            for pk in holders.values_list("pk", flat=True):
                row = holders.select_for_update().filter(pk=pk)
                for sealed in row.values_list(name, flat=True):
                    count += row.update(**{name: encryption.encrypt(encryption.decrypt(sealed))})
    audit.record(actor, "resealed", SecretKey(), values=count)
    return count
