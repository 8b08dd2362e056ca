"""Runs clients and faults against a cluster of its own, and checks every reply."""

import argparse
import shutil
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from tests.chaos import services
from tests.chaos.cluster import running_cluster
from tests.chaos.embedded import run_embedded
from tests.chaos.faults import run_with_faults

say = partial(print, flush=True)


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.chaos", description=__doc__)
    parser.add_argument("--operations", type=int, default=300_000)
    parser.add_argument("--faults", type=int, default=150)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--embedded", action="store_true", help="on SQLite, and without faults")
    options = parser.parse_args()
    if not (options.embedded or (services.POSTGRES and services.REDIS)):
        sys.exit("This needs the programs postgres and redis-server.")

    folder = Path(tempfile.mkdtemp(prefix="rescind-chaos-"))
    say(f"Seed {options.seed}. Logs are in {folder}, and stay there if the run fails.")
    started = time.monotonic()
    if options.embedded:
        report = run_embedded(folder, options.operations, options.seed)
    else:
        with running_cluster(folder) as cluster:
            report = run_with_faults(
                cluster, options.operations, options.faults, options.seed, say=say
            )
    seconds = time.monotonic() - started
    say(f"\n{report}\n\n{seconds:,.0f} s, {report.tally['operations'] / seconds:,.0f} operations/s")
    if report.violations:
        (folder / "violations.txt").write_text("\n".join(report.violations))
        sys.exit(1)
    shutil.rmtree(folder)


if __name__ == "__main__":
    main()
