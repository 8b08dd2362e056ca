"""A planted token is found under any stack of wrappings, or the scan says what it left unread."""

import base64
import gzip
import io
import json
import os
import pprint
import quopri
import random
import string
import tracemalloc
import zipfile
from email.header import Header
from pathlib import Path
from urllib.parse import quote, quote_plus

import pytest

from tests.leaks.wrappings import (
    AS_A_FILE,
    AS_TEXT,
    ENCODINGS,
    as_mail,
    as_tar,
    as_zip,
    cut,
    in_base64,
)
from tokens.leaks import archives, blocks
from tokens.leaks.reading import Reader

TOKEN = b"tGk4Qw9ZrB27mXcVn0LpYs8HdJe3"
LINE = b"Bearer " + TOKEN + b"\n"
WORDS = [
    "INFO",
    "request",
    "Zo\xeb",
    "\u201cok\u201d",
    "/v2/orders/17",
    "\n",
    "\n",
    "id=7",
    "\u4e2d",
]
SAMPLES = Path(__file__).parents[3] / "shared" / "cases"


def read(content, token=TOKEN):
    """Whether the token was seen, and why anything was not read."""
    reader = Reader()
    seen = [token in block.words.values() for block in reader.read([("file", io.BytesIO(content))])]
    return any(seen), {str(cause) for _, cause in reader.unread}


def a_token(dice):
    def text(length, more=""):
        return "".join(dice.choices(string.ascii_letters + string.digits + more, k=length))

    jwt = f"eyJ{text(40)}.eyJ{text(dice.randrange(99, 400), '-_')}.{text(341, '-_')}A"
    return dice.choice([text(28), f"rsc_at_{text(43)}", jwt])


@pytest.mark.parametrize("seed", range(4))
def test_random_stacks(seed):
    dice, missed = random.Random(seed), []
    for _ in range(int(os.environ.get("STACKS", 100))):
        token = a_token(dice)
        before, after = (" ".join(dice.choices(WORDS, k=dice.randrange(60))) for _ in range(2))
        text = (
            before
            + dice.choice([" {} ", "\n{}\n", " token={} ", "\u201c{}\u201d"]).format(token)
            + after
        )
        stack = dice.sample(sorted(AS_TEXT), dice.randrange(4))
        for name in stack:
            text = AS_TEXT[name](text, dice)
        content = text.encode(encoding := dice.choice(ENCODINGS))
        packers = dice.choices(sorted(AS_A_FILE), k=dice.randrange(4))
        for name in packers:
            content = AS_A_FILE[name](content, dice)
        if is_mailed := dice.random() < 0.2:
            content = as_mail(content)
        if (outcome := read(content, token.encode())) != (True, set()):
            missed.append((token[:3], stack, encoding, packers, is_mailed, outcome))
    assert missed == []


@pytest.mark.skipif(not SAMPLES.is_dir(), reason="The sample files are not here.")
def test_the_samples():
    found = {
        p.name: read(p.read_bytes(), b"8kQ2mVx7LpR4tYw9ZbN3cHs6JdFg")
        for p in SAMPLES.glob("leak-*")
    }
    assert found
    assert found == dict.fromkeys(found, (True, set()))


@pytest.mark.parametrize("encoding", ["ascii", "utf-16"])
@pytest.mark.parametrize("encode", [base64.b64encode, base64.encodebytes])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_base64_across_the_edges_of_blocks(monkeypatch, encode, pack, encoding):
    monkeypatch.setattr(blocks, "BLOCK", 1001)
    monkeypatch.setattr(blocks, "OVERLAP", 299)
    dice = random.Random(1)
    for size in range(300, 1600, 97):
        content = pack(dice.randbytes(size).hex(" ").encode() + b" " + LINE + b"end " * 99)
        assert read(f"body: {encode(content).decode()}".encode(encoding)) == (True, set()), size


def in_a_reply(text):
    return "".join(
        f"> {line}" for line in quopri.encodestring(text.encode()).decode().splitlines(True)
    )


def wide(text):
    return text.encode("utf-16-le").decode("latin-1")


