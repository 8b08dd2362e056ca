"""Giving a job to a process that runs scripts, and answering its calls."""

import json
import queue
import select
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

PROGRAM = Path(__file__).with_name("engine_process.py")
MAX_LINE = 8 * 1024 * 1024
# The limit is on processor time, so a busy machine fails no script. This is for one that is stuck.
GRACE_SECONDS = 10

Answer = Callable[..., object]


class OutOfTime(Exception):
    pass


class Failure(NamedTuple):
    script: int  # which of the job's
    text: str
    line: int


class Engine:
    """It ends by itself when this process does, and its input closes."""

    def __init__(self) -> None:
        library = find_spec("_quickjs")
        self.process = subprocess.Popen(
            [sys.executable, "-SPX", "utf8", PROGRAM],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={"PYTHONPATH": str(Path(str(library and library.origin)).parent)},
            start_new_session=True,
        )

    def converse(self, job: dict[str, Any], answer: Answer) -> Failure | None:
        to_it, from_it = self.process.stdin, self.process.stdout
        assert to_it and from_it  # noqa: PT018 (for the type checker)
        deadline = time.monotonic() + job["seconds"] + GRACE_SECONDS
        our_share = time.thread_time() + job["seconds"]
        line: object = job
        while True:
            to_it.write(json.dumps(line).encode() + b"\n")
            to_it.flush()
            readable = select.poll()
            readable.register(from_it, select.POLLIN)
            if time.thread_time() > our_share or not readable.poll(_left(deadline)):
                raise OutOfTime
            if not (heard := from_it.readline(MAX_LINE)).endswith(b"\n"):
                if not heard and self.process.wait() == -signal.SIGPROF:
                    raise OutOfTime
                raise BrokenPipeError
            name, *arguments = json.loads(heard)
            if name == "done":
                return Failure(**arguments[0]) if arguments[0] else None
            try:
                line = [None, answer(name, *arguments)]
            except (ValueError, LookupError, OverflowError, TypeError) as error:
                line = [str(error) or "Not allowed", None]

    def end(self) -> None:
        self.process.kill()
        with suppress(OSError):
            self.process.communicate()


_idle: queue.LifoQueue[Engine] = queue.LifoQueue(maxsize=4)


def run(scripts: list[str], seconds: float, setting: object, answer: Answer) -> Failure | None:
    engine = _take()
    try:
        failure = engine.converse(
            {"scripts": scripts, "seconds": seconds, "setting": setting}, answer
        )
    except BaseException as error:
        engine.end()
        if not isinstance(error, BrokenPipeError):
            raise
        if engine.process.returncode == -signal.SIGPROF:
            raise OutOfTime from None
        return Failure(len(scripts) - 1, "InternalError: out of memory", 1)
    try:
        _idle.put_nowait(engine)
    except queue.Full:
        engine.end()
    return failure


def _take() -> Engine:
    with suppress(queue.Empty):
        while (engine := _idle.get_nowait()).process.poll() is not None:
            engine.end()
        return engine
    return Engine()


def _left(deadline: float) -> float:
    return max(deadline - time.monotonic(), 0) * 1000
