"""Load from wrk, with every reply checked, in interleaved rounds."""

import base64
import random
import statistics
import subprocess
import tempfile
from dataclasses import astuple, dataclass
from pathlib import Path

ROUNDS = 3
SECONDS = 4
SLICES = 6


@dataclass(frozen=True)
class Rate:
    per_second: float
    p99_ms: float
    median_ms: float

    def __str__(self):
        return f"{self.per_second:,.0f}/s, p99 {self.p99_ms:.1f} ms"


@dataclass(frozen=True)
class Load:
    url: str
    requests: list[tuple[str, str]]  # the Authorization header and the body of each
    expected: str  # a Lua pattern
    method: str = "POST"
    connections: int = 16

    def run(self, seconds=SECONDS):
        with tempfile.NamedTemporaryFile("w") as file:
            file.writelines(f"{authorization}\t{body}\n" for authorization, body in self.requests)
            file.flush()
            script = Path(__file__).with_name("load.lua")
            options = ["-t1", f"-c{self.connections}", f"-d{seconds}s", "--timeout=20s"]
            start = str(random.randrange(len(self.requests)))
            arguments = [file.name, self.method, self.expected, start]
            command = ["wrk", *options, "-s", script, self.url, "--", *arguments]
            output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
        rate, p99, median, wrong = output.partition("RESULT")[2].split()
        if int(wrong):
            raise SystemExit(f"{wrong} replies from {self.url} were wrong or missing.")
        # A run ends before wrk would call it a timeout.
        if float(rate) * seconds < self.connections:
            raise SystemExit(f"{self.url} has stalled.")
        return Rate(float(rate), float(p99), float(median))


def basic(client_id, secret):
    return "Basic " + base64.b64encode(f"{client_id}:{secret}".encode()).decode()


def introspection(url, authorization, tokens):
    return Load(url, [(authorization, f"token={token}") for token in tokens], '"active": ?true')


def issuing(url, authorization):
    return Load(url, [(authorization, "grant_type=client_credentials")], '"access_token"')


def compare(loads, slices=SLICES):
    """The median round of each. They take turns by the second, so a slow spell hits all alike."""
    for load in loads.values():
        load.run(seconds=2)  # to warm it up
    rounds = [_round(loads, slices) for _ in range(ROUNDS)]
    return {name: median([each[name] for each in rounds]) for name in loads}


def _round(loads, slices):
    turns = [{name: load.run(seconds=1) for name, load in loads.items()} for _ in range(slices)]
    return {name: mean([turn[name] for turn in turns]) for name in loads}


def mean(rates):
    return Rate(*map(statistics.mean, zip(*map(astuple, rates), strict=True)))


def median(rates):
    middle = statistics.median_low(rate.per_second for rate in rates)
    return next(rate for rate in rates if rate.per_second == middle)
