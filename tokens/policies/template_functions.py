"""The functions of message templates. Each takes and gives text, or raises ValueError."""

import base64
import hashlib
import hmac
import html
import json
import re
import secrets
import uuid
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial
from urllib.parse import quote_plus, unquote_plus

import rstr

from tokens.lib.timestamps import EPOCH
from tokens.policies import json_paths, patterns, xml_documents

LONGEST_XEGER = 256
_CONTROL = re.compile(r"[\x01-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f]")
_JAVA_TIME = {"yyyy": "%Y", "YYYY": "%Y", "yy": "%y", "MMMM": "%B", "MMM": "%b", "MM": "%m"}
_JAVA_TIME |= {"dd": "%d", "EEEE": "%A", "EEE": "%a", "HH": "%H", "hh": "%I", "mm": "%M"}
_JAVA_TIME |= {"ss": "%S", "a": "%p", "Z": "%z", "z": "%Z", "zzz": "%Z", "E": "%a", "EE": "%a"}


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()


def _hash(algorithm: str, write: Callable[[bytes], str], text: str) -> str:
    return write(hashlib.new(algorithm, text.encode()).digest())


def decode_key(text: str, encoding: str) -> bytes:
    """Apigee ignores the case of an encoding's name, and dashes in it."""
    readers: dict[str, Callable[[str], bytes]] = {
        **dict.fromkeys(["", "utf8"], str.encode),
        **dict.fromkeys(["hex", "base16"], bytes.fromhex),
        **dict.fromkeys(
            ["base64", "base64url"], lambda each: base64.urlsafe_b64decode(each + "==")
        ),
    }
    return readers[encoding.lower().replace("-", "")](text)


def _hmac(algorithm: str, key: str, text: str, key_encoding: str = "", output: str = "") -> str:
    signature = hmac.digest(decode_key(key, key_encoding), text.encode(), algorithm)
    is_hex = output.lower().replace("-", "") in {"hex", "base16"}
    return signature.hex() if is_hex else _base64(signature)


def _xpath(path: str, text: str, *more: str) -> str:
    """Each further argument is a namespace as prefix:uri, or else the type of the result."""
    namespaces = dict(each.split(":", 1) for each in more if ":" in each)
    kind = next((each.lower() for each in more if ":" not in each), "")
    kind = kind if kind in {"node", "string", "number", "boolean"} else "nodeset"
    source = f"{kind}({path})" if kind in {"number", "boolean"} else path
    return xml_documents.compile_xpath(source, namespaces, kind)(xml_documents.parse(text)) or ""


def _decode_base64(text: str) -> str:
    """Python would drop the - and _ of base64url, and decode the rest to other text."""
    padded = re.sub(r"[\s=]", "", text)
    return base64.b64decode(padded + "=" * (-len(padded) % 4), validate=True).decode()


def _escape_xml(text: str) -> str:
    return html.escape(text).replace("&#x27;", "&apos;")


def _xeger(pattern: str) -> str:
    """Random text that the pattern matches."""
    patterns.regex(pattern)  # RE2 refuses counts that multiply to over 1,000
    if len(pattern) > LONGEST_XEGER or len(re.findall(r"\)[*+]|\)\{\d*,\}", pattern)) > 1:
        raise ValueError("The pattern could give too long a text.")
    try:
        return rstr.xeger(pattern)  # it draws on the system's randomness
    except re.error:
        raise ValueError("The pattern cannot be used.") from None


def _replace(count: int, text: str, pattern: str, replacement: str) -> str:
    def expand(match: re.Match[str]) -> str:
        return re.sub(r"\$([0-9])", lambda group: match.group(int(group[1])) or "", replacement)

    return str(patterns.regex(pattern).sub(expand, text, count))


def _format_time(unit: timedelta, pattern: str, number: str) -> str:
    return java_time(pattern, EPOCH + int(number) * unit)


def java_time(pattern: str, moment: datetime) -> str:
    """By a pattern of Java's SimpleDateFormat."""
    unpadded = {"M": moment.month, "d": moment.day, "H": moment.hour, "m": moment.minute}
    unpadded |= {"s": moment.second, "h": (moment.hour - 1) % 12 + 1, "y": moment.year}
    unpadded |= {"D": moment.timetuple().tm_yday, "u": moment.isoweekday()}
    unpadded |= {"S": moment.microsecond // 1000, "k": moment.hour or 24, "K": moment.hour % 12}

    def write(match: re.Match[str]) -> str:
        if match[0].startswith("'"):
            return match[0][1:-1].replace("''", "'") or "'"
        if match[0] in _JAVA_TIME:
            return moment.strftime(_JAVA_TIME[match[0]])
        if match[1] == "X":
            offset = moment.strftime("%z")
            forms = [offset[:3], offset, f"{offset[:3]}:{offset[3:]}"]
            return forms[len(match[0]) - 1] if moment.utcoffset() else "Z"
        return str(unpadded[match[1]]).zfill(len(match[0]))

    return re.sub(r"''|'(?:[^']|'')*+'|([A-Za-z])\1*", write, pattern)


def _random_long(least: str = str(-(2**63)), most: str = str(2**63 - 1)) -> str:
    return str(int(least) + secrets.randbelow(int(most) - int(least) + 1))


_WRITERS: dict[str, Callable[[bytes], str]] = {"Hex": bytes.hex, "Base64": _base64}
FUNCTIONS: dict[str, Callable[..., str]] = {
    "escapeJSON": lambda text: json.dumps(text, ensure_ascii=False)[1:-1],
    "unescapeJSON": lambda text: str(json.loads(f'"{text}"')),
    **dict.fromkeys(["encodeHTML", "escapeHTML"], lambda text: html.escape(text)),
    "escapeXML": _escape_xml,
    "escapeXML11": lambda text: _CONTROL.sub(lambda c: f"&#{ord(c[0])};", _escape_xml(text)),
    "urlEncode": lambda text: quote_plus(text),
    "urlDecode": lambda text: unquote_plus(text),
    "toLowerCase": lambda text: text.lower(),
    "toUpperCase": lambda text: text.upper(),
    "encodeBase64": lambda text: _base64(text.encode()),
    "decodeBase64": _decode_base64,
    "substring": lambda text, start, end="": text[int(start) : int(end) if end else None],
    "replaceAll": partial(_replace, 0),
    "replaceFirst": partial(_replace, 1),
    "jsonPath": json_paths.template_function,
    "xpath": _xpath,
    "xeger": _xeger,
    **{
        f"hmac{algorithm.capitalize()}": partial(_hmac, algorithm)
        for algorithm in ["md5", "sha1", "sha224", "sha256", "sha384", "sha512"]
    },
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
