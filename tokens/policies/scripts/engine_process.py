"""The program that runs scripts, one after another. It imports nothing of Rescind's.

It talks in lines of JSON. A job comes in; calls go out, each answered by a line; and the job ends
with a line whose first item is "done". The kernel ends the process when a job's time is up, which
also stops what the engine cannot interrupt, such as a regular expression.
"""

import base64
import hashlib
import json
import os
import re
import resource
import signal
import sys
from pathlib import Path
from typing import Any

import _quickjs

MAX_MEMORY = 32 * 1024 * 1024
MAX_STACK = 1024 * 1024
OBJECT_MODEL = Path(__file__).with_name("object_model.js")


def main() -> None:
    os.nice(10)  # token checks come first
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    object_model = OBJECT_MODEL.read_text()
    for line in sys.stdin:
        _send(json.dumps(["done", _run(json.loads(line), object_model)]))


def _run(job: dict[str, Any], object_model: str) -> dict[str, Any] | None:
    """What went wrong, if anything. Each job has a new engine, so nothing outlasts it."""
    engine = _quickjs.Context()
    engine.set_memory_limit(MAX_MEMORY)
    engine.set_max_stack_size(MAX_STACK)
    engine.add_callable("__ask", _ask)
    engine.add_callable("__hash", _hash)
    engine.set("__job", json.dumps(job["setting"]))
    engine.eval(object_model)
    signal.setitimer(signal.ITIMER_PROF, job["seconds"])
    try:
        for number, script in enumerate(job["scripts"]):
            try:
                engine.eval(f"{script}\n;undefined")
            except (_quickjs.JSException, MemoryError, ValueError) as error:
                text, _, stack = str(error).partition("\n")
                lines = re.findall(r"<input>:(\d+)", stack)
                return {
                    "script": number,
                    "text": text[:500],
                    "line": int(lines[-1] if lines else 1),
                }
        return None
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def _ask(call: str) -> str:
    _send(call)
    return sys.stdin.readline()


def _hash(algorithm: str, content: str, in_base64: bool) -> str:
    digest = hashlib.new(algorithm, base64.b64decode(content)).digest()
    return base64.b64encode(digest).decode() if in_base64 else digest.hex()


def _send(line: str) -> None:
    sys.stdout.write(line + "\n")
    sys.stdout.flush()


if __name__ == "__main__":
    main()
