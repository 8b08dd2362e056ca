"""What a bulk revocation can select tokens by.

Each selector is declared here, once. The revocation's columns, `Selection`, the REST API, the
console's form, `rescind revoke` and the lists' filters are all made from these declarations.
"""

import math
from dataclasses import KW_ONLY, dataclass, replace
from typing import Annotated

from tokens.models.apps import App
from tokens.models.developers import Developer
from tokens.models.keys import Key
from tokens.models.selector_types import EndUserSelector, RecordSelector, Selector
from tokens.validation import MAX_CLIENT_CREDENTIAL


@dataclass(frozen=True)
class SelectorValues:
    """A token must match all that are given."""

    app: Annotated[
        str | None,
        RecordSelector(label="App", help="The app's id.", model=App, shown_by="name", place=3),
    ] = None
    end_user: Annotated[
        str | None, EndUserSelector(label="End user", help="The end user's own id.", place=1)
    ] = None
    developer: Annotated[
        str | None,
        RecordSelector(
            label="Developer",
            help="The developer's id or email.",
            model=Developer,
            shown_by="email",
            place=4,
        ),
    ] = None
    key: Annotated[
        str | None,
        RecordSelector(
            label="Key", help="A client id.", model=Key, max_length=MAX_CLIENT_CREDENTIAL, place=2
        ),
    ] = None
    _: KW_ONLY  # callers pass the four above by position too, so a new one goes below


SELECTORS: dict[str, Selector] = {
    name: replace(declaration.__metadata__[0], name=name)
    for name, declaration in SelectorValues.__annotations__.items()
    if declaration is not KW_ONLY
}
BY_SELECTIVITY = sorted(SELECTORS.values(), key=lambda each: each.place or math.inf)
