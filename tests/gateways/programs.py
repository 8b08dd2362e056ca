"""Real gateways, each running its example with nothing changed but the ports."""

import http.client
import os
import re
import shutil
import sys
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from tests.support import needs
from tests.support.deployment import PATIENCE, Process, free_port, wait_for

EXAMPLES = Path(__file__).parents[2] / "examples"


class Reply(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    text: str


class Gateway:
    def __init__(self, name, folder, rescind_port, api_port, **environment):
        self.port = free_port()
        file, command_for = RECIPES[name]
        example = (EXAMPLES / file).read_text()
        assert ":8000" in example
        for given, own in {8000: rescind_port, 3000: api_port, 8080: self.port}.items():
            example = re.sub(rf":{given}\b", f":{own}", example)
        (folder / file).write_text(example)
        homes = dict.fromkeys(["HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME"], str(folder))
        command = command_for(folder, self.port)
        self.process = Process(command, folder / "log", cwd=folder, env=homes | environment)

    def wait_until_ready(self):
        wait_for(self._has_routes, "the gateway")

    def _has_routes(self):
        assert self.process.child.poll() is None, self.process.output
        try:
            return self.send(None).status != 404  # Traefik listens before it reads the file
        except ConnectionError:
            return False

    def send(self, token, path="/", body=None, headers=(), caller="127.0.0.1"):
        """The path goes out as written, which a friendlier client would tidy."""
        headers = dict(headers) | ({"Authorization": f"Bearer {token}"} if token else {})
        connection = http.client.HTTPConnection("127.0.0.1", self.port, PATIENCE, (caller, 0))
        with closing(connection):
            connection.request("POST" if body else "GET", path, body, headers)
            reply = connection.getresponse()
            return Reply(reply.status, reply.headers, reply.read().decode())


def _program(name):
    folders = [f"{sys.prefix}/gateways/bin", os.environ["PATH"], "/usr/sbin"]
    found = shutil.which(name, path=os.pathsep.join(folders))
    return needs.require(found, f"{name}: run make test-gateways")


def _nginx(folder, port):
    kinds = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
    folders = "".join(f"{kind}_temp_path {kind};" for kind in kinds)
    main = "daemon off; pid nginx.pid; error_log stderr notice; events {}"
    (folder / "main.conf").write_text(
        f"{main} http {{access_log off;{folders} include nginx.conf;}}"
    )
    return [_program("nginx"), "-e", "stderr", "-p", folder, "-c", "main.conf"]


def _apache(folder, port):
    modules = ["mpm_event", "authn_core", "authz_core", "authz_user"]  # on by default in Debian
    modules += ["oauth2", "headers", "proxy", "proxy_http"]
    lines = [f"LoadModule {name}_module /usr/lib/apache2/modules/mod_{name}.so" for name in modules]
    lines += ["ServerName localhost", "User nobody", "Group nogroup", "DefaultRuntimeDir ."]
    lines += ["PidFile apache.pid", "ErrorLog log", "Include apache.conf"]
    (folder / "main.conf").write_text("\n".join(lines))
    # Not FOREGROUND: on its way out, Apache signals its whole process group.
    return [_program("apache2"), "-d", folder, "-f", "main.conf", "-D", "NO_DETACH"]


def _caddy(folder, port):
    return [_program("caddy"), "run", "--config", "Caddyfile"]


def _traefik(folder, port):
    return [
        _program("traefik"),
        f"--entryPoints.web.address=127.0.0.1:{port}",
        "--providers.file.filename=traefik-routes.yml",
        "--global.checkNewVersion=false",
        "--global.sendAnonymousUsage=false",
    ]


RECIPES = {
    "nginx": ("nginx.conf", _nginx),
    "caddy": ("Caddyfile", _caddy),
    "traefik": ("traefik-routes.yml", _traefik),
    "apache": ("apache.conf", _apache),
}
