"""The ways in which people and programs wrap a text before they save it."""

import base64
import bz2
import gzip
import io
import json
import lzma
import quopri
import tarfile
import textwrap
import zipfile
import zlib
from urllib.parse import quote

from tokens.leaks.streams import zstd


def cut(text, width, between="\n"):
    lines = text.split("\n")
    return "\n".join(between.join(s[n : n + width] for n in range(0, len(s), width)) for s in lines)


def each_line(pattern):
    return lambda text, dice: "\n".join(map(pattern.format, text.split("\n")))


def in_base64(content):
    return base64.b64encode(content).decode()


def as_tar(files, **options):
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w", **options) as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return packed.getvalue()


def as_zip(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


AS_TEXT = {
    "colour": each_line("\x1b[01;31m\x1b[K{}\x1b[m\x1b[K"),
    "diff": each_line("+{}"),
    "json": lambda text, dice: json.dumps({"message": text}),
    "syslog": lambda text, dice: "".join(c if c >= " " else f"#{ord(c):03o}" for c in text),
    "url": lambda text, dice: f"GET /?next={quote(text, '')}&a=1",
    "base64": lambda text, dice: f'"text": "{in_base64(text.encode())}"',
    "yaml block": lambda text, dice: (
        "data: |\n"
        + textwrap.indent(cut(in_base64(text.encode()), dice.choice([60, 64, 76])), "  ")
    ),
    "quoted-printable": lambda text, dice: quopri.encodestring(text.encode()).decode(),
    "terminal": lambda text, dice: cut(text, dice.randrange(60, 133), "\r\n"),
}
ENCODINGS = ["utf-8", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"]
ZIP_METHODS = [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA]
AS_A_FILE = {
    "gzip": lambda content, dice: gzip.compress(content[:99]) + gzip.compress(content[99:]),
    "zlib": lambda content, dice: zlib.compress(content, dice.randrange(1, 10)),
    "bzip2": lambda content, dice: bz2.compress(content, 1),
    "xz": lambda content, dice: lzma.compress(content, preset=0),
    "zstd": lambda content, dice: zstd.compress(content),
    "tar": lambda content, dice: as_tar({"empty": b"", "long/" * 30 + "log": content, "z": b"z"}),
    "zip": lambda content, dice: as_zip({"a": b"a", "log": content}, dice.choice(ZIP_METHODS)),
}


def as_mail(content):
    return b"Content-Transfer-Encoding: base64\n\n" + base64.encodebytes(content) + b"\n--end--\n"
