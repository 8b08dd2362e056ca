"""XML elements that remember their line, and whether anything has read them.

What no compiler reads is reported afterwards, so a misspelt setting cannot be passed over.
"""

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import NamedTuple, TypeVar
from xml.parsers import expat

from tokens.policies.problems import BadBundle, Problem

MAX_DEPTH = 32
MAX_ELEMENTS = 20_000

# Files put a blank line or a licence before it. One further on is part of a payload.
_DECLARATION = re.compile(r"\A(?:\s+|<!--.*?-->)*+<\?xml\s[^>]*\?>", re.DOTALL)
_START_TAG = re.compile(rb"""(?:[^>"']+|"[^"]*"|'[^']*')*+>""")

T = TypeVar("T")


@dataclass(eq=False)
class Element:
    tag: str
    attributes: dict[str, str]
    file: str
    line: int
    children: list["Element"] = field(default_factory=list)
    raw_text: str = ""
    markup: str = ""  # its content as written, tags and all
    _asked: set[str] = field(default_factory=set)
    _text_read: bool = False
    _ignored: bool = False
    _replaced_by: "Element | None" = None

    def problem(self, cause: str) -> Problem:
        return Problem(self.file, self.line, cause)

    def error(self, cause: str) -> BadBundle:
        return BadBundle(self.problem(cause))

    @property
    def text(self) -> str:
        self._text_read = True
        return self.raw_text.strip()

    def all(self, *tags: str) -> list["Element"]:
        self._asked.update(tags)
        return [child for child in self.children if child.tag in tags]

    def find(self, tag: str) -> "Element | None":
        """Of several, Apigee takes the last."""
        found = self.all(tag)
        for earlier in found[:-1]:
            earlier._replaced_by = found[-1]
        return found[-1] if found else None

    def entries(self, group: str, tag: str) -> list["Element"]:
        """The items of a list, which real files sometimes split over several elements."""
        return [entry for each in self.all(group) for entry in each.all(tag)]

    def child(self, tag: str) -> "Element":
        """An absent child reads as an empty one."""
        return self.find(tag) or Element(tag, {}, self.file, self.line)

    def required(self, tag: str) -> "Element":
        if found := self.find(tag):
            return found
        raise self.error(f"<{self.tag}> needs a <{tag}>.")

    def get(self, name: str, default: str = "") -> str:
        self._asked.add(f"@{name}")
        return self.attributes.get(name, default).strip()

    def required_attribute(self, name: str) -> str:
        if value := self.get(name):
            return value
        raise self.error(f"<{self.tag}> needs a {name} attribute.")

    def flag(self, tag: str, default: bool = False) -> bool:
        return self.child(tag).as_flag(default)

    def as_flag(self, default: bool) -> bool:
        return self._boolean(self.text, f"<{self.tag}>") if self.text else default

    def switch(self, attribute: str, default: bool = False) -> bool:
        return self._boolean(self.get(attribute, str(default)), attribute)

    def choice(self, options: Collection[str], error_name: str = "") -> str:
        if self.text not in options:
            label = f"{error_name}: " if error_name else ""
            raise self.error(f"{label}<{self.tag}> must be one of {', '.join(options)}.")
        return self.text

    def compile(self, compiler: Callable[[str], T], text: str | None = None) -> T:
        """Compile its text. The compiler raises ValueError, and this adds the place."""
        try:
            return compiler(self.text if text is None else text)
        except ValueError as error:
            raise self.error(f"In <{self.tag}>: {error}") from None

    def ignore(self, *tags: str) -> None:
        """Accept these children, which change nothing, with all that they hold."""
        for child in self.all(*tags):
            child.ignore_content()

    def ignore_content(self) -> None:
        self._ignored = True

    def walk(self) -> Iterator["Element"]:
        yield self
        for child in self.children:
            yield from child.walk()

    @property
    def content(self) -> list[tuple[str, dict[str, str], str]]:
        """All that it says, however it is laid out. Looking at this is not reading it."""
        return [(each.tag, each.attributes, each.raw_text.strip()) for each in self.walk()]

    def unread(self) -> Iterator["Unread"]:
        if self._ignored:
            return
        for name in self.attributes:
            if f"@{name}" not in self._asked and not name.startswith(("xmlns", "xsi:")):
                guess = self._guess(f"@{name}")
                cause = f"<{self.tag}> has no attribute {name}.{guess}"
                yield Unread(self.problem(cause), None, bool(guess) or name == "ref", name)
        if self.raw_text.strip() and not self._text_read:
            is_its_content = not self.children and any(map(str.isalnum, self.raw_text))
            cause = f"<{self.tag}> holds text where none belongs."
            yield Unread(self.problem(cause), None, is_its_content, self.raw_text.strip()[:500])
        for child in self.children:
            if later := child._replaced_by:
                cause = f"<{child.tag}> may appear once in <{self.tag}>."
                dropped = None if child.content == later.content else child
                yield Unread(later.problem(cause), dropped, False)
            elif child.tag in self._asked:
                yield from child.unread()
            else:
                guess = self._guess(child.tag)
                cause = f"<{child.tag}> is not known in <{self.tag}>.{guess}"
                yield Unread(child.problem(cause), child, bool(guess))

    def _guess(self, name: str) -> str:
        known = {each.lower(): each for each in self._asked}
        close = get_close_matches(name.lower(), known, 1)
        return f" Did you mean {known[close[0]].lstrip('@')}?" if close else ""

    def _boolean(self, text: str, what: str) -> bool:
        if text.lower() not in {"true", "false"}:
            raise self.error(f"{what} must be true or false.")
        return text.lower() == "true"


class Unread(NamedTuple):
    problem: Problem
    dropped: Element | None  # the element that would have no effect
    looks_meant: bool  # it seems to be a setting that is misspelt, and no leftover
    words: str = ""  # the name of an attribute, or stray text


def parse(file: str, text: str) -> Element:
    # The text is already decoded, so its declaration has no more to say.
    source = _DECLARATION.sub(lambda m: "\n" * m[0].count("\n"), text).encode()
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    stack, starts = [Element("", {}, file, 0)], [0]

    def refuse(cause: str) -> BadBundle:
        return BadBundle(Problem(file, parser.CurrentLineNumber, cause))

    def start(tag: str, attributes: dict[str, str]) -> None:
        starts.append(parser.CurrentByteIndex)
        if len(stack) > MAX_DEPTH:
            raise refuse(f"Elements may nest {MAX_DEPTH} deep.")
        stack[-1].children.append(Element(tag, attributes, file, parser.CurrentLineNumber))
        stack.append(stack[-1].children[-1])

    def end(tag: str) -> None:
        element, began = stack.pop(), starts.pop()
        if element.children:
            written = source[began : parser.CurrentByteIndex]
            element.markup = _START_TAG.sub(b"", written, count=1).decode()

    def add_text(data: str) -> None:
        stack[-1].raw_text += data

    def doctype(*details: object) -> None:
        raise refuse("A DOCTYPE is not allowed, nor are entities.")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = add_text, doctype
    if source.count(b"<") > 2 * MAX_ELEMENTS:
        raise refuse(f"A file may hold {MAX_ELEMENTS:,} elements.")
    try:
        parser.Parse(source, True)
    except expat.ExpatError as error:
        cause = f"Broken XML: {expat.ErrorString(error.code)}."
        if len(stack) > 1:
            cause += f" <{stack[-1].tag}>, opened on line {stack[-1].line}, is not closed."
        raise BadBundle(Problem(file, error.lineno, cause)) from None
    return stack[0].children[0]
