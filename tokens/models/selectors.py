"""What a bulk revocation can select tokens by.

Each selector is declared here, once. The revocation's columns, `Selection`, the REST API, the
console's form, `rescind revoke` and the lists' filters are all made from these declarations.
"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from datetime import datetime
from typing import Annotated

from tokens.models.apps import App
from tokens.models.developers import Developer
from tokens.models.grants import Grant
from tokens.models.keys import Key
from tokens.models.selector_types import lists
from tokens.models.selector_types.base import Selector
from tokens.models.selector_types.records import EndUserSelector, ProductSelector, RecordSelector
from tokens.models.selector_types.scope import ScopeSelector
from tokens.models.selector_types.window import WindowSelector
from tokens.validation import MAX_CLIENT_CREDENTIAL


@dataclass(frozen=True)
class SelectorValues:
    """A token must match all that are given."""

    app: Annotated[
        str | None,
        RecordSelector(
            label="App", help="The app's id.", model=App, shown_by="name", place=3, rank=9
        ),
    ] = None
    end_user: Annotated[
        str | None,
        EndUserSelector(
            label="End user",
            help="The end user's own id.",
            is_personal=True,
            place=lists.END_USER_PLACE,
            rank=1,
        ),
    ] = None
    developer: Annotated[
        str | None,
        RecordSelector(
            label="Developer",
            help="The developer's id or email.",
            model=Developer,
            shown_by="email",
            place=4,
            rank=10,
        ),
    ] = None
    key: Annotated[
        str | None,
        RecordSelector(
            label="Key",
            help="A client id.",
            model=Key,
            max_length=MAX_CLIENT_CREDENTIAL,
            place=2,
            rank=8,
        ),
    ] = None
    _: KW_ONLY  # callers pass the four above by position too, so a new one goes below
    scope: Annotated[
        str | None,
        ScopeSelector(label="Scope", help="One scope, as a whole word.", place=-1, rank=5),
    ] = None
    product: Annotated[
        str | None, ProductSelector(label="Product", help="A product's name.", place=-2, rank=6)
    ] = None
    grant: Annotated[
        str | None,
        RecordSelector(
            label="Grant",
            help="The id of one sign-in, as its tokens show it.",
            model=Grant,
            is_personal=True,
            place=lists.GRANT_PLACE,
            rank=2,
        ),
    ] = None
    end_users: Annotated[
        Sequence[str] | None,
        lists.EndUserListSelector(
            label="End users", help="Up to 100,000 end users' own ids.", place=-4, rank=4
        ),
    ] = None
    tokens: Annotated[
        Sequence[str] | None,
        lists.TokenListSelector(
            label="Tokens",
            help="Up to 100,000 token ids, of any kind. With cascade, their whole grants.",
            place=-5,
            rank=3,
        ),
    ] = None
    after: Annotated[
        datetime | None,
        WindowSelector(
            label="Issued from", help="Only tokens issued at this time or later.", place=-3, rank=7
        ),
    ] = None


SELECTORS: dict[str, Selector] = {
    name: replace(declaration.__metadata__[0], name=name)
    for name, declaration in SelectorValues.__annotations__.items()
    if declaration is not KW_ONLY
}
BY_SELECTIVITY = sorted(SELECTORS.values(), key=lambda each: each.rank)
LISTS = {name: each for name, each in SELECTORS.items() if isinstance(each, lists.ListSelector)}
# A node of release 1.0.0 would pass over any other, and so refuse too many tokens or too few.
KNOWN_TO_EVERY_RELEASE = {"app", "end_user", "developer", "key"}
