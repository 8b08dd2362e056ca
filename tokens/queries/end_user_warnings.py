"""Warnings that an end user's id may not be the one that was meant."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from tokens import validation
from tokens.db.planner import bulk_read, reading_for
from tokens.errors import NotFound
from tokens.models import EndUser
from tokens.queries.cautions import NAMED, Caution, Code
from tokens.queries.directory import get_end_user
from tokens.queries.unknown_end_users import lapsed_among, near_matches, unknown_among

LAPSED_SOUGHT_AMONG = 1000


def unknown_end_users(names: Sequence[str], seconds: float | None = None) -> Iterator[Caution]:
    if not names:
        return
    with bulk_read():
        unknown, lapsed = unknown_among(names), lapsed_among(names[:LAPSED_SOUGHT_AMONG])
    if unknown:
        yield _about_unknown(names, unknown, _near(unknown, seconds))
    near = _near(lapsed, seconds, unexpired=True)
    if missed := {name: meant for name, meant in near.items() if meant not in names}:
        detail = " ".join(
            f'Every token of "{name}" has expired. Did you mean "{meant}"?'
            for name, meant in missed.items()
        )
        yield Caution(Code.UNKNOWN_END_USERS, detail, near=missed)


def get_or_suggest_end_user(name: str, seconds: float) -> EndUser:
    try:
        return get_end_user(name)
    except NotFound as error:
        if not (validation.is_name(name) and (near := _near([name], seconds))):
            raise
        message = f'{error.message} Did you mean "{near[name]}"?'
        raise NotFound(error.code, message, field=error.field) from None


def _near(
    names: Sequence[str], seconds: float | None, *, unexpired: bool = False
) -> dict[str, str]:
    if names:
        with suppress(TimeoutError), reading_for(seconds):
            return near_matches(names[:NAMED], unexpired=unexpired)
    return {}


def _about_unknown(names: Sequence[str], unknown: list[str], near: dict[str, str]) -> Caution:
    if len(names) == 1:
        advice = f'Did you mean "{near[names[0]]}"?' if near else "Check its spelling and case."
        detail = f'No token belongs to the end user "{names[0]}". {advice}'
    else:
        shown = ", ".join(
            f'"{name}" (did you mean "{near[name]}"?)' if name in near else f'"{name}"'
            for name in unknown[:NAMED]
        )
        more = f", and {len(unknown) - NAMED:,} more" if unknown[NAMED:] else ""
        detail = (
            f"No token belongs to {len(unknown):,} of the {len(names):,} end users: {shown}{more}. "
            "Check their spelling and case."
        )
    return Caution(Code.UNKNOWN_END_USERS, detail, unknown=unknown, near=near)
