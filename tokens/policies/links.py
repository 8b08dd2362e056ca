"""A bundle's links to deployed proxies, which under /proxy/ would lead to the console."""

import re
from functools import cache

from tokens.policies.deployment import deployed_base_paths, is_served
from tokens.policies.messages import Message

_LINK = re.compile(r"""(\s(?:action|href)\s*=\s*["'])([^"']+)""", re.IGNORECASE)


def keep_under(prefix: str, reply: Message, origin: str) -> None:
    def mend(link: str) -> str:
        path = link.removeprefix(origin)
        is_ours = path.startswith("/") and not path.startswith(("//", f"{prefix}/"))
        if is_ours and is_served(re.split("[?#]", path)[0], base_paths()):
            return link.removesuffix(path) + prefix + path
        return link

    base_paths = cache(deployed_base_paths)
    if location := reply.headers.first("Location"):
        reply.headers.set("Location", mend(location))
    if reply.media_type == "text/html":
        reply.content = _LINK.sub(lambda found: found[1] + mend(found[2]), reply.content)
