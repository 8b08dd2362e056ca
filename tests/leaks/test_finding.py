"""What the scanner sees in a text."""

import base64
import html
import io
import json
import time
from urllib.parse import quote, quote_plus

import pytest

from tests.imports import files
from tests.support import store
from tests.support.http import OAuthClient, basic, content, pair
from tokens.actions.directory.keys import add_key
from tokens.actions.issuing.terms import Terms
from tokens.leaks import blocks
from tokens.leaks.reading import Reader
from tokens.leaks.scanning import scan
from tokens.lib import credentials
from tokens.models import Kind

VALUES = {
    "ours": credentials.Prefix.ACCESS_TOKEN + "Ab1" * 14 + "x",
    "apigee": "tGk4Qw9ZrB27mXcVn0LpYs8HdJe3",
    "uuid": "5f0c9a3e-7d1b-4c55-9e20-0b6f3a1d8c47",
    "base64": "n3Jx+0aQ/7Lw9sKd2Vb+Yc/5Tg==",
    "jwt": "eyJhbGciOiJSUzI1NiJ9.eyJzdWIiOiJhIn0.c2ln-bmF0_dXJl",
    "password": "p@ss!w0rd$Zx*7",
}


def b64(text):
    return base64.b64encode(text.encode()).decode()


PLACES = {
    "alone": "{}".format,
    "header": "10:00 INFO Authorization: Bearer {}\r\n".format,
    "variable": "export TOKEN={}\nexport B='{{}}'".format,
    "query": "GET /a?access_token={}&b=1 HTTP/1.1".format,
    "curl": "curl -u someClientId:{} https://example.com".format,
    "markup": "<token>{}</token>".format,
    "brackets": "tokens=[{}]".format,
    "colour": "\x1b[1;32m{}\x1b[0m".format,
    "backslash": "DOMAIN\\{}".format,
    "environ": "PATH=/bin\0TOKEN={}\0HOME=/root".format,
    "nginx": r"{{\x22token\x22:\x22{}\x22}}".format,
    "form": lambda value: f"grant_type=x&client_secret={quote_plus(value)}&a=b",
    "url in a url": lambda value: "next=" + quote(f"/a?t={quote(value, '')}&b=1", ""),
    "basic": lambda value: basic("client", value).replace("Basic", "BASIC"),
    "basic, quoted": lambda value: basic("client", quote(value, "")),
    "json line": lambda value: json.dumps({"log": f"token:\n{value}\tdone"}),
    "json slashes": lambda value: json.dumps([value]).replace("/", r"\/"),
    "json unicode": lambda v: json.dumps([v]).replace("+", r"\u002B").replace("=", r"\u003d"),
    "json in json": lambda value: json.dumps([json.dumps([f"a\n{value}"]).replace("/", r"\/")]),
    "har": lambda value: json.dumps(
        {"content": {"encoding": "base64", "text": b64(json.dumps({"access_token": value}))}}
    ),
    "grep": "x\x1b[01;31m\x1b[K{}\x1b[m\x1b[Ky".format,
    "grep, a part": lambda value: f"a {value[:5]}\x1b[01;31m\x1b[K{value[5:9]}\x1b[m{value[9:]} b",
    "tput": "\x1b(B\x1b]0;title\x07{}\x1b(B".format,
    "cat -v": "^[[1m{}^[[0m^M".format,
    "curly quotes": lambda value: json.dumps(f"\u201c{value}\u201d"),
    "next to Chinese": "\u4e2d{}\u4e2d".format,
    "syslog": "token:#012{}#015#012#033[0m".format,
    "diff": "@@ -1 +1 @@\n-{}\n+changed".format,
    "html": lambda value: html.escape(json.dumps([value])).replace("/", "&#x2F;"),
    "accent in base64": lambda value: b64(f"Zo\xeb {value} \u4e2d"),
    "PowerShell's base64": lambda v: base64.b64encode(f"t {v}".encode("utf-16-le")).decode(),
    "table": lambda value: f"token : {value[:9]}\r\n        {value[9:]}\r\nname : x",
    "quoted reply": lambda value: f"> use {value[:5]}\n> {value[5:11]}\n> {value[11:]}\n> Thanks",
    "Word": lambda v: f"<w:p><w:t>{v[:9]}</w:t></w:r><w:r><w:t>{v[9:]}</w:t></w:p><w:t>Next</w:t>",
    "kubernetes": lambda value: f"data:\n  token: {b64(value)}\n",
}


