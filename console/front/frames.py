"""What the front and Django's process say to each other, on a socket for each request.

A request and its reply are each a head in JSON, the parts of the body, and an empty part.
"""

import asyncio
from typing import Any

import orjson


def write(writer: asyncio.StreamWriter, part: bytes) -> None:
    writer.write(len(part).to_bytes(4) + part)


async def read(reader: asyncio.StreamReader) -> bytes:
    """It raises EOFError or ConnectionError if the other side has given up."""
    return await reader.readexactly(int.from_bytes(await reader.readexactly(4)))


def write_head(writer: asyncio.StreamWriter, head: dict[str, Any]) -> None:
    write(writer, orjson.dumps(head))


async def read_head(reader: asyncio.StreamReader) -> dict[str, Any]:
    head: dict[str, Any] = orjson.loads(await read(reader))
    return head
