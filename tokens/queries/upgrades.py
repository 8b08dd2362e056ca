"""Whether a node of an earlier release may still be running."""

from tokens.errors import Conflict
from tokens.models import UnfinishedUpgrade


def unfinished_upgrade() -> UnfinishedUpgrade | None:
    return UnfinishedUpgrade.objects.first()


def require_finished_upgrade(doing: str) -> None:
    if upgrade := unfinished_upgrade():
        raise Conflict(
            "upgrade_unfinished",
            f"You cannot {doing} yet, because a node or worker of release {upgrade.release} would "
            "get it wrong. Nothing was done. Once none of those runs, an admin says so with "
            "`rescind upgrade finish`, with POST /api/v1/upgrade/finish/, or on the console's "
            "overview. Revoking by app, end user, developer or key works now.",
        )
