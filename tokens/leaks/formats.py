"""Telling a file that is not plain text from its first bytes."""

import re
import zlib
from contextlib import suppress

HEAD = 512
SHORTEST_SHUT = 48  # encrypted or compressed content, with its header

UNPACKED = {
    "gzip": rb"\x1f\x8b\x08",
    "zlib": rb"x[\x01\x5e\x9c\xda]",  # Git's loose objects
    "bzip2": rb"BZh\d(?:1AY&SY|\x17rE8P)",
    "xz": rb"\xfd7zXZ\0",
    "zstd": rb"\x28\xb5\x2f\xfd|[P-_]\*M\x18",
    "zip": rb"PK(?:\x03\x04|\x05\x06)",
    "tar": rb"(?s:.{257})ustar",
}
COMPRESSED = {
    "7z": rb"7z\xbc\xaf",
    "RAR": rb"Rar!\x1a\x07",
    "LZ4": rb"\x04\x22\x4d\x18",
    "lzip": rb"LZIP\x01",
    "LZMA": rb"\x5d\0\0(?s:.{2})(?:\xff{8}|(?s:.{5})\0{3})",
    "compress": rb"\x1f\x9d\x90",
    "Snappy": rb"\xff\x06\0\0sNaPpY",
    "Cabinet": rb"MSCF\0{4}",
    "RPM": rb"\xed\xab\xee\xdb",
    "a Git pack": rb"PACK\0\0\0[\x02\x03]",
    "Avro": rb"Obj\x01",
    "an archive that PowerShell wrote as text": rb"\xff\xfe(?:\x1f\0(?s:..)\x08\0|P\0K\0\x03\0)",
    "PDF": rb"%PDF-\d",
    "Parquet": rb"PAR1\x15",
    "a PostgreSQL dump": rb"PGDMP\x01",
}
_ENCRYPTED = re.compile(
    rb"Salted__|U2FsdGVkX1|age-encryption\.org/|\0GITCRYPT\0|\x03\xd9\xa2\x9a\x67\xfb"
    rb"|VimCrypt~|0(?s:.{1,4})\x06\x09\*\x86H\x86\xf7\x0d\x01\x07\x03"  # the second is S/MIME
)
# A random value may begin so. What is decoded on trial has to meet the longer test.
_OPENPGP = re.compile(
    rb"[\x8c\xc3][\x04\x0d\x2e]\x04|(?s:[\x84\xc1].|[\x85\xc1]..)\x03(?s:.{8})[\x01\x10\x12]"
    rb"|\xa3(?:\x01|\x02x)"
)
_SURELY_OPENPGP = re.compile(
    rb"(?s)\x8c\x0d\x04[\x02-\x0d]\x03.{10}\xd2|\x85[\x01\x02][\x0c\x8c]\x03.{8}\x01[\x07-\x10]"
    rb"|\x84\x5e\x03.{8}\x12\x01\x07\x40"
)
_VAULT = re.compile(rb"\$ANSIBLE_VAULT;\d\.\d;AES256")
_ENCRYPTED_WITHIN = [
    *(b"-----BEGIN " + kind + b"-----" for kind in (b"PGP MESSAGE", b"AGE ENCRYPTED FILE")),
    "EncryptedPackage".encode("utf-16-le"),  # an office file with a password
    b"ENC[AES256_GCM,",  # SOPS
    b"smime-type=enveloped-data",
]
_STARTS = {name: re.compile(start) for name, start in (UNPACKED | COMPRESSED).items()}
_ANY_START = re.compile(b"|".join(each.pattern for each in _STARTS.values()))
# Too long to come about by chance.
_SURE_STARTS = [
    *(b"PK\x03\x04\x14\0", b"1AY&SY", b"\xfd7zXZ\0", b"7z\xbc\xaf\x27\x1c", b"PACK\0\0\0\x02"),
    b"/FlateDecode",  # a PDF's stream
]
# The start of gzip or zip, written as text in a way that a scan does not turn back into bytes.
_ESCAPED_START = re.compile(
    rb"\\(?i:x1f\\x8b\\x08\\x0|u001f(?:\\u008b|\xc2\x8b|\\ufffd|\xef\xbf\xbd)|037\\213"
    rb"|x03\\x04\\x14\\x00)"
)
_SPELLED_OUT = (b"\nGIT binary patch", b"=1F=8B=08", b"%1F%8B%08")
# These bodies have no mark of their own.
_ENCODED_BODY = re.compile(rb"(?i)content-encoding: ?(?:deflate|br)\r\n")
_TEXT_START = re.compile(rb"[ -~\r\n]{16}")
_OFFICE_CONTAINER = b"\xd0\xcf\x11\xe0"
_SHORT_STARTS = re.compile(
    rb"\x1f\x8b\x08[\0\x08]|\x28\xb5\x2f\xfd[\0\x04\x20\x24\x60\x64\xa0\xa4]"
)


def format_of(head: bytes) -> str | None:
    name = next((name for name, start in _STARTS.items() if start.match(head)), None)
    return None if name == "zlib" and not _inflates(head) else name


def holds_a_file(decoded: bytes) -> bool:
    """Most of what is decoded on trial is noise, which may begin like zlib by chance."""
    if _ANY_START.match(decoded):
        return format_of(decoded[:HEAD]) is not None
    if len(decoded) < SHORTEST_SHUT:
        return False
    if _TEXT_START.match(decoded) or decoded.startswith(_OFFICE_CONTAINER):
        return is_encrypted(decoded, is_first=True) or has_compressed_data(decoded)
    return bool(_ENCRYPTED.match(decoded) or _SURELY_OPENPGP.match(decoded))


def is_encrypted(block: bytes, *, is_first: bool) -> bool:
    starts_so = is_first and (_ENCRYPTED.match(block) or _OPENPGP.match(block))
    return bool(starts_so or _VAULT.search(block)) or any(
        mark in block for mark in _ENCRYPTED_WITHIN
    )


def has_compressed_data(block: bytes) -> bool:
    """Anywhere in it, as in an installer, or in a log with an archive appended."""
    if any(mark in block for mark in _SPELLED_OUT) or _ESCAPED_START.search(block):
        return True
    if block.isascii() and b"PK\x03" not in block:
        return False
    is_marked = any(start in block for start in _SURE_STARTS) or _SHORT_STARTS.search(block)
    return bool(is_marked or (_ENCODED_BODY.search(block) and not _is_utf_8(block)))


def _is_utf_8(block: bytes) -> bool:
    return "\ufffd" not in block.decode(errors="replace")[4:-4]  # its ends may cut a character


def _inflates(head: bytes) -> bool:
    with suppress(zlib.error):
        inflater = zlib.decompressobj()
        inflater.decompress(head, 64 * 1024)
        return inflater.eof or len(head) >= HEAD
    return False
