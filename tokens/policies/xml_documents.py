"""XML that a request or another server supplies, and XPath."""

import re
from collections.abc import Callable
from typing import Any

from lxml import etree

_DECLARATION = re.compile(r"\A\s*<\?xml\s[^>]*\?>")


def parse(text: str) -> Any:
    """Its root. It raises ValueError for broken XML, and for any with a DOCTYPE."""
    parser = etree.XMLParser(
        resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True
    )
    try:
        root = etree.fromstring(_DECLARATION.sub("", text).encode(), parser)
    except etree.XMLSyntaxError:
        raise ValueError("The XML is broken.") from None
    if root.getroottree().docinfo.doctype:
        raise ValueError("A DOCTYPE is not allowed.")
    return root


def write(element: Any) -> str:
    return str(etree.tostring(element, encoding="unicode", with_tail=False))


def compile_xpath(
    source: str, namespaces: dict[str, str], kind: str = "string"
) -> Callable[[Any], str | None]:
    """The function takes a parsed document. A `kind` of node or nodeset gives XML."""

    def find(root: Any) -> str | None:
        try:
            found = root.getroottree().xpath(source, namespaces=namespaces)
        except (etree.XPathError, TypeError):
            raise ValueError("This is not an XPath, or its prefix is not declared.") from None
        if isinstance(found, float):
            return f"{found:.15g}"
        if not isinstance(found, list):
            return str(found).lower() if isinstance(found, bool) else str(found)
        texts = [_text(node, as_xml=kind.startswith("node")) for node in found]
        return "".join(texts if kind == "nodeset" else texts[:1]) if texts else None

    find(parse("<empty/>"))  # so that a mistake is found now, and not by a client
    return find


def _text(node: Any, *, as_xml: bool) -> str:
    if not etree.iselement(node):
        return str(node)
    return write(node) if as_xml else "".join(node.itertext())
