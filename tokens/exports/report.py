from dataclasses import asdict
from datetime import datetime
from typing import Any

from tokens.lib.timestamps import to_iso
from tokens.models import Revocation
from tokens.queries.cautions import Caution
from tokens.queries.report import Report

_COPIED = ("created_by", "door", "reason", "created_at", "undone_by", "undo_reason", "undone_at")


def as_json(report: Report) -> dict[str, Any]:
    revocation = report.revocation
    return {
        "id": revocation.public_id,
        "selectors": _selectors(revocation),
        **{name: _plain(getattr(revocation, name)) for name in _COPIED},
        "reported_at": to_iso(report.made_at),
        "counts": report.counts,
        "total": report.total,
        "stored": report.stored,
        "app_count": report.app_count,
        "apps": [
            {"id": share.app.public_id, "name": share.app.name, "tokens": share.tokens}
            for share in report.apps
        ],
        "end_user_count": report.end_user_count,
        "end_users": [
            {"id": share.end_user.external_id, "tokens": share.tokens} for share in report.end_users
        ],
        "still_live": asdict(report.still_live),
        "attempts_since": report.attempts and report.attempts.count,
        "attempt_addresses": report.attempts and report.attempts.addresses,
        "usage_since": report.attempts and to_iso(report.attempts.recorded_since),
        "deliveries": report.deliveries,
        **warnings_as_json(report.warnings),
    }


def warnings_as_json(warnings: list[Caution]) -> dict[str, Any]:
    return {
        "warnings": [{"code": each.code, "detail": each.detail} for each in warnings],
        "unknown_end_users": [name for each in warnings for name in each.unknown],
    }


def _selectors(revocation: Revocation) -> dict[str, Any]:
    given = {each.name: each.value_in(revocation) for each in revocation.selectors}
    terms = ("before", "everything", "cascade", "by_grant_time")
    given |= {name: getattr(revocation, name) for name in terms}
    return {name: _plain(value) for name, value in given.items()}


def _plain(value: object) -> object:
    return to_iso(value) if isinstance(value, datetime) else value
