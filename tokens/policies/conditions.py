"""Apigee's condition language, compiled to functions. conditions.lark is its grammar."""

import operator
import re
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedInput

from tokens.policies import patterns
from tokens.policies.values import HashedSecret, Lookup, as_text

MAX_LENGTH = 8192
MAX_NESTING = 64

Test = Callable[[object, object], bool]


@dataclass(frozen=True)
class Term:
    evaluate: Callable[[Lookup], object]
    depth: int = 0
    literal: str | None = None
    is_variable: bool = False

    def __post_init__(self) -> None:
        if self.depth > MAX_NESTING:
            raise ValueError(f"A condition may nest {MAX_NESTING} deep.")

    def holds(self, lookup: Lookup) -> bool:
        return as_text(self.evaluate(lookup)).lower() not in {"", "false"}


@dataclass(frozen=True)
class Condition:
    source: str
    term: Term

    def holds(self, lookup: Lookup) -> bool:
        """It raises ValueError if a pattern that a variable supplies cannot be used."""
        return self.term.holds(lookup)


def compile_condition(source: str, *, may_compare_secrets: bool = False) -> Condition:
    """If it `may_compare_secrets`, two variables that are both unset or empty are not equal."""
    if len(source) > MAX_LENGTH:
        raise ValueError(f"A condition may have {MAX_LENGTH:,} characters.")
    try:
        term: Any = _parser(may_compare_secrets).parse(source.strip() or "true")
    except UnexpectedInput as error:
        ended = getattr(error, "token", None) == ""
        place = "ends too soon" if ended else f"cannot be read from column {error.column} on"
        raise ValueError(f"The condition {place}.") from None
    return Condition(" ".join(source.split()), term)


def _number(value: object) -> Decimal | None:
    text = as_text(value).strip()
    return Decimal(text) if re.fullmatch(r"-?[0-9]{1,40}(\.[0-9]{1,40})?", text) else None


def _comparable(left: object, right: object) -> tuple[Any, Any]:
    """Text becomes a number or a boolean only when the other side is one."""
    if isinstance(left, bool) or isinstance(right, bool):
        return as_text(left).lower(), as_text(right).lower()
    if isinstance(left, int | float | Decimal) or isinstance(right, int | float | Decimal):
        numbers = _number(left), _number(right)
        if None not in numbers:
            return numbers
    return as_text(left), as_text(right)


def _equal(left: object, right: object) -> bool:
    for secret, other in [(left, right), (right, left)]:
        if isinstance(secret, HashedSecret):
            return secret.matches(other)
    if left is None or right is None:
        return left is right
    return bool(operator.eq(*_comparable(left, right)))


def _equal_in_any_case(left: object, right: object) -> bool:
    if isinstance(left, str) and isinstance(right, str):
        return left.lower() == right.lower()
    return _equal(left, right)


def _ordering(compare: Callable[[Any, Any], bool], *, with_null_on_the_left: bool) -> Test:
    def test(left: object, right: object) -> bool:
        if left is None or right is None:
            return left is None and with_null_on_the_left
        return compare(*_comparable(left, right))

    return test


def _on_text(compare: Callable[[str, str], object]) -> Test:
    def test(left: object, right: object) -> bool:
        unusable = (value is None or isinstance(value, HashedSecret) for value in (left, right))
        return not any(unusable) and bool(compare(as_text(left), as_text(right)))

    return test


def _matching(compile_pattern: Callable[[str], Any]) -> Test:
    return _on_text(lambda text, pattern: compile_pattern(pattern).fullmatch(text))


_SPELLINGS: dict[str, Test] = {
    "= == Equals Is": _equal,
    "!= NotEquals IsNot": lambda left, right: not _equal(left, right),
    ":= EqualsCaseInsensitive": _equal_in_any_case,
    "> GreaterThan": _ordering(operator.gt, with_null_on_the_left=True),
    ">= GreaterThanOrEquals": _ordering(operator.ge, with_null_on_the_left=False),
    "< LesserThan": _ordering(operator.lt, with_null_on_the_left=True),
    "<= LesserThanOrEquals": _ordering(operator.le, with_null_on_the_left=True),
    "=| StartsWith": _on_text(str.startswith),
    "~ Matches Like": _matching(patterns.wildcard),
    "~/ MatchesPath LikePath": _matching(patterns.path),
    "~~ JavaRegex": _matching(patterns.regex),
}
_TESTS = {word: test for words, test in _SPELLINGS.items() for word in words.lower().split()}


def _above(*terms: Term) -> int:
    return 1 + max(term.depth for term in terms)


def _never_equal_when_blank(test: Test) -> Test:
    """An unknown client has no secret, and that must not equal the secret that nobody sent."""
    nothing = HashedSecret((), "")
    return lambda left, right: test(left if as_text(left) or as_text(right) else nothing, right)


class _Compiler(Transformer[Token, Term]):
    def __init__(self, may_compare_secrets: bool) -> None:
        super().__init__()
        self.may_compare_secrets = may_compare_secrets

    def any_of(self, terms: list[Term]) -> Term:
        return Term(lambda lookup: any(term.holds(lookup) for term in terms), _above(*terms))

    def all_of(self, terms: list[Term]) -> Term:
        return Term(lambda lookup: all(term.holds(lookup) for term in terms), _above(*terms))

    def negation(self, terms: list[Term]) -> Term:
        return Term(lambda lookup: not terms[0].holds(lookup), _above(*terms))

    def comparison(self, parts: list[Any]) -> Term:
        left, word, right = parts
        test = _TESTS[word.lower()]
        if right.literal is not None:
            test("", right.literal)  # so that a bad pattern is found now, and not by a client
        if self.may_compare_secrets and left.is_variable and right.is_variable:
            test = _never_equal_when_blank(test)
        return Term(lambda at: test(left.evaluate(at), right.evaluate(at)), _above(left, right))

    def text(self, tokens: list[Token]) -> Term:
        value = tokens[0][1:-1].replace('\\"', '"')
        return Term(lambda lookup: value, literal=value)

    def number(self, tokens: list[Token]) -> Term:
        value = Decimal(tokens[0].rstrip("lfdLFD"))
        return Term(lambda lookup: value)

    def constant(self, tokens: list[Token]) -> Term:
        value = {"true": True, "false": False, "null": None}[tokens[0].lower()]
        return Term(lambda lookup: value)

    def variable(self, tokens: list[Token]) -> Term:
        name = tokens[0].strip("'")
        return Term(lambda lookup: lookup(name), is_variable=True)


@cache
def _parser(may_compare_secrets: bool) -> Lark:
    compiler = _Compiler(may_compare_secrets)
    return Lark.open("conditions.lark", rel_to=__file__, parser="lalr", transformer=compiler)