RARER_WRAPPINGS = {
    "a shell's editor": lambda text: cut(text, 80, " \r"),
    "base64 with returns": lambda text: cut(in_base64(text.encode()), 76, "\r"),
    "folded base64": lambda text: cut(in_base64(text.encode()), 76, " "),
    "quoted-printable in a reply": in_a_reply,
    "PowerShell's errors": lambda text: cut(text, 80, '_x000D__x000A_</S><S S="Error">'),
    "a mail's subject": lambda text: Header(text, "utf-8").encode(),
    "a mail's subject in Latin-1": lambda text: Header(text, "latin-1").encode(),
    "UTF-16 in JSON": lambda text: json.dumps(wide(text)),
    "UTF-16 in a URL": lambda text: quote(wide(text), ""),
    "UTF-16 in a mail": lambda text: quopri.encodestring(wide(text).encode()).decode(),
    "Markdown": lambda text: text.replace("_", "\\_").replace("-", "\\-"),
    "base64 in an HTML mail": lambda text: cut(in_base64(text.encode()), 76, "<br>\n"),
    "a spreadsheet's rows": lambda text: f"<si><t>{cut(text, 60, '</t></si><si><t>')}</t></si>",
    "pprint of bytes": lambda text: pprint.pformat({"body": text.encode()}, width=60),
    "a notebook": lambda text: json.dumps(cut(text, 60, "\n").splitlines(True), indent=1),
    "Node's long string": lambda text: cut(in_base64(text.encode()), 76, "\\n' +\n  '"),
    "gzip in a path": lambda text: f"GET /state/{in_base64(gzip.compress(text.encode()))} 200",
    "hints for breaks": lambda text: cut(cut(text, 50, "<wbr>"), 500, "\u200b"),
}


@pytest.mark.parametrize("name", RARER_WRAPPINGS)
def test_rarer_wrappings(name):
    dice = random.Random(2)
    for indent in range(0, 90, 7):
        token = a_token(dice)
        text = f"{'a ' * (indent // 2)}{'b' * (indent % 2)} {token} and so on to the end"
        assert read(RARER_WRAPPINGS[name](text).encode(), token.encode()) == (True, set()), indent


@pytest.mark.parametrize(
    "escape",
    [
        *(r"\33[32m", r"\E[32m", r"\u{1b}[32m", "_x001B_[31;1m", "#x1B[32m", "\x9b32m"),
        *("[01;31m[K", "ESC[32m", "\u241b[32m", "^I", "^J", r"\a", "%u201C", r"\'93", "\\u20\n1c"),
    ],
)
def test_between_rarer_escapes(escape):
    assert read(f"seen{escape}{TOKEN.decode()}{escape}today".encode()) == (True, set())


def test_a_value_in_base64_after_a_forms_space():
    value = "PJi0aGlzIGlz+IGEg/dG9rZW4gb2YgdGhlaXJz=="
    assert read(f"h={quote_plus(f'Bearer {value}')}".encode(), value.encode()) == (True, set())


@pytest.mark.parametrize("marked", ["use _%s_.", "__%s__", "token=[-%s-]{+$TOKEN+}", "{+%s+}"])
def test_an_imported_value_between_marks_of_its_own_alphabet(marked):
    value = b"iGw1QAd0vezN98SxbuG+276J/9JSS9wkCTq8t2UGUdE="
    assert read(marked.encode() % value, value) == (True, set())


def with_a_password():
    packed = bytearray(as_zip({"secret.log": b"?" * 99, "open.log": LINE}))
    packed[packed.index(b"PK\x01\x02") + 8] |= 1
    return bytes(packed)