def words_in(data):
    return {
        word
        for block in Reader().read([("file", io.BytesIO(data))])
        for word in block.words.values()
    }


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-be"])
def test_every_shape_is_seen_in_every_place(encoding):
    missed = [
        (shape, place)
        for shape, value in VALUES.items()
        for place, put in PLACES.items()
        if value.encode() not in words_in(put(value).encode(encoding))
    ]
    assert missed == []


def test_neighbours_hide_nothing():
    ours, apigee, jwt = (VALUES[name] for name in ("ours", "apigee", "jwt"))
    text = f"glued{ours}glued /oauth2/accesstokens/{apigee}.json It was ...{jwt}."
    assert words_in(text.encode()) >= {ours.encode(), apigee.encode(), jwt.encode()}


@pytest.mark.parametrize("filler", ["x\n", "x "])
def test_the_end_of_a_block_hides_nothing(shop, monkeypatch, filler):
    monkeypatch.setattr(blocks, "BLOCK", 256)
    monkeypatch.setattr(blocks, "OVERLAP", 64)
    store.issue(shop, terms=Terms(given_values={Kind.ACCESS: VALUES["apigee"]}))

    for count in range(215, 260, 2):
        before = filler * count
        text = f"{before}{VALUES['apigee']} {filler * 200}{VALUES['apigee']}"
        (finding,) = scan([("log", io.BytesIO(text.encode()))]).findings
        assert finding.line == before.count("\n") + 1


def test_no_text_takes_quadratic_time():
    began = time.process_time()
    for unit in (
        b".",
        b"a.",
        b"\\",
        b"%",
        b"=",
        b"\0a",
        b"\x1b[",
        b"%25",
        b"a\n",
        b"eyJ",
        b"H4sI",
        b"<",
        b"aaaaaaaa=",
    ):
        words_in(unit * 100_000)
    assert time.process_time() - began < 5


def test_it_finds_what_could_still_be_used(api, rescind, tmp_path):
    for name, records in (files.DIRECTORY | {"tokens.json": [files.token()]}).items():
        (tmp_path / name).write_text(json.dumps(records))
    rescind("import", tmp_path)
    shop = store.make_app()
    odd = add_key(store.ADMIN, shop.key.app, client_secret="a secret, with=all <sorts>")
    expired = api.issue(shop, expires_in=1)["access_token"]
    store.let_time_pass(seconds=2)
    revoked, undoable, jwt = (api.issue(shop, format=f) for f in ("opaque", "opaque", "jwt"))
    api.post("tokens/revoke/", id=revoked["id"])
    store.revoke(app=shop.key.app.public_id)
    lines = [files.access(), files.refresh(), files.SECRET, undoable["access_token"]]
    lines += [jwt["access_token"], api.issue_code(shop), api.key.value]
    lines += [basic("client", odd.secret), expired, revoked["access_token"], VALUES["ours"]]

    found = content(api.post("leaks/scan/", text="\n".join(lines * 2)))

    kinds = ["access", "refresh", "client_secret", "access", "access", "code", "api_key"]
    places = [(finding["line"], finding["kind"]) for finding in found["findings"]]
    assert places == [(None, "client_secret"), *enumerate(kinds, start=1)]
    assert (found["harmless"], found["revoked"]) == (2, None)
    assert found["findings"][1] == {
        "kind": "access",
        "id": api.lookup(files.access())["id"],
        "file": "text",
        "line": 1,
        "app": files.APP_ID,
        "app_name": "Shop",
        "developer_email": files.EMAIL,
        "end_user": "zoë",
        "usage": None,
        "usage_since": api.lookup(files.access())["usage_since"],
    }


def test_a_spent_refresh_token_ends_the_grant_that_the_thief_now_holds(api, shop):
    stolen = api.issue(shop, refresh=True)["refresh_token"]
    thiefs = content(OAuthClient(shop).refresh(stolen))

    found = content(api.post("leaks/scan/", text=stolen, revoke=True))

    assert found["revoked"]["tokens"] == 1
    assert api.reasons(*pair(thiefs)) == ["revoked", "revoked"]
    assert content(api.post("leaks/scan/", text=stolen))["harmless"] == 1
