"""Who is acting, through which entry point, and what they may do."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Self

from django.db.models import TextChoices

from tokens.errors import Forbidden


class Role(TextChoices):
    VIEWER = "viewer"
    ISSUER = "issuer"
    OPERATOR = "operator"
    ADMIN = "admin"


class EntryPoint(TextChoices):
    CONSOLE = "console"
    API = "api", "REST API"
    OAUTH = "oauth", "OAuth"
    COMMAND = "command"
    POLICY = "policy"
    MANAGEMENT = "management", "Management API"
    WORKER = "worker"


Door = EntryPoint  # its name in release 1.0.0. Fields, columns and labels are still called `door`.


class Permission(StrEnum):
    READ = "read"
    ISSUE = "issue"
    REVOKE = "revoke"
    ADMINISTER = "administer"


PERMISSIONS: dict[str, frozenset[Permission]] = {
    Role.VIEWER: frozenset({Permission.READ}),
    Role.ISSUER: frozenset({Permission.ISSUE}),
    Role.OPERATOR: frozenset({Permission.READ, Permission.REVOKE}),
    Role.ADMIN: frozenset(Permission),
}
_CLIENTS_PERMISSIONS = frozenset({Permission.ISSUE, Permission.REVOKE})


@dataclass(frozen=True)
class Actor:
    name: str
    door: EntryPoint
    permissions: frozenset[Permission]
    address: str = ""  # of a client, for the record of where its tokens are used

    @classmethod
    def with_role(cls, name: str, door: EntryPoint, role: str) -> Self:
        return cls(name, door, PERMISSIONS[role])

    @classmethod
    def client(cls, client_id: str, address: str = "") -> Self:
        """An OAuth client. The OAuth endpoints show it no tokens but its own."""
        return cls(client_id, EntryPoint.OAUTH, _CLIENTS_PERMISSIONS, address)

    def may(self, permission: Permission) -> bool:
        return permission in self.permissions

    def require(self, permission: Permission) -> None:
        if not self.may(permission):
            roles = " or ".join(role for role, held in PERMISSIONS.items() if permission in held)
            raise Forbidden("permission_denied", f"This needs the role {roles}.")
