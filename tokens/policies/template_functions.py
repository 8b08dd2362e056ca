"""The functions of message templates. Each takes and gives text, or raises ValueError."""

import base64
import hashlib
import html
import json
import re
import secrets
import uuid
from collections.abc import Callable
from datetime import timedelta
from functools import partial

from tokens.lib.timestamps import EPOCH
from tokens.policies import patterns
from tokens.policies.json_paths import compile_json_path

_JAVA_TIME = {"yyyy": "%Y", "YYYY": "%Y", "yy": "%y", "MMMM": "%B", "MMM": "%b", "MM": "%m"}
_JAVA_TIME |= {"dd": "%d", "EEEE": "%A", "EEE": "%a", "HH": "%H", "hh": "%I", "mm": "%M"}
_JAVA_TIME |= {"ss": "%S", "a": "%p", "Z": "%z", "z": "%Z", "zzz": "%Z", "X": "Z", "XXX": "Z"}


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()


def _hash(algorithm: str, write: Callable[[bytes], str], text: str) -> str:
    return write(hashlib.new(algorithm, text.encode()).digest())


def _replace(count: int, text: str, pattern: str, replacement: str) -> str:
    def expand(match: re.Match[str]) -> str:
        return re.sub(r"\$([0-9])", lambda group: match.group(int(group[1])) or "", replacement)

    return str(patterns.regex(pattern).sub(expand, text, count))


def _format_time(unit: timedelta, pattern: str, number: str) -> str:
    moment = EPOCH + int(number) * unit

    def write(match: re.Match[str]) -> str:
        if match[0].startswith("'"):
            return match[0].strip("'")
        if match[0] == "SSS":
            return f"{moment.microsecond // 1000:03}"
        return moment.strftime(_JAVA_TIME[match[0]])

    return re.sub(r"'[^']*'|([A-Za-z])\1*", write, pattern)


def _random_long(least: str = str(-(2**63)), most: str = str(2**63 - 1)) -> str:
    return str(int(least) + secrets.randbelow(int(most) - int(least) + 1))


_WRITERS: dict[str, Callable[[bytes], str]] = {"Hex": bytes.hex, "Base64": _base64}
FUNCTIONS: dict[str, Callable[..., str]] = {
    "escapeJSON": lambda text: json.dumps(text, ensure_ascii=False)[1:-1],
    **dict.fromkeys(["escapeXML", "escapeXML11", "encodeHTML"], lambda text: html.escape(text)),
    "toLowerCase": lambda text: text.lower(),
    "toUpperCase": lambda text: text.upper(),
    "encodeBase64": lambda text: _base64(text.encode()),
    "decodeBase64": lambda text: base64.b64decode(text + "==").decode(),
    "substring": lambda text, start, end="": text[int(start) : int(end) if end else None],
    "replaceAll": partial(_replace, 0),
    "replaceFirst": partial(_replace, 1),
    "firstnonnull": lambda *texts: next(filter(None, texts), ""),
    "jsonPath": lambda path, text: compile_json_path(path)(text) or "",
    "createUuid": lambda: str(uuid.uuid4()),
    "randomLong": _random_long,
    **dict.fromkeys(["timeFormat", "timeFormatUTC"], partial(_format_time, timedelta(seconds=1))),
    **dict.fromkeys(
        ["timeFormatMs", "timeFormatUTCMs"], partial(_format_time, timedelta(milliseconds=1))
    ),
    **{
        f"{algorithm}{suffix}": partial(_hash, algorithm, write)
        for algorithm in ["md5", "sha1", "sha256", "sha384", "sha512"]
        for suffix, write in _WRITERS.items()
    },
}