NOISE = random.Random(0).randbytes(99_999).hex(" ").encode()
TAR = as_tar({"first": LINE, "second": gzip.compress(NOISE)})
PARTLY_READ = {
    "gzip cut short": (gzip.compress(LINE + NOISE)[:-999], "damaged"),
    "tar cut short": (TAR[:3000], "damaged"),
    "tar with a broken header": (TAR[:1030] + b"?" + TAR[1031:], "damaged"),
    "zip cut short": (as_zip({"log": LINE + NOISE}, zipfile.ZIP_STORED)[:999], "damaged"),
    "two zips joined": (as_zip({"a": NOISE}) + as_zip({"b": LINE}), "damaged"),
    "zip with a password": (with_a_password(), "encrypted"),
    "PGP in a mail": (LINE + b"-----BEGIN PGP MESSAGE-----\nhQEM", "encrypted"),
    "7z in a tar": (as_tar({"a.7z": b"7z\xbc\xaf\x27\x1c?", "log": LINE}), "compressed"),
    "PDF": (b"%PDF-1.7\n" + LINE, "compressed"),
    "a Git bundle": (LINE + b"PACK\0\0\0\x02\0\0\0\x03\x9d", "compressed"),
    "a binary patch": (LINE + b"GIT binary patch\nliteral 9", "compressed"),
    "a deflated body": (
        LINE + b"Content-Encoding: deflate\r\n\r\n" + bytes(range(256)),
        "compressed",
    ),
    "a vault in YAML": (LINE + b"key: !vault |\n  $ANSIBLE_VAULT;1.1;AES256\n", "encrypted"),
    "SOPS": (LINE + b"key: ENC[AES256_GCM,data:Tr7o]", "encrypted"),
    "an encrypted attachment": (LINE + as_mail(b"Salted__" + bytes(range(99))), "encrypted"),
    "PGP in base64": (LINE + as_mail(b"-----BEGIN PGP MESSAGE-----\n" + NOISE[:99]), "encrypted"),
    "a reply with gzip in base64": (
        LINE + as_mail(b"HTTP/1.1 200 OK\r\n\r\n" + gzip.compress(NOISE[:999])),
        "compressed",
    ),
    "gzip as Python shows bytes": (LINE + repr(gzip.compress(NOISE[:99])).encode(), "compressed"),
    "gzip in a JSON string": (
        LINE + json.dumps(gzip.compress(NOISE[:99]).decode("latin-1")).encode(),
        "compressed",
    ),
    "gzip as quoted-printable": (
        LINE + quopri.encodestring(gzip.compress(NOISE[:99])),
        "compressed",
    ),
    "a PDF after headers": (LINE + b"%PDF-1.4\n<</Filter/FlateDecode>>stream\nx\x9c", "compressed"),
    "Vim": (b"VimCrypt~03!\n" + LINE, "encrypted"),
    "OpenPGP's new header": (b"\xc3\x0d\x04\x09\x03\n" + LINE, "encrypted"),
    "S/MIME": (LINE + as_mail(bytes.fromhex("3082019906092a864886f70d010703") * 9), "encrypted"),
    "gzip after text": (LINE + gzip.compress(NOISE), "compressed"),
}


@pytest.mark.parametrize("name", PARTLY_READ)
def test_what_can_be_read_is_and_the_rest_is_named(name):
    content, cause = PARTLY_READ[name]
    seen, causes = read(content)
    assert seen
    assert cause in causes


@pytest.mark.parametrize(
    "line",
    [
        b"state=" + base64.b64encode(b"\x8c\x04\x04" + bytes(range(128, 191))),
        b"Accept-Encoding: br\r\n\r\nname=Ren\xe9e and more",
        b"grep -l '$ANSIBLE_VAULT;' *.yml",
    ],
)
def test_an_ordinary_line_is_not_taken_for_shut_content(line):
    assert read(LINE + line) == (True, set())


def test_what_follows_an_archive_is_read_too():
    for first in (gzip.compress(b"a"), as_tar({"a": b"a"})):
        assert read(first + LINE) == read(first + as_zip({"b": LINE})) == (True, set())


@pytest.mark.parametrize("wrap", [gzip.compress, base64.b64encode])
def test_nesting_has_a_limit(wrap):
    content = LINE
    for _ in range(archives.DEEPEST + 1):
        content = wrap(content)
    assert read(content) == (False, {"too_deep"})


@pytest.mark.parametrize("name", AS_A_FILE)
def test_a_bomb_is_given_up_in_little_memory(monkeypatch, name):
    monkeypatch.setattr(archives, "FREE_BYTES", 2**21)
    bomb = gzip.compress(gzip.compress(AS_A_FILE[name](LINE + bytes(2**26), random.Random(5))))
    tracemalloc.start()
    try:
        outcome, peak = read(bomb), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert outcome[1] == {"too_large"}
    assert peak < 2**25
