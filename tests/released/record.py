"""Records what release 1.0.0 offered and stored, for the tests beside this file.

    python -m tests.released.record

Run it once as it is, and once with RESCIND_DATABASE_URL and TEST_REDIS_URL for PostgreSQL.
"""

import gzip
import json
import re
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import requests

from tests.released import source
from tests.support.deployment import deployment, wait_for

HERE = Path(__file__).parent
SETTINGS = {
    "RESCIND_SECRET_KEY": "only for the store that the tests keep",
    "RESCIND_PUSH_ALLOW_PRIVATE": "true",
    "RESCIND_RETENTION_DAYS": "forever",
}
LISTS = [
    *("developers", "products", "apps", "keys", "end-users", "tokens", "revocations"),
    *("audit-events", "receivers", "deliveries", "proxies"),
]


def read_lists(api):
    return {name: api.get(f"{name}/", limit=500)["results"] for name in LISTS}


def check(url, token):
    headers = {"Authorization": f"Bearer {token}"}
    return requests.get(f"{url}/oauth/verify", headers=headers).status_code


def _fill(rescind):
    rescind.run("proxy", "deploy", source.ROOT / "tokens/policies/example")
    rescind.serve("--no-worker")
    api, worker = rescind.api(), rescind.start_worker()
    api.post("receivers/", name="Edge", url="http://127.0.0.1/", authorization="x", paused=True)
    api.post("products/", name="Orders", scopes=["read", "write"])
    apps, tokens = {}, {}
    for name in ["kept", "revoked", "undone"]:
        developer = api.post("developers/", email=f"{name}@example.com")["id"]
        terms = {"developer": developer, "products": ["Orders"]}
        apps[name] = app = api.post("apps/", name=name, **terms)
        for end_user in ["idle", "single", "approved", "deleted", "erased", "unswept"]:
            tokens[f"{name} {end_user}"] = api.post(
                "tokens/",
                client_id=app["keys"][0]["client_id"],
                end_user=end_user,
                refresh=True,
                **dict.fromkeys(["expires_in", "refresh_expires_in"]),
            )
    signed = api.post("apps/", name="signed", token_format="jwt", **terms)["keys"][0]
    terms = {"end_user": "idle", "refresh": True, "refresh_expires_in": None}
    jwt_grant = api.post("tokens/", client_id=signed["client_id"], **terms)
    api.post("tokens/revoke/", id=tokens["kept single"]["id"])
    api.post("tokens/delete/", id=tokens["kept deleted"]["id"])
    api.post("end-users/erase/", end_user="erased")
    standing = api.post("revocations/", app=apps["revoked"]["id"], cascade=True, reason="Leak")
    api.post("revocations/", key=apps["undone"]["keys"][0]["client_id"], end_user="single")
    mistake = api.post("revocations/", developer="undone@example.com")
    api.post(f"revocations/{mistake['id']}/undo/")
    api.post("tokens/approve/", id=tokens["revoked approved"]["id"])
    wait_for(
        lambda: {row["state"] for row in api.get("revocations/")["results"]} <= {"done", "undone"},
        "the sweeps",
    )
    worker.stop()
    unswept = api.post("revocations/", end_user="unswept")
    return {
        "api_key": api.key,
        "client": [signed["client_id"], signed["client_secret"]],
        "jwt_refresh_token": jwt_grant["refresh_token"],
        "tokens": tokens,
        "checks": {name: check(api.url, each["access_token"]) for name, each in tokens.items()},
        "standing": standing["id"],
        "unswept": unswept["id"],
        "lists": read_lists(api),
    }


def _dump(rescind):
    if url := rescind.environment.get("RESCIND_DATABASE_URL"):
        command = ["pg_dump", "--inserts", "--no-owner", "--no-privileges", url]
        script = subprocess.check_output(command, text=True)
        return "postgresql", re.sub(r"^(--|\\).*\n", "", script, flags=re.MULTILINE)
    with closing(sqlite3.connect(rescind.folder / "data/rescind.sqlite3")) as database:
        return "sqlite", "\n".join(database.iterdump())


def main():
    with tempfile.TemporaryDirectory() as folder:
        release = source.unpack(Path(folder, "release"))
        with deployment(Path(folder), **SETTINGS, **release) as rescind:
            recorded = _fill(rescind)
            vendor, recorded["script"] = _dump(rescind)
            command = [sys.executable, "-P", HERE / "python_surface.py"]
            surface = subprocess.check_output(command, env=rescind.environment)
    (HERE / f"1.0.0-{vendor}.json.gz").write_bytes(gzip.compress(json.dumps(recorded).encode()))
    (HERE / "1.0.0-python.txt").write_bytes(surface)


if __name__ == "__main__":
    main()
