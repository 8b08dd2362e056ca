"""An issuer on loopback, which signs with PyJWT whatever a test describes."""

import json
import threading
import time
import uuid
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import jwt
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, rsa

AUDIENCE = "https://api.example.com"
CURVES = {"ES256": ec.SECP256R1, "ES384": ec.SECP384R1, "ES512": ec.SECP521R1}


@cache
def private_key(kid, algorithm):
    if algorithm in CURVES:
        return ec.generate_private_key(CURVES[algorithm]())
    if algorithm == "EdDSA":
        return ed25519.Ed25519PrivateKey.generate()
    return rsa.generate_private_key(65537, 1024 if kid == "weak" else 2048)


def public_jwk(kid, algorithm="RS256"):
    key = private_key(kid, algorithm).public_key()
    return jwt.get_algorithm_by_name(algorithm).to_jwk(key, as_dict=True) | {"kid": kid}


class Provider(ThreadingHTTPServer):
    def __init__(self, kid="first"):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url, self.kid = f"http://127.0.0.1:{self.server_port}", kid
        self.keys, self.fetches, self.answer = [public_jwk(kid)], 0, None
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    def __exit__(self, *error):
        self.shutdown()
        self.server_close()

    def sign(self, claims, typ="at+jwt", kid=None, algorithm="RS256", **header):
        """A claim of None is left out."""
        now, kid = int(time.time()), kid or self.kid
        usual = {"iss": self.url, "aud": AUDIENCE, "iat": now, "exp": now + 600}
        claims = usual | {"jti": uuid.uuid4().hex} | claims
        payload = json.dumps({name: value for name, value in claims.items() if value is not None})
        header |= {"typ": typ, "kid": kid}
        return jwt.PyJWS().encode(payload.encode(), private_key(kid, algorithm), algorithm, header)

    def token(self, ago=5, **claims):
        usual = {"sub": "ann", "client_id": "web", "scope": "read", "iat": int(time.time()) - ago}
        return self.sign(usual | claims)


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        content = {"issuer": server.url, "jwks_uri": f"{server.url}/keys"}
        if self.path == "/keys":
            content, server.fetches = {"keys": server.keys}, server.fetches + 1
        answer = server.answer() if server.answer else (200, json.dumps(content).encode())
        self.send_response(answer[0])
        self.send_header("Location", f"{server.url}/keys")
        self.end_headers()
        self.wfile.write(answer[1])

    def log_message(self, *details):
        pass
