"""A small OpenID Connect provider on loopback. It signs in whoever a test describes."""

import base64
import hashlib
import json
import secrets
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, quote_plus, urlencode, urlsplit

from joserfc import jwt
from joserfc.jwk import RSAKey

from tests.support.http import basic

CLIENT_ID, CLIENT_SECRET = "rescind-console", "secret+at/the provider%2B:é"


def new_key(kid):
    return RSAKey.generate_key(2048, {"kid": kid})


def base64url(content):
    return base64.urlsafe_b64encode(content).rstrip(b"=").decode()


def signed_with(key, algorithm="RS256"):
    return lambda claims: jwt.encode({"alg": algorithm, "kid": key.kid}, claims, key)


class Provider(HTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.issuer = f"http://127.0.0.1:{self.server_port}"
        self.key, self.codes, self.userinfo = new_key("first"), {}, None
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    def authorize(self, address, sign=None, userinfo=None, **claims):
        """The person's visit. Returns where they are sent back to. A claim of None is left out."""
        assert address.startswith(f"{self.issuer}/authorize?")
        asked, now = dict(parse_qsl(urlsplit(address).query)), int(time.time())
        usual = {"iss": self.issuer, "aud": CLIENT_ID, "iat": now, "exp": now + 60}
        claims = usual | {"nonce": asked["nonce"]} | claims
        claims = {name: value for name, value in claims.items() if value is not None}
        self.userinfo = userinfo
        code = secrets.token_hex()
        self.codes[code] = asked["code_challenge"], (sign or signed_with(self.key))(claims)
        return f"{asked['redirect_uri']}?{urlencode({'code': code, 'state': asked['state']})}"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        if self.path == "/userinfo":
            is_given = (
                self.server.userinfo and self.headers["Authorization"] == "Bearer for-userinfo"
            )
            self.reply(*((200, self.server.userinfo) if is_given else (401, {})))
            return
        issuer = self.server.issuer
        description = {
            "issuer": issuer,
            "authorization_endpoint": f"{issuer}/authorize",
            "token_endpoint": f"{issuer}/token",
            "userinfo_endpoint": f"{issuer}/userinfo",
            "jwks_uri": f"{issuer}/keys",
            "id_token_signing_alg_values_supported": ["RS256", "HS256", "none"],
        }
        keys = {"keys": [self.server.key.as_dict(private=False)]}
        self.reply(200, keys if self.path == "/keys" else description)

    def do_POST(self):
        form = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        challenge, id_token = self.server.codes.pop(form.get("code"), (None, None))
        if self.headers["Authorization"] != basic(CLIENT_ID, quote_plus(CLIENT_SECRET)):
            self.reply(401, {"error": "invalid_client"})
        elif challenge != base64url(hashlib.sha256(form["code_verifier"].encode()).digest()):
            self.reply(400, {"error": "invalid_grant"})
        else:
            tokens = {"access_token": "for-userinfo", "token_type": "Bearer"}
            self.reply(200, tokens | ({"id_token": id_token} if id_token else {}))

    def reply(self, status, content):
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        self.end_headers()
        self.wfile.write(json.dumps(content).encode())

    def log_message(self, *details):
        pass
