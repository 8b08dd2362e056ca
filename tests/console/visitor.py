"""A browser without JavaScript: it follows the links and sends the forms that a page holds."""

from dataclasses import dataclass, field
from html.parser import HTMLParser
from urllib.parse import urlencode, urljoin

from tests.support import store
from tests.support.http import FORM, new_client
from tokens.actions.access.operators import create_operator

PASSWORD = "a long enough phrase"
INLINE = {"a", "bdi", "code", "q", "strong", "time"}


class Visitor:
    """Signed in with a role, or anonymous without one."""

    def __init__(self, role=None, name=None):
        self.client = new_client()
        self.client.cookies["csrftoken"] = self.csrf = "c" * 32
        if role:
            self.operator = create_operator(store.ADMIN, name or role, role, PASSWORD)
            self.client.force_login(self.operator)

    def open(self, address, /, **query):
        return Page(self, self.client.get(address, query, follow=True))

    def post(self, address, /, **values):
        """Straight to the address, whatever its page offers."""
        return self.send(address, {"csrfmiddlewaretoken": self.csrf} | values)

    def send(self, address, values):
        body = urlencode(values, doseq=True)
        return Page(self, self.client.post(address, body, FORM, follow=True))

    def search(self, text):
        return self.post("/search/", q=text)


@dataclass
class Form:
    action: str | None = None
    offered: set = field(default_factory=set)
    values: dict = field(default_factory=dict)


class Page(HTMLParser):
    def __init__(self, visitor, reply):
        super().__init__()
        self.visitor, self.reply, self.status = visitor, reply, reply.status_code
        self.path, query = reply.request["PATH_INFO"], reply.request.get("QUERY_STRING")
        self.address = f"{self.path}?{query}" if query else self.path
        self.html = reply.content.decode()
        self.links, self.buttons = {}, {}
        self._words, self._open, self._forms, self._form, self._select = [], {}, {}, None, None
        self.feed(self.html)
        self.text = self._text_since(0)

    def __contains__(self, text):
        return text in self.text

    def __repr__(self):
        return f"<{self.status} {self.address}: {self.text}>"

    def follow(self, link):
        return self.visitor.open(urljoin(self.path, self.links[link]))

    def values(self, button):
        """What pressing the button would send."""
        form, own = self.buttons[button]
        return self._forms[form].values | own

    def submit(self, button, /, **typed):
        """False clears a checkbox."""
        form = self._forms[self.buttons[button][0]]
        assert typed.keys() <= form.offered, f"the form offers {form.offered}"
        values = {k: v for k, v in (self.values(button) | typed).items() if v is not False}
        return self.visitor.send(form.action or self.address, values)

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        self._words.append("" if tag in INLINE else " ")
        self._open[tag] = attrs, len(self._words)
        if tag == "form":
            self._form = attrs.get("id", len(self._forms))
            self._forms[self._form] = Form(attrs.get("action"))
        elif tag == "input" and "name" in attrs:
            ticked = attrs["type"] not in {"checkbox", "radio"} or "checked" in attrs
            value = attrs.get("value", "on" if attrs["type"] == "checkbox" else "")
            self._offer(attrs["name"], value if ticked else None)
        elif tag == "select":
            self._select = attrs["name"]
        elif tag == "option":
            self._offer(self._select, attrs["value"] if "selected" in attrs else None)

    def handle_data(self, data):
        self._words.append(data)

    def handle_endtag(self, tag):
        attrs, start = self._open.pop(tag, ({}, 0))
        if tag == "a":
            self.links[self._text_since(start)] = attrs["href"]
        elif tag == "button":
            own = {attrs["name"]: attrs["value"]} if "name" in attrs else {}
            self.buttons[self._text_since(start)] = attrs.get("form", self._form), own
        elif tag == "textarea" and "name" in attrs:
            self._offer(attrs["name"], "".join(self._words[start:]).removeprefix("\n"))
        self._words.append("" if tag in INLINE else " ")

    def _offer(self, name, value):
        form = self._forms[self._form]
        form.offered.add(name)
        if value is not None:
            form.values.setdefault(name, []).append(value)

    def _text_since(self, start):
        return " ".join("".join(self._words[start:]).split())
